"""What is usual in a stack of frames: each pixel's cycle, and each block's limits around it."""

from typing import NamedTuple

import numpy as np

from fogline_models.methods.grids import seasons
from fogline_models.methods.grids.arrays import Array, block_means, quantile
from fogline_models.methods.grids.features import (
    CHANGE,
    FEATURES,
    LEVEL,
    PATTERN,
    still_features,
    with_changes,
)
from fogline_models.methods.grids.limits import Limits, least_spreads
from fogline_models.methods.grids.mixture import OPENING, PERIODS, fit_limits

GAIN_HARMONICS = 2
BATCH = 65_536
"""Samples in one mixture, which takes some 500 bytes for each."""


class Baseline(NamedTuple):
    """The last two axes of every array are rows and columns, so that tiles can be cut and joined."""

    background: Array
    """Each pixel's coefficients of the seasonal terms."""
    gain: Array
    """The same for how much each block varies, relative to its average: ice is calm in winter only."""
    limits: Array
    """`Limits` as one array, with a time axis of length one."""


class Calendar(NamedTuple):
    """When some frames were taken, and the cycles that are removed from them."""

    times: Array
    cycles: seasons.Cycles

    def at(self, frames: Array | slice) -> "Calendar":
        return Calendar(self.times[frames], self.cycles)

    def expand(self, coefficients: Array, most: int = seasons.MOST_HARMONICS) -> Array:
        return np.tensordot(seasons.terms(self.times, self.cycles, most), coefficients, 1)


def opening(frames: Array) -> Array:
    """Each pixel's median at the start, before whatever arrives and stays."""
    early = quantile(frames[: max(len(frames) * OPENING // PERIODS, 1)])
    return np.where(early == early, early, quantile(frames))


def fit_background(frames: Array, calendar: Calendar) -> Array:
    if not calendar.cycles:
        return opening(frames)[None]
    return seasons.regress(seasons.terms(*calendar), frames)


def flicker(now: Array, before: Array) -> Array:
    """Each pixel's standard deviation from one frame to another, from the upper quartile of its changes."""
    return quantile(abs(now - before), 0.75) / np.float32(1.15 * 2**0.5)


def block_features(departures: Array, gain: Array, calendar: Calendar, block: int) -> tuple[Array, Array]:
    """The still features, damped in the seasons in which a block varies most, and that damping."""
    damping = np.fmax(calendar.expand(gain, GAIN_HARMONICS), 1)
    still = still_features(departures, block)
    still[:PATTERN] /= damping
    return still, damping


def fit_baseline(
    frames: Array, calendar: Calendar, now: Array, before: Array, block: int, least_flicker: float
) -> Baseline:
    """Learn from the clean `frames` at the indices `now`; `before` are the indices of those `LAG` earlier."""
    background = fit_background(frames[now], calendar.at(now))
    departures = frames - calendar.expand(background)
    sizes = abs(block_means(departures[now], block))
    gain = seasons.regress(seasons.terms(*calendar.at(now), GAIN_HARMONICS), sizes)
    gain /= np.maximum(gain[0], least_flicker)
    still, _ = block_features(departures, gain, calendar, block)
    features = with_changes(still[:, now], still[:, before])
    pixels = flicker(departures[now], departures[before])
    least = least_spreads(np.fmax(block_means(pixels, block), least_flicker))
    return Baseline(background, gain, fit_blocks(features, least)[:, :, None])


def fit_blocks(features: Array, least: Array, within: Array | None = None) -> Array:
    """`Limits` as one array, from features × times × rows × columns. `within` is as for `fit_limits`."""
    samples, variances = (
        part.reshape(len(FEATURES), features.shape[1], -1).T
        for part in (features, np.zeros_like(features) if within is None else within)
    )
    floors = least.reshape(len(FEATURES), -1).T
    fitted = np.full((4, *floors.shape), np.nan, np.float32)
    seen = np.flatnonzero(np.isfinite(samples[..., LEVEL]).any(1))
    step = max(BATCH // samples.shape[1], 1)
    for first in range(0, len(seen), step):
        batch = seen[first : first + step]
        fitted[:, batch] = fit_limits(samples[batch], floors[batch], variances[batch])
    limits = Limits(*fitted)
    switch = (limits.high - limits.low)[:, LEVEL] / 2  # going from one normal level to another is normal
    for spread in (limits.low_spread, limits.high_spread):
        spread[:, CHANGE:] = np.fmax(spread[:, CHANGE:], switch[:, None] * [1, 1, 0])
    return fitted.mT.reshape(4, *least.shape)
