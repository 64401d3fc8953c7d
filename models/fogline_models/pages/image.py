"""A grid of numbers as a small PNG, one pixel a cell."""

import base64
import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# Both change steadily in lightness away from their neutral colour, so they can be read without seeing hue.
_SCALES = {
    "heat": ["10142e", "46307e", "a3387c", "ec6a4c", "fbb954", "fdf6c3"],
    "diverging": ["1d4f91", "6ea6d4", "f4f3ef", "e8906a", "a61f2b"],
}


def paint(values: ArrayLike, low: float | None, high: float | None, scale: str) -> dict[str, Any]:
    """The picture and its key as `data:` addresses, with its size and range. NaN is transparent."""
    grid = np.array(values, dtype=float, ndmin=2)
    known = np.isfinite(grid)
    least, most = (grid[known].min(), grid[known].max()) if known.any() else (0.0, 1.0)
    if scale == "diverging":
        least, most = -max(-least, most), max(-least, most)
    low, high = float(least if low is None else low), float(most if high is None else high)
    shares = (np.where(known, grid, low) - low) / ((high - low) or 1.0)
    levels = np.where(known, 1 + np.rint(np.clip(shares, 0, 1) * 254), 0)
    picture, key = _png(levels, scale), _png([range(1, 256, 4)], scale)
    return {"url": picture, "key": key, "rows": len(grid), "columns": grid.shape[1], "low": low, "high": high}


def _png(levels: ArrayLike, scale: str) -> str:
    pixels = np.asarray(levels).astype(np.uint8)
    stops = np.array([list(bytes.fromhex(colour)) for colour in _SCALES[scale]])
    places = np.linspace(0, len(stops) - 1, 256)
    palette = np.stack([np.interp(places, np.arange(len(stops)), channel) for channel in stops.T], axis=1)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", pixels.shape[1], pixels.shape[0], 8, 3, 0, 0, 0),
        b"PLTE" + palette.astype(np.uint8).tobytes(),
        b"tRNS\0",
        b"IDAT" + zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes()),
        b"IEND",
    ]
    framed = (
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
    return "data:image/png;base64," + base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(framed)).decode()
