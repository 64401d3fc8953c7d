"""Finds the table inside a file: where its rows start, and which columns hold the time."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Final

from fogline_agent.files.header import Header, read_header
from fogline_agent.files.numbers import is_number, is_value, quantity
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.stamps import is_date, is_time_of_day
from fogline_agent.files.table import Cells, Columns, Grid, NoTable, Table, listed, quoted
from fogline_agent.files.vocabulary import CALENDAR, names_time, only_time
from fogline_models.method import Refused

SAMPLE_ROWS: Final = 200
"""The header must be within these."""


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Header
    first_line: int
    sample: list[Cells]
    """The first rows of readings."""
    time_columns: tuple[int, ...]
    time_pattern: str
    """Joins the time columns' cells into one text."""
    numeric_time: bool

    @property
    def time_header(self) -> str:
        return " ".join(self.header.above[column] for column in self.time_columns)

    def body(self) -> Iterator[tuple[Sequence[int], Columns]]:
        """The line numbers and columns of each batch of rows below the header."""
        width = len(self.header.names)
        for lines, rows in self.table.batches():
            skip = bisect_left(lines, self.first_line)
            if not skip and isinstance(rows, Grid) and len(rows.columns) == width:
                yield lines, rows.columns
            elif skip < len(rows):
                lines, rows = lines[skip:], list(rows)[skip:]
                if set(map(len, rows)) != {width}:
                    rows = [self._fitted(line, row, width) for line, row in zip(lines, rows, strict=True)]
                yield lines, list(zip(*rows, strict=True))

    def _fitted(self, line: int, row: Cells, width: int) -> Cells:
        if any(map(is_number, row[width:])):
            raise Refused(
                f"{self.table.label}, line {line}: {len(row)} cells under {width} headers, ending in"
                f" {quoted(row[-1])}; name every column, and put quotes round numbers that hold the separator"
            )
        return row[:width] + [""] * (width - len(row))


def find_layout(table: Table, options: ReadOptions) -> Layout:
    lines, rows = table.head(SAMPLE_ROWS)
    if not any(map(any, rows)):
        raise NoTable(f"{table.label} is empty")
    columns, pattern, start, numeric = _find_time(table, rows, options)
    header = read_header(rows[:start], rows[start:], columns)
    sample = [row[: len(header.names)] for row in rows[start:] if any(row)]
    if header.title_rows:
        options.note(f"{table.label}: the header starts on line {lines[header.title_rows]}")
    if not header.row:
        options.note(f"{table.label}: there is no header, so columns are named by their position")
    elif len(columns) > 1 or header.names[columns[0]].lower() != "time":
        options.note(f"{table.label}: times come from {listed([header.names[each] for each in columns])}")
    return Layout(table, header, lines[start], sample, columns, pattern, numeric)


def _find_time(
    table: Table, rows: list[Cells], options: ReadOptions
) -> tuple[tuple[int, ...], str, int, bool]:
    """The time's columns, the pattern that joins them, the first row of readings, and if it is numeric."""
    candidates = _named(table, rows, options.time_column)
    ranked = [
        (rank, -column, start, numeric)
        for column in candidates
        for rank, start, numeric in _readings_of(rows, column, options.time_column)
    ]
    calendar = None if options.time_column else _calendar(rows)
    if calendar and (not ranked or max(ranked)[0][0] < 2):
        return calendar
    if ranked:
        _, negated, start, numeric = max(ranked)
        dated = numeric and len(rows[start][-negated]) == 8
        clock = _clock_column(rows[start:], -negated) if dated or not numeric else None
        if clock is None:
            return (-negated,), "{}", start, numeric
        return (-negated, clock), "{} {}", start, False
    raise _no_times(table, rows)


def _calendar(rows: list[Cells]) -> tuple[tuple[int, ...], str, int, bool] | None:
    """Weather services give the year, month, day and hour a column each."""
    for number, row in enumerate(rows[:-1]):
        said = [cell.lower() for cell in row]
        parts = tuple(said.index(part) for part in CALENDAR if part in said)
        if {*CALENDAR[:3]} <= {*said}:
            clock_pattern = ["", " {:0>2}:00", " {:0>2}:{:0>2}", " {:0>2}:{:0>2}:{:0>2}"][len(parts) - 3]
            return parts, "{}-{}-{}" + clock_pattern, number + 1, False
    return None


