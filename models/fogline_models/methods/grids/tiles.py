"""Turns a sample of whole frames into small tiles that hold every frame, by way of a file."""

import math
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from fogline_models.methods.grids.arrays import Array


class Tile(NamedTuple):
    """A square of `side` pixels, and a margin where the frame goes on. `top` and `left` are the margins."""

    frames: Array
    top: int
    left: int
    side: int


class Tiles:
    """Reading each tile from the source would inflate every compressed frame once for each tile."""

    def __init__(self, spool: IO[bytes], shape: tuple[int, int, int], block: int, chunk: int) -> None:
        self._spool, self._written = spool, 0
        self.count, height, width = shape
        self.side = max(math.isqrt(chunk // max(self.count, 128)) // block, 4) * block
        self._block = block
        self.rows, self.columns = (
            [
                slice(max(first - block, 0), min(first + self.side + block, size))
                for first in range(0, size, self.side)
            ]
            for size in (height, width)
        )

    def add(self, frames: Array) -> None:
        """The next frames, as float32."""
        for start, rows, columns in self._places():
            part = frames[:, rows, columns]
            self._spool.seek(start + self._written * part[0].nbytes)
            self._spool.write(part.tobytes())
        self._written += len(frames)

    def __iter__(self) -> Iterator[Tile]:
        """Row by row."""
        for start, rows, columns in self._places():
            shape = (self.count, rows.stop - rows.start, columns.stop - columns.start)
            self._spool.seek(start)
            frames = np.frombuffer(self._spool.read(4 * math.prod(shape)), np.float32).reshape(shape)
            yield Tile(frames, min(rows.start, self._block), min(columns.start, self._block), self.side)

    def _places(self) -> Iterator[tuple[int, slice, slice]]:
        start = 0
        for rows in self.rows:
            for columns in self.columns:
                yield start, rows, columns
                start += 4 * self.count * (rows.stop - rows.start) * (columns.stop - columns.start)
