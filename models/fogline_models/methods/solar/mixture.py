"""The local stage's Gaussian mixture (the paper's AutoGMM), fitted to every group and slot at once."""

import math
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.slots import divide, quantile

MOST_COMPONENTS: Final = 4
"""Normal, high and two depths of fault. More never changed which strings are normal."""
ITERATIONS: Final = 3
"""Started from the widest gaps, expectation-maximisation in one dimension has little left to do."""
CHUNK: Final = 50_000
"""Readings fitted together, which keeps the working arrays at a few megabytes."""


def normal_level(readings: Floats, noise: float, quorum: float) -> Floats:
    """The mean of the normal component of each set of readings along the last axis. NaN is no reading.

    The components share a variance, floored by `noise` (a share of the median), and BIC picks their
    number. Normal is the highest one that holds `quorum` of the readings, or else the largest.
    """
    sets = readings.reshape(-1, readings.shape[-1])
    median = quantile(sets, 0.5)
    level = median.copy()
    lit = np.flatnonzero(median > 0)
    step = max(CHUNK // sets.shape[1], 1)
    for begin in range(0, len(lit), step):
        rows = lit[begin : begin + step]
        level[rows] *= _best_fit(np.sort(sets[rows] / median[rows, None]), noise, quorum)
    return level.reshape(readings.shape[:-1])


def _best_fit(ordered: Floats, noise: float, quorum: float) -> Floats:
    count = np.isfinite(ordered).sum(1)
    level: Floats = np.nanmean(ordered, 1)
    # Readings that lie within three floors of each other can never pay for a second component.
    spread = np.flatnonzero(np.nanmax(ordered, 1) - ordered[:, 0] > 3 * noise)
    best = np.full(len(ordered), np.inf)
    for size in range(1, MOST_COMPONENTS + 1):
        rows = spread[count[spread] >= size]
        if len(rows):
            means, weights, likelihood = _fit(ordered[rows], size, noise)
            criterion = 2 * size * np.log(count[rows]) - 2 * likelihood
            better = criterion < best[rows]
            best[rows[better]] = criterion[better]
            level[rows[better]] = _normal(means, weights, quorum)[better]
    pairs = spread[count[spread] == 2]
    level[pairs] = ordered[pairs, min(1, ordered.shape[1] - 1)]  # of two that differ, faults lower one
    return level


def _fit(ordered: Floats, size: int, noise: float) -> tuple[Floats, Floats, Floats]:
    """Means and weights, both (component, set), and the log-likelihood of each set."""
    present = np.isfinite(ordered)
    values, count = np.where(present, ordered, 1.0), present.sum(1)
    shares = (_split_at_gaps(ordered, size) == np.arange(size)[:, None, None]) * present.astype(float)
    for _ in range(ITERATIONS if size > 1 else 1):
        members = shares.sum(2)
        means = divide((shares * values).sum(2), members, 0.0)
        squares = (values - means[..., None]) ** 2
        variance = np.maximum((shares * squares).sum((0, 2)) / count, noise**2)
        density = np.exp(squares / (-2 * variance[:, None])) * (members / count)[..., None]
        total = density.sum(0) + 1e-300
        shares = density * (present / total)
    likelihood = (np.log(total) * present).sum(1) - count / 2 * np.log(math.tau * variance)
    return means, members / count, likelihood


def _split_at_gaps(ordered: Floats, size: int) -> Floats:
    """Each reading's first component: the sorted readings are cut at their widest gaps."""
    gaps = np.nan_to_num(np.diff(ordered, prepend=np.nan), nan=-1.0)
    cuts = np.zeros(ordered.shape)
    np.put_along_axis(cuts, np.argsort(-gaps, 1, kind="stable")[:, : size - 1], 1.0, 1)
    return cuts.cumsum(1)


def _normal(means: Floats, weights: Floats, quorum: float) -> Floats:
    large = weights >= np.minimum(quorum, weights.max(0) - 0.02)
    level: Floats = np.where(large, means, -np.inf).max(0)
    return level
