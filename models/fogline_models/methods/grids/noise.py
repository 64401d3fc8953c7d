"""Finds noisy pixels: single ones and pairs that none of their neighbours bears out."""

from typing import NamedTuple

import numpy as np

from fogline_models.methods.grids.arrays import Array, block_pixels, padded, quantile

STEPS = 1.5
"""The cutoff in usual steps. In white noise that is 4 σ beyond the most extreme of eight neighbours."""
GLOW = 0.12
"""Optics spread a real point of heat: at least this share of its rise shows in the pixels beside it."""
PAIR = 2.0
"""Two like pixels together are noise only this many cutoffs beyond the rest."""
ROUNDS = 4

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
    pixels. It rises, and lets noise through, once most blocks hold some.
    """
    steps = np.full_like(frames, np.nan)
    steps[:, :-1] = abs(np.diff(frames, axis=1))
    steps[:, :, :-1] = np.fmax(steps[:, :, :-1], abs(np.diff(frames, axis=2)))
    largest = np.fmax.reduce(block_pixels(steps, 3)).reshape(len(frames), -1)
    largest[largest == 0] = np.nan
    usual = quantile(largest.T)
    usual[(largest > 0).sum(1) < 4] = 0  # one lone pixel would otherwise set its own cutoff
    return STEPS * usual


def remove_noise(frames: Array, least: float = 0.0) -> tuple[Noise, Array]:
    """Turn the noisy pixels of `frames` into missing ones, in place; also gives each frame's cutoff.

    Misses three or more like values together, which are taken for something real.
    """
    cutoff = np.maximum(cutoffs(frames), least)
    parts = [_lone_pixels(frames, cutoff)]
    frames[parts[0][:3]] = np.nan
    # Noise hides lesser noise beside it, and much of it raises the cutoff.
    while len(again := np.unique(parts[-1].frame)) and len(parts) < ROUNDS:
        rest = frames[again]
        cutoff[again] = np.maximum(cutoffs(rest), least)
        found = _lone_pixels(rest, cutoff[again])
        parts.append(found._replace(frame=again[found.frame]))
        frames[parts[-1][:3]] = np.nan
    return joined(*parts), cutoff


def joined(*parts: Noise) -> Noise:
    return Noise(*map(np.concatenate, zip(*parts, strict=True)))


def _lone_pixels(frames: Array, cutoff: Array) -> Noise:
    """Those beyond all their neighbours, and pairs that are beyond all but each other."""
    wider = padded(frames, 2, 2, 2)
    inner = wider[:, 1:-1, 1:-1]
    beyond = np.fmax(
        frames - _second(inner, np.fmax, np.minimum), _second(inner, np.fmin, np.maximum) - frames
    )
    frame, row, column = np.nonzero(beyond > cutoff[:, None, None])
    value, beyond = frames[frame, row, column], beyond[frame, row, column]
    if not len(frame):
        return Noise(frame, row, column, value, value)
    window = wider[frame, row + 2 + _ROWS[:, None], column + 2 + _COLUMNS[:, None]]
    near, far = window[_RING == 1], quantile(window[_RING == 2])
    expected = quantile(near)
    side = np.sign(value - expected)
    glow = np.fmin.reduce(side * (window[_BESIDE] - far))
    glows = glow > np.maximum(GLOW * abs(value - far), cutoff[frame] / 4)
    steep = np.maximum(cutoff[frame], abs(value - expected) / 2)  # a pixel on a slope is not
    apart = ((near == near).sum(0) >= 3) & ~glows
    gaps = np.nan_to_num(side * (value - near), nan=np.inf)
    paired = np.zeros(frames.shape, bool)
    paired[frame, row, column] = apart & (beyond > np.maximum(steep, PAIR * cutoff[frame]))
    closest = gaps.argmin(0)
    partner = paired[frame, row + _ROWS[_RING == 1][closest], column + _COLUMNS[_RING == 1][closest]]
    lone = apart & ((gaps.min(0) > steep) | (paired[frame, row, column] & partner))
    return Noise(frame[lone], row[lone], column[lone], value[lone], expected[lone])


def _second(wider: Array, further: np.ufunc, nearer: np.ufunc) -> Array:
    """The second highest or lowest of each pixel's eight neighbours; NaN if fewer than two are known."""
    _, height, width = wider.shape
    first = second = np.full_like(wider[:, 1:-1, 1:-1], np.nan)
    for row, column in zip(_ROWS[_RING == 1] + 1, _COLUMNS[_RING == 1] + 1, strict=True):
        neighbour = wider[:, row : row + height - 2, column : column + width - 2]
        first, second = further(first, neighbour), further(second, nearer(first, neighbour))
    return second
