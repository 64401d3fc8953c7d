"""Parsed rows, parked in a temporary file.

A file is parsed once, to its end, before its first row is handed on. That is what lets the reader know
that it is sorted, and refuse it before anything was done with half of it, in constant memory.
"""

import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fogline_agent.files.table import batch_size
from fogline_models.method import Refused

Block = NDArray[np.float64]
"""Rows of a time, a key, and the values with NaN for none."""


class Extent(NamedTuple):
    """Where a run of blocks lies in the spool."""

    start: int
    end: int


class Spool:
    """Takes 8 bytes for each reading and 16 for each row. One spool serves any number of files."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="fogline-")  # noqa: SIM115
        self._end = 0

    def close(self) -> None:
        self._file.close()

    def write(self, blocks: Iterable[Block]) -> Extent:
        start = self._end
        for block in blocks:
            present = ~np.isnan(block)
            parts = (np.array(block.shape, np.int64), np.packbits(present), block[present])
            try:
                self._file.seek(self._end)
                self._end += self._file.write(b"".join(part.tobytes() for part in parts))
                self._file.flush()
            except OSError as error:
                raise _no_room(error) from None
        return Extent(start, self._end)

    def read(self, extent: Extent) -> Iterator[Block]:
        at = extent.start
        while at < extent.end:
            self._file.seek(at)
            rows, width = np.frombuffer(self._file.read(16), np.int64).tolist()
            bits = np.frombuffer(self._file.read((rows * width + 7) // 8), np.uint8)
            present = np.unpackbits(bits, count=rows * width).astype(bool).reshape(rows, width)
            block = np.full((rows, width), np.nan)
            block[present] = np.frombuffer(self._file.read(8 * int(present.sum())))
            at = self._file.tell()
            yield block

    def sort(self, extent: Extent) -> Extent:
        """The same rows by time, with equal times in file order."""
        from fogline_agent.store.disk_sort import sort_on_disk  # most files are sorted, and need no store

        width = next((block.shape[1] for block in self.read(extent)), 1)
        rows = chain.from_iterable(
            zip(block[:, 0].tolist(), block.view(f"V{8 * width}").ravel().tolist(), strict=True)
            for block in self.read(extent)
        )
        try:
            batches = sort_on_disk(rows, batch_size(width))
            return self.write(np.frombuffer(b"".join(batch)).reshape(-1, width) for batch in batches)
        except OSError as error:
            raise _no_room(error) from None


def _no_room(error: Exception) -> Refused:
    return Refused(
        f"cannot write to {tempfile.gettempdir()} ({error}); set TMPDIR to a folder with more room"
    )
