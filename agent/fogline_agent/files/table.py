"""A grid of text cells. Every file format is brought to this shape, and all inference starts from it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Final

from fogline_models.method import Refused

BATCH_CELLS: Final = 8192
"""Cells handled at a time: enough to hide numpy's overhead, and few enough to stay in the CPU's cache."""
MOST_COLUMNS: Final = 20_000

Cells = list[str]
Columns = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Grid:
    """Rows of one width, held as the columns that parsing needs."""

    columns: list[Cells]

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[Cells]:
        return map(list, zip(*self.columns, strict=True))


Batch = tuple[Sequence[int], list[Cells] | Grid]
"""Line numbers, and the rows that start on them."""


class Exact(str):
    """A number that the format itself typed as one, so that the file's decimal mark does not apply to it."""


class NoTable(Refused):
    """There is no table of readings here at all. In a workbook, another sheet may hold one."""


@dataclass(frozen=True)
class Table:
    label: str
    """How messages name it."""
    stem: str
    """Its device's name, where it needs one and holds none."""
    batches: Callable[[], Iterator[Batch]]
    """Reads it from the top, as often as need be."""
    separator: str = ""

    def head(self, count: int) -> tuple[list[int], list[Cells]]:
        """The first rows, trimmed and padded to one width."""
        numbered = (pair for lines, rows in self.batches() for pair in zip(lines, rows, strict=True))
        first = list(islice(numbered, count))
        width = max((len(row) for _, row in first), default=0)
        if width > MOST_COLUMNS:
            raise Refused(f"{self.label}: {width:,} columns are more than the limit of {MOST_COLUMNS:,}")
        rows = [[cell.strip() for cell in row] + [""] * (width - len(row)) for _, row in first]
        return [line for line, _ in first], rows


def batch_size(width: int) -> int:
    return max(BATCH_CELLS // max(width, 1), 200)


def in_batches(rows: Iterable[tuple[int, Cells]], width: int) -> Iterator[Batch]:
    remaining = iter(rows)
    while batch := list(islice(remaining, batch_size(width))):
        yield [line for line, _ in batch], [row for _, row in batch]


def printable(text: str) -> str:
    """Control characters as escapes, so that a file's text cannot drive the terminal."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else ascii(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    """A cell as messages show it."""
    return f'"{printable(text[:60])}{"…" if len(text) > 60 else ""}"'


def listed(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - 5} more" if len(texts) > 5 else ""
    return ", ".join(map(quoted, texts[:5])) + more


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
