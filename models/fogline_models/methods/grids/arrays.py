"""Array operations that pass over missing pixels, which are NaN. The last two axes are rows and columns."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

LARGEST = 1e15
"""Beyond this a pixel is an undeclared fill value, and its square would not fit a 32-bit float."""


def as_frames(values: Array, missing: float | None = None) -> Array:
    """A float32 copy in which all that is no measurement is NaN."""
    with np.errstate(over="ignore", invalid="ignore"):
        frames = np.array(values, np.float32)
        frames[~(np.abs(frames) < LARGEST)] = np.nan
        if missing is not None:
            frames[frames == np.float32(missing)] = np.nan
    return frames


def quantile(values: Array, share: float = 0.5) -> Array:
    """Along the first axis, and NaN where nothing is known. Many times faster than `np.nanquantile`."""
    ordered = np.sort(values, axis=0)
    place = share * np.maximum((ordered == ordered).sum(0, keepdims=True) - 1, 0)
    below, above = (np.take_along_axis(ordered, step(place).astype(int), 0) for step in (np.floor, np.ceil))
    middle: Array = (below[0] + above[0]) / 2
    return middle


def median(values: Array, otherwise: float = 0.0) -> float:
    """Of all the known values."""
    known = np.sort(values[values == values])
    return float(known[len(known) // 2]) if len(known) else otherwise


def padded(frames: Array, before: int, rows: int, columns: int, fill: float = np.nan) -> Array:
    """With `before` pixels added above and to the left, `rows` below and `columns` to the right."""
    *lead, height, width = frames.shape
    wider = np.full((*lead, before + height + rows, before + width + columns), fill, frames.dtype)
    wider[..., before : before + height, before : before + width] = frames
    return wider


def around(values: Array) -> Array:
    """The sum over each cell's eight neighbours."""
    wider = padded(values, 1, 1, 1, 0)
    rows = wider[..., :-2, :] + wider[..., 1:-1, :] + wider[..., 2:, :]
    total: Array = rows[..., :-2] + rows[..., 1:-1] + rows[..., 2:] - values
    return total


def block_pixels(frames: Array, block: int) -> Array:
    """The block² pixels of each block, along a new first axis."""
    whole = padded(frames, 0, -frames.shape[-2] % block, -frames.shape[-1] % block)
    return np.stack([whole[..., row::block, column::block] for row, column in np.ndindex(block, block)])


def mean(values: Array) -> Array:
    """Along the first axis, and NaN where nothing is known."""
    known = values == values
    with np.errstate(invalid="ignore"):
        result: Array = np.where(known, values, 0).sum(0) / known.sum(0, dtype=values.dtype)
    return result


def block_means(frames: Array, block: int) -> Array:
    return mean(block_pixels(frames, block))
