"""The cycles in a stack of frames, as terms of a regression."""

import numpy as np

from fogline_models.core.units import DAY_S
from fogline_models.methods.grids.arrays import Array, mean, quantile

YEAR_S = 365.2425 * DAY_S
MOST_HARMONICS = 6
"""Enough to give each month its own mean, as sea ice needs."""
TREND_YEARS = 20
"""A record this long has its trend removed, or its last years would all be one warm event."""

Cycles = list[tuple[float, int]]
"""The length of each cycle, on the scale of the times, and its number of harmonics. A trend has none."""


def find_cycles(times: Array, lengths: tuple[float, ...], year: float | None = None) -> Cycles:
    """Those of `lengths` and `year` that the times resolve. Each repeat earns a harmonic, so that one event
    is not taken for the cycle; a part of a year is still worth one, for its slope and bend."""
    step, span = float(np.median(np.diff(times))), float(times[-1] - times[0])
    trend = [(span, 0)] if year and span >= TREND_YEARS * year else []
    return trend + [
        (length, max(1, min(round(span / length), round(length / step / 2), MOST_HARMONICS)))
        for length in (*lengths, *([year] if year else []))
        if 0 < step < 0.4 * length and span >= length * (0.15 if length == year else 1.9)
    ]


def terms(times: Array, cycles: Cycles, most: int = MOST_HARMONICS) -> Array:
    """Times × terms: a constant, and the sine and cosine of each harmonic up to `most`.

    A trend needs times that count from their middle.
    """
    columns = [np.ones(len(times))]
    for length, harmonics in cycles:
        if not harmonics:
            columns.append(times / length)
        for harmonic in range(1, min(harmonics, most) + 1):
            angle = 2 * np.pi * harmonic * (times / length % 1)
            columns += [np.sin(angle), np.cos(angle)]
    return np.stack(columns, axis=1).astype(np.float32)


def regress(design: Array, frames: Array) -> Array:
    """Each pixel's coefficients, terms first, or NaN. Far-out values count for less (Huber's weights)."""
    values = frames.reshape(len(frames), -1)
    centre = mean(values)
    known = values == values
    values = np.where(known, values - centre, 0)
    count = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    weights = known.astype(np.float32)
    for _ in range(3):
        normal = (weights.T @ products).reshape(-1, count, count) + 0.01 * np.eye(count, dtype=np.float32)
        fitted = np.linalg.solve(normal, ((weights * values).T @ design)[..., None])[..., 0].T
        error = np.where(known, abs(values - design @ fitted), np.nan)
        usual = 3 * quantile(error) + 1e-20
        weights = np.where(known, usual / np.maximum(error, usual), 0)
    fitted[0] += centre
    return fitted.reshape(count, *frames.shape[1:])
