"""Finds noisy pixels: single ones that none of their neighbours bears out."""

from typing import NamedTuple

import numpy as np

from fogline_models.grids.arrays import Array, block_pixels, padded, quantile

STEPS = 1.5
"""The cutoff in usual steps. In white noise that is 4 σ beyond the most extreme of eight neighbours."""
GLOW = 0.12
"""Optics spread a real point of heat: at least this share of its rise shows in the pixels beside it."""

_ROWS, _COLUMNS = np.mgrid[-2:3, -2:3].reshape(2, -1)
_RING = np.maximum(abs(_ROWS), abs(_COLUMNS))
_BESIDE = abs(_ROWS) + abs(_COLUMNS) == 1


class Noise(NamedTuple):
    """Noisy pixels as parallel arrays. `expected` is the median of the neighbours."""

    frame: Array
    row: Array
    column: Array
    value: Array
    expected: Array


def cutoffs(frames: Array) -> Array:
    """For each frame, how far beyond all its neighbours a pixel must lie to be noise; 0 if the frame is flat.

    It follows the usual step: the median, over blocks of 3 × 3, of the largest difference between adjacent
    pixels. That holds until about one pixel in fifteen is noisy, when the cutoff rises and lets them through.
    """
    steps = np.full_like(frames, np.nan)
    steps[:, :-1] = abs(np.diff(frames, axis=1))
    steps[:, :, :-1] = np.fmax(steps[:, :, :-1], abs(np.diff(frames, axis=2)))
    largest = np.fmax.reduce(block_pixels(steps, 3)).reshape(len(frames), -1)
    largest[largest == 0] = np.nan
    usual = quantile(largest.T)
    usual[(largest > 0).sum(1) < 4] = 0  # one lone pixel would otherwise set its own cutoff
    return STEPS * usual


def remove_noise(frames: Array, cutoff: Array | float) -> Noise:
    """Turn the noisy pixels of `frames` into missing ones, in place. `cutoff` may be one for each frame.

    Misses a pair of like values side by side, which is taken for something real.
    """
    cutoff = np.broadcast_to(np.asarray(cutoff, np.float32), len(frames))
    found = _lone_pixels(frames, cutoff)
    if len(found.frame):  # one may have hidden a lesser one beside it
        frames[found[:3]] = np.nan
        found = Noise(*map(np.concatenate, zip(found, _lone_pixels(frames, cutoff), strict=True)))
        frames[found[:3]] = np.nan
    return found


def _lone_pixels(frames: Array, cutoff: Array) -> Noise:
    wider = padded(frames, 2, 2, 2)
    inner = wider[:, 1:-1, 1:-1]
    beyond = np.fmax(frames - _extreme(inner, np.fmax), _extreme(inner, np.fmin) - frames)
    frame, row, column = np.nonzero(beyond > cutoff[:, None, None])
    value, beyond = frames[frame, row, column], beyond[frame, row, column]
    if not len(frame):
        return Noise(frame, row, column, value, value)
    window = wider[frame, row + 2 + _ROWS[:, None], column + 2 + _COLUMNS[:, None]]
    near, far = window[_RING == 1], quantile(window[_RING == 2])
    expected = quantile(near)
    side = np.sign(value - expected)
    on_a_slope = beyond < abs(value - expected) / 2
    glow = np.fmin.reduce(side * (window[_BESIDE] - far))
    glows = glow > np.maximum(GLOW * abs(value - far), cutoff[frame] / 4)
    lone = ((near == near).sum(0) >= 3) & ~on_a_slope & ~glows
    return Noise(frame[lone], row[lone], column[lone], value[lone], expected[lone])


def _extreme(wider: Array, pick: np.ufunc) -> Array:
    """The highest or lowest of each pixel's eight neighbours."""
    sides = pick(wider[:, :, :-2], wider[:, :, 2:])
    rows = pick(sides, wider[:, :, 1:-1])
    result: Array = pick(pick(rows[:, :-2], rows[:, 2:]), sides[:, 1:-1])
    return result
