"""Basic, spatial and temporal features of blocks of pixels. The first axis of each result is the feature."""

import numpy as np

from fogline_models.methods.grids.arrays import Array, around, block_pixels, mean

FEATURES = ("level", "spread", "contrast", "pattern", "change", "spread_change", "pattern_change")
LEVEL, SPREAD, CONTRAST, PATTERN, CHANGE, SPREAD_CHANGE, PATTERN_CHANGE = range(len(FEATURES))
LAG = 2
"""Frames over which change is measured: the paper's T. It spans both half-frames of a chessboard sensor."""


def still_features(frames: Array, block: int) -> Array:
    """Each block's mean and standard deviation, and its mean difference from and correlation with the eight
    blocks around it. All four are NaN for a block with no known pixel."""
    pixels = block_pixels(frames, block)
    known = pixels == pixels
    level = mean(pixels)
    present = level == level
    centred = np.where(known, pixels - level, 0)
    length = np.sqrt((centred * centred).sum(0))
    spread = length / np.sqrt(np.maximum(known.sum(0, dtype=np.float32) - 1, 1))
    neighbours = around(present.astype(np.float32))
    each = 1 / np.maximum(neighbours, 1)
    contrast = (level * neighbours - around(np.where(present, level, 0))) * each
    direction = centred / np.maximum(length, 1e-20)
    pattern = (direction * around(direction)).sum(0) * each
    return np.where(present, np.stack([level, spread, contrast, pattern]), np.nan)


def with_changes(now: Array, before: Array) -> Array:
    """All of `FEATURES`, from the still ones now and `LAG` frames earlier. An unknown past is no change."""
    changing = [LEVEL, SPREAD, PATTERN]
    earlier = np.where(before[changing] == before[changing], before[changing], now[changing])
    return np.concatenate([now, now[changing] - earlier])
