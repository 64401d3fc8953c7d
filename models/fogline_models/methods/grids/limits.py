"""What is normal for each block, and the verdict on a frame."""

from typing import NamedTuple

import numpy as np

from fogline_models.methods.grids.arrays import Array, around
from fogline_models.methods.grids.features import LEVEL

LEVEL_SIGMAS = 2.0
"""A level this far out is an outlier: 5% of a normal spread, within the paper's bound of 10%."""
OTHER_SIGMAS = 5.0
"""The same for the other features, whose tails are long."""
FLICKERS = 1.6
"""The least spread of a level, in flickers of a pixel, so that an outlier always stands clear of them."""


class Limits(NamedTuple):
    """The lowest and highest normal cluster of each feature and block. What lies between them is normal."""

    low: Array
    low_spread: Array
    high: Array
    high_spread: Array

    def departure(self, values: Array) -> Array:
        """How far values lie beyond the centres of those clusters, with its sign."""
        beyond: Array = values - np.minimum(np.maximum(values, self.low), self.high)
        return beyond

    def sigmas(self, values: Array) -> Array:
        """The departure in standard deviations; 0 where either side is unknown."""
        beyond = self.departure(values)
        sigmas = beyond / np.where(beyond > 0, self.high_spread, self.low_spread)
        return np.where(sigmas == sigmas, sigmas, 0)


class Outliers(NamedTuple):
    """The outlying blocks of one frame, as parallel arrays."""

    row: Array
    column: Array
    lead: Array
    """The leading feature's index plus one, negative if it is too low."""
    sigmas: Array
    """Blocks × features."""
    departure: Array
    """Of the level, in the data's unit."""
    past: Array
    """How far the leading feature is past its threshold; 1 is just at it."""
    weight: Array
    """The squared departure; where another feature leads, that of a level as far past its threshold."""


def least_spreads(flicker: Array) -> Array:
    """For each feature, given the standard deviation of each block's pixels from frame to frame."""
    correlation = np.full_like(flicker, 0.25)
    return np.stack([FLICKERS * flicker, flicker, flicker, correlation, 1.4 * flicker, flicker, correlation])


def leads(sigmas: Array, sigmas_before: Array) -> Array:
    """Each block's leading feature, or 0 if it is no outlier. `sigmas_before` are the level's, `LAG` ago.

    An outlying level always leads. It also disturbs the other features of the blocks around it, and again
    as it ends: those are echoes, not outliers.
    """
    level = sigmas[LEVEL]
    outlying = abs(level) >= LEVEL_SIGMAS
    result: Array = (np.sign(level) * outlying).astype(np.int8)
    strange = abs(sigmas[1:]).max(0) >= OTHER_SIGMAS
    if strange.any():
        disturbed = (outlying | (abs(sigmas_before) >= LEVEL_SIGMAS)).astype(np.int8)
        strange &= disturbed + around(disturbed) == 0
        others = sigmas[1:, strange]
        feature = abs(others).argmax(0)
        result[strange] = (feature + 2) * np.sign(others[feature, np.arange(len(feature))])
    return result


def outliers(lead: Array, sigmas: Array, departure: Array, spread: Array) -> Outliers:
    """Gather one frame's outliers. `departure` and `spread` are the level's, in the data's unit."""
    row, column = np.nonzero(lead)
    leading, beyond = lead[row, column], departure[row, column]
    feature = abs(leading) - 1
    past = abs(sigmas[feature, row, column]) / np.where(feature == LEVEL, LEVEL_SIGMAS, OTHER_SIGMAS)
    size = np.where(feature == LEVEL, beyond, past * LEVEL_SIGMAS * spread[row, column])
    return Outliers(row, column, leading, sigmas[:, row, column].T, beyond, past, size * size)