def _named(table: Table, rows: list[Cells], name: str | None) -> list[int]:
    if name is None:
        return list(range(len(rows[0])))
    found = [at for row in rows for at, cell in enumerate(row) if cell.lower() == name.strip().lower()]
    if not found:
        raise NoTable(f"{table.label} has no column {quoted(name)}; it starts with {_opening(rows)}")
    return found[:1]


def _readings_of(
    rows: list[Cells], column: int, name: str | None
) -> Iterator[tuple[tuple[int, ...], int, bool]]:
    """If the column could be the time: its rank among such, its first row, and if it is numeric."""
    cells = [row[column] for row in rows]
    named = [at for at, cell in enumerate(cells) if cell and not cell[0].isdigit() and names_time(cell)]
    if name is not None:
        named = [at for at, cell in enumerate(cells) if cell.lower() == name.strip().lower()]
    dated = [at for at, cell in enumerate(cells) if is_date(cell)]
    if dated:
        start = _below_titles(rows, dated, named)
        below = [row[column] for row in rows[start:] if any(row)]
        if sum(at >= start for at in dated) * 2 >= len(below):
            above = [cells[at] for at in named if at < start]
            yield (2 + any(map(only_time, above)), bool(above), len(set(below)) > 1), start, False
    if named or column == 0:
        numbers = [at for at, cell in enumerate(cells) if at > min(named, default=-1) and is_number(cell)]
        start = _below_titles(rows, numbers, named) if numbers else len(rows)
        filled = sum(map(any, rows[start:]))
        if filled and sum(at >= start for at in numbers) * 2 >= filled:
            since_1970 = (quantity(cells[start], ".") or (0.0, ""))[0] > 1e8
            sure = any(only_time(cells[at]) for at in named)
            if named or since_1970:
                yield (3 if sure and since_1970 else int(sure), since_1970 and bool(named), 0), start, True


def _below_titles(rows: list[Cells], timed: list[int], named: list[int]) -> int:
    """The first row of readings. A title may hold a date too, but then a header follows it."""
    for at in reversed(named):
        before = sum(each < at for each in timed)
        is_header = sum(not is_value(cell) for cell in rows[at]) > 1 and rows[at] not in rows[:at]
        most = 1 if named[0] < timed[0] else 5  # more, under a header of their own, are a table
        if is_header and before <= most and before < len(timed):
            return timed[before]
    return timed[0]


def _clock_column(rows: list[Cells], date_column: int) -> int | None:
    """The nearest column of times of day, if the dates have none of their own."""
    dates = [row[date_column] for row in rows if row[date_column]]
    if not is_date(f"{dates[0]} 00:00"):
        return None
    clocks = [at for at in range(len(rows[0])) if sum(is_time_of_day(r[at]) for r in rows) * 2 > len(dates)]
    return min(clocks, key=lambda at: (abs(at - date_column), -at), default=None)


def _opening(rows: list[Cells]) -> str:
    return listed([cell for cell in max(rows[:20], key=lambda row: sum(map(bool, row))) if cell])


def _no_times(table: Table, rows: list[Cells]) -> NoTable:
    filled = [row for row in rows if any(row)]
    for number, row in enumerate(filled):
        if number and is_time_of_day(row[0]):
            return NoTable(
                f"{table.label}: {quoted(row[0])} is a time of day without a date; add a column of dates"
            )
        for column in (at for at, cell in enumerate(row) if names_time(cell)):
            if number + 1 == len(filled):
                return NoTable(f"{table.label} has a header but no readings")
            return NoTable(
                f"{table.label}: {quoted(filled[number + 1][column])} under {quoted(row[column])} is not a"
                " time with a date; write times as 2024-05-01 12:00:00, or name another column with"
                " --time-column"
            )
    return NoTable(
        f"{table.label} has no column of times; it starts with {_opening(rows)}. Head one of them"
        ' "time", or name it with --time-column'
    )
