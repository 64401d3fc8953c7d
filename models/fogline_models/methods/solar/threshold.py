"""The global stage: how much loss stands out at this site, given how far its healthy strings differ."""

import math
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.slots import Flags

ALIKE: Final = 0.15
"""Strings that differ by more than this in a day are of another size or direction, or faulty."""
AGREEING: Final = 0.75
"""The share of a string's peers that must agree before its own constant deficit is a fault."""
MOST: Final = 0.3
"""However ragged the site, a loss this large is worth a visit."""


def robust_spread(values: Floats) -> float:
    """A standard deviation from the median absolute deviation, which faulty strings hardly move."""
    values = values[np.isfinite(values)]
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if len(values) else 0.0


def loss_threshold(spread: Floats | float, count: int) -> Floats:
    """A loss that the worst of `count` healthy strings does not reach.

    The largest of n normal values lies near sqrt(2 ln n) deviations, so the threshold grows with the site;
    at a small one it allows for a spread that is itself uncertain.
    """
    deviations = (math.sqrt(2 * math.log(max(count, 2))) + 0.8) * (1 + 5 / max(count, 5))
    return np.minimum(np.multiply(spread, deviations), MOST)


def among_alike(loss: Floats, peers: Peers, tolerance: Floats) -> Flags:
    """Whether each string's peers agree with each other. For one of a pair, the site's others answer."""
    counted, agrees = np.isfinite(loss).astype(float), (np.abs(loss) <= tolerance).astype(float)
    size, agreeing = peers.total(counted), peers.total(agrees)
    pair = size - counted < 2
    others = np.where(pair, counted.sum() - size, size - counted)
    with_them = np.where(pair, agrees.sum() - agreeing, agreeing - agrees)
    alike: Flags = (others >= 2) & (with_them >= np.where(pair, 0.9, AGREEING) * others)
    return alike
