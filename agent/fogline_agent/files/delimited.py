"""CSV and its relatives as a table."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import IO, Any, Final

from fogline_agent.files.numbers import is_number
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.stamps import is_date
from fogline_agent.files.table import Batch, Cells, Grid, Table, batch_size
from fogline_models.method import Refused

_SEPARATORS: Final = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
"""Rarest first: where two split a file equally well, the commas are inside the cells."""
_LONGEST_CHUNK: Final = 1 << 20
_DECLARED: Final = re.compile(r'"?sep=([\t;|, ])"?[\t;,]*\n?', re.I)


def delimited_table(text: Callable[[], IO[str]], label: str, stem: str, options: ReadOptions) -> Table:
    with text() as file:
        sample = list(islice(file, 150))
    declared = _DECLARED.fullmatch(sample[0]) if sample else None
    separator = declared[1] if declared else _separator(sample[-20:])
    if separator != ",":
        options.note(f"{label}: columns are separated by {_SEPARATORS[separator]}")
    width = max((line.count(separator) + 1 for line in sample), default=1)
    size = min(batch_size(width) * sum(map(len, sample)) // max(len(sample), 1) + 1, _LONGEST_CHUNK)

    def batches() -> Iterator[Batch]:
        with text() as file:
            done = 0
            while chunk := file.read(size) + file.readline():
                if grid := _plain_grid(chunk, separator):
                    yield range(done + 1, done + len(grid) + 1), grid
                    done += len(grid)
                else:
                    rows, last = _any_rows(chunk, file, separator, done, label)
                    yield _lines(rows, done, last, separator, label), rows
                    done = last

    return Table(label, stem, batches, separator)


def _plain_grid(chunk: str, separator: str) -> Grid | None:
    """Lines of one width with no quotes, cut up by one call. That is twice as fast as making their rows."""
    if separator == " " or '"' in chunk or f"{separator} " in chunk or not chunk.endswith("\n"):
        return None
    cells = chunk.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    stride, count = cells.index("\n") + 1, chunk.count("\n")
    if len(cells) != stride * count or cells[stride - 1 :: stride].count("\n") != count:
        return None
    return Grid([cells[column::stride] for column in range(stride - 1)])


def _any_rows(chunk: str, rest: IO[str], separator: str, before: int, label: str) -> tuple[list[Cells], int]:
    """The rows that start in a chunk, and the line on which the last ends, which may be beyond it."""
    lines = list(io.StringIO(chunk))
    reader, rows = _reader(chain(lines, rest), separator), []
    try:
        for row in reader:
            rows.append(row)
            if reader.line_num >= len(lines):
                break
    except csv.Error:
        raise Refused(
            f"{label}, line {before + reader.line_num}: a cell is over {csv.field_size_limit():,} characters"
            " long; look above it for a quote that is never closed"
        ) from None
    return rows, before + reader.line_num


def _reader(lines: Iterable[str], separator: str) -> Any:
    trimmed = map(str.strip, lines) if separator == " " else lines
    return csv.reader(trimmed, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """The one that cuts out the most numbers and dates. Spaces count only where nothing else does."""

    def score(separator: str) -> tuple[int, int]:
        try:
            rows = [row[:400] for row in _reader(lines, separator) if len(row) > 1]
        except csv.Error:
            return 0, 0
        return sum(is_number(cell) or is_date(cell) for row in rows for cell in row if cell), len(rows)

    scores = {separator: score(separator) for separator in _SEPARATORS if separator != " "}
    best = max(scores, key=scores.__getitem__)
    if scores[best][1] * 2 >= len(lines) or score(" ")[0] <= scores[best][0]:
        return best if scores[best][1] else ","
    return " "


def _lines(rows: list[Cells], before: int, last: int, separator: str, label: str) -> Sequence[int]:
    """The line on which each row starts. A quoted cell may span lines, but must not swallow whole rows."""
    if last - before == len(rows):
        return range(before + 1, last + 1)
    lines = []
    for row in rows:
        lines.append(before + 1)
        for cell in row:
            inner = (line.split(separator) for line in cell.split("\n")[1:])
            if any(len(cells) >= max(len(row), 2) and any(map(is_number, cells)) for cells in inner):
                raise Refused(f"{label}, line {lines[-1]}: a quote opens here and is not closed; remove it")
            before += cell.count("\n")
        before += 1
    return lines
