"""Turns three axes, worn any way up, into the smooth vertical acceleration that steps are measured on."""

import math
from dataclasses import dataclass

import numpy as np

from fogline_models.core.arrays import Floats

GRID_HZ = 200.0
"""Slower signals are interpolated to at least this rate."""
BLUR_S = 0.014
"""Width (σ) of the Gaussian that takes out the ringing of strap and tissue: half power at 9.5 Hz."""
UP_S = 1.0
"""Up is the mean acceleration this far to either side, in which the stride's own pushes cancel."""


@dataclass(frozen=True)
class Vertical:
    """Vertical acceleration in g: 1 at rest, 0 in flight."""

    start: float
    rate: float
    values: Floats

    def time(self, index: float) -> float:
        return self.start + index / self.rate


def find_vertical(axes: Floats, start: float, rate: float, blurred: float = 0.0) -> Vertical:
    """From evenly spaced rows of x, y and z in g. `blurred` is the σ, in s, of averaging already done.

    Up follows a device that slips, but not one that swings with each stride, as on a wrist or foot.
    """
    half = max(round(UP_S * rate / 2), 1)
    up = _moving_sum(_moving_sum(axes, half), half)
    along = (axes * up).sum(axis=1) / np.maximum(np.linalg.norm(up, axis=1), 1e-9)
    factor = math.ceil(GRID_HZ / rate - 0.01)
    width = math.sqrt(BLUR_S**2 - blurred**2) * rate * factor
    return Vertical(start, rate * factor, blur(along, width, factor))


def blur(values: Floats, width: float, factor: int = 1) -> Floats:
    """Gaussian smoothing onto a grid `factor` times as fine; `width` is σ in points of that grid."""
    reach = math.ceil(4 * width)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    spread, present = np.zeros((2, (len(values) - 1) * factor + 1))
    spread[::factor], present[::factor] = values, 1.0
    smooth: Floats = np.convolve(spread, kernel) / np.maximum(np.convolve(present, kernel), 1e-12)
    return smooth[reach:-reach]


def blur_gain(width: float, period: float) -> float:
    """The share of a sine's amplitude that survives a Gaussian of σ `width`."""
    return math.exp(-2 * (math.pi * width / period) ** 2)


def _moving_sum(rows: Floats, half: int) -> Floats:
    totals = np.vstack([np.zeros(rows.shape[1]), np.cumsum(rows, axis=0)])
    index = np.arange(len(rows))
    sums: Floats = totals[np.minimum(index + half + 1, len(rows))] - totals[np.maximum(index - half, 0)]
    return sums
