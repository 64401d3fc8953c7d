"""CSV and its relatives as a table."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any, Final

from fogline_agent.files.numbers import is_number
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.stamps import is_date
from fogline_agent.files.table import Batch, Cells, Table, batch_size
from fogline_models.method import Refused

_SEPARATORS: Final = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
"""Rarest first: where two split a file equally well, the commas are inside the cells."""
_DECLARED: Final = re.compile(r'"?sep=([\t;|, ])"?[\t;,]*\n?', re.I)


def delimited_table(text: Callable[[], IO[str]], label: str, stem: str, options: ReadOptions) -> Table:
    with text() as file:
        sample = list(islice(file, 150))
    declared = _DECLARED.fullmatch(sample[0]) if sample else None
    separator = declared[1] if declared else _separator(sample[-20:])
    if separator != ",":
        options.note(f"{label}: columns are separated by {_SEPARATORS[separator]}")
    size = batch_size(max((line.count(separator) + 1 for line in sample), default=1))

    def batches() -> Iterator[Batch]:
        with text() as file:
            reader, done = _reader(file, separator), 0
            try:
                while rows := list(islice(reader, size)):
                    yield _lines(rows, done, reader.line_num, separator, label), rows
                    done = reader.line_num
            except csv.Error:
                raise Refused(
                    f"{label}, line {reader.line_num}: a cell is over {csv.field_size_limit():,} characters"
                    " long; look above it for a quote that is never closed"
                ) from None

    return Table(label, stem, batches, separator)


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
