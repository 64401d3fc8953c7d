"""Finds the table inside a file: where its rows start, and which columns hold the time."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Final, NamedTuple

from fogline_agent.files.header import Header, read_header
from fogline_agent.files.numbers import is_number, is_value, quantity
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.stamps import is_date, is_time_of_day
from fogline_agent.files.table import Cells, Columns, Grid, NoTable, Table, listed, quoted
from fogline_agent.files.vocabulary import CALENDAR, names_time, only_time
from fogline_models.method import Refused

SAMPLE_ROWS: Final = 200
"""The header must be within these."""
_SINCE_1970_S: Final = 1e8
"""Three years. A larger number counts from 1970, a smaller one from the start of a recording."""
_COMPACT_DATE_DIGITS: Final = len("20240501")
_DATED_TITLES: Final = 5
"""Rows with a time that may stand above the header, as an export's period does. More are a table."""
_DATED_TITLES_UNDER_A_HEADER: Final = 1
"""The same where a header of times stands above them too: two such rows are a table already."""
_CALENDAR_PATTERNS: Final = {
    3: "{}-{}-{}",
    4: "{}-{}-{} {:0>2}:00",
    5: "{}-{}-{} {:0>2}:{:0>2}",
    6: "{}-{}-{} {:0>2}:{:0>2}:{:0>2}",
}
"""By how many of the calendar's parts have a column."""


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


class _Time(NamedTuple):
    """Where a table has its time."""

    columns: tuple[int, ...]
    pattern: str
    first_row: int
    numeric: bool


class _Evidence(IntEnum):
    """How surely a column holds the time, from the weakest sign up."""

    NUMBERS = 0
    """Under a header that may mean the time, or large ones in the first column."""
    NUMBERS_HEADED_TIME = 1
    DATES = 2
    DATES_HEADED_TIME = 3
    """Numbers since 1970 count as dates here."""


class _Candidate(NamedTuple):
    """A column that could hold the time."""

    column: int
    first_row: int
    numeric: bool
    evidence: _Evidence
    headed_dates: bool
    """It holds dates, or numbers since 1970, under a header that may mean the time."""
    varies: bool = False
    """It holds dates that differ, unlike a column with the day of the export."""

    def rank(self) -> tuple[int, ...]:
        """The highest wins; among equals, the leftmost."""
        return self.evidence, self.headed_dates, self.varies, -self.column, self.first_row, self.numeric


def find_layout(table: Table, options: ReadOptions) -> Layout:
    lines, rows = table.head(SAMPLE_ROWS)
    if not any(map(any, rows)):
        raise NoTable(f"{table.label} is empty")
    columns, pattern, start, numeric = _find_time(table, rows, options.time_column)
    header = read_header(rows[:start], rows[start:], columns)
    sample = [row[: len(header.names)] for row in rows[start:] if any(row)]
    if header.title_rows:
        options.note(f"{table.label}: the header starts on line {lines[header.title_rows]}")
    if not header.row:
        options.note(f"{table.label}: there is no header, so columns are named by their position")
    elif len(columns) > 1 or header.names[columns[0]].lower() != "time":
        options.note(f"{table.label}: times come from {listed([header.names[each] for each in columns])}")
    return Layout(table, header, lines[start], sample, columns, pattern, numeric)


def _find_time(table: Table, rows: list[Cells], name: str | None) -> _Time:
    """A column of dates, else the calendar's parts, else a column of numbers. `name` is the user's choice."""
    columns = range(len(rows[0])) if name is None else [_column_named(table, rows, name)]
    candidates = [each for column in columns for each in _candidates(rows, column, name)]
    best = max(candidates, key=_Candidate.rank, default=None)
    has_dates = best is not None and best.evidence >= _Evidence.DATES
    if not name and not has_dates and (calendar := _calendar(rows)):
        return calendar
    if best is None:
        raise _no_times(table, rows)
    return _with_clock(rows, best)


def _column_named(table: Table, rows: list[Cells], name: str) -> int:
    for row in rows:
        for column, cell in enumerate(row):
            if cell.lower() == name.strip().lower():
                return column
    raise NoTable(f"{table.label} has no column {quoted(name)}; it starts with {_opening(rows)}")


def _candidates(rows: list[Cells], column: int, name: str | None) -> list[_Candidate]:
    """The ways to read a column as the time: as dates, as numbers, both or neither."""
    headers = [at for at, row in enumerate(rows) if _heads_time(row[column], name)]
    return [each for each in (_as_dates(rows, column, headers), _as_numbers(rows, column, headers)) if each]


def _heads_time(cell: str, name: str | None) -> bool:
    if name is not None:
        return cell.lower() == name.strip().lower()
    return bool(cell) and not cell[0].isdigit() and names_time(cell)


def _as_dates(rows: list[Cells], column: int, headers: list[int]) -> _Candidate | None:
    dated = [at for at, row in enumerate(rows) if is_date(row[column])]
    start = _first_reading(rows, dated, headers)
    if start is None:
        return None
    above = [rows[at][column] for at in headers if at < start]
    evidence = _Evidence.DATES_HEADED_TIME if any(map(only_time, above)) else _Evidence.DATES
    varies = len({row[column] for row in rows[start:] if any(row)}) > 1
    return _Candidate(column, start, False, evidence, headed_dates=bool(above), varies=varies)


def _as_numbers(rows: list[Cells], column: int, headers: list[int]) -> _Candidate | None:
    """Numbers need a header that may mean the time, unless they come first and count from 1970."""
    if not headers and column != 0:
        return None
    below_header = range(headers[0] + 1 if headers else 0, len(rows))
    start = _first_reading(rows, [at for at in below_header if is_number(rows[at][column])], headers)
    if start is None:
        return None
    first, _ = quantity(rows[start][column], ".") or (0.0, "")
    since_1970 = first > _SINCE_1970_S
    if not headers and not since_1970:
        return None
    evidence = _Evidence.NUMBERS
    if any(only_time(rows[at][column]) for at in headers):
        evidence = _Evidence.DATES_HEADED_TIME if since_1970 else _Evidence.NUMBERS_HEADED_TIME
    return _Candidate(column, start, True, evidence, headed_dates=since_1970 and bool(headers))


def _first_reading(rows: list[Cells], timed: list[int], headers: list[int]) -> int | None:
    """The row at which the readings start, if at least half of the rows from there on are `timed`."""
    if not timed:
        return None
    start = _below_titles(rows, timed, headers)
    filled = sum(map(any, rows[start:]))
    return start if 2 * sum(at >= start for at in timed) >= filled else None


def _below_titles(rows: list[Cells], timed: list[int], headers: list[int]) -> int:
    """The first timed row that is no title. A title may hold a date too, but then a header follows it."""
    for at in reversed(headers):
        titles = bisect_left(timed, at)
        most = _DATED_TITLES_UNDER_A_HEADER if headers[0] < timed[0] else _DATED_TITLES
        if titles <= most and titles < len(timed) and _is_new_header(rows, at):
            return timed[titles]
    return timed[0]


def _is_new_header(rows: list[Cells], at: int) -> bool:
    """Whether a row has several words, and does not merely repeat an earlier one."""
    return sum(not is_value(cell) for cell in rows[at]) > 1 and rows[at] not in rows[:at]


def _calendar(rows: list[Cells]) -> _Time | None:
    """Weather services give the year, month, day and hour a column each."""
    for number, row in enumerate(rows[:-1]):
        said = [cell.lower() for cell in row]
        if {"year", "month", "day"} <= set(said):
            parts = tuple(said.index(part) for part in CALENDAR if part in said)
            return _Time(parts, _CALENDAR_PATTERNS[len(parts)], number + 1, numeric=False)
    return None


def _with_clock(rows: list[Cells], found: _Candidate) -> _Time:
    """The column, joined by that of the times of day if it holds only dates."""
    column, start = found.column, found.first_row
    may_be_dates = not found.numeric or len(rows[start][column]) == _COMPACT_DATE_DIGITS
    clock = _clock_column(rows[start:], column) if may_be_dates else None
    if clock is None:
        return _Time((column,), "{}", start, found.numeric)
    return _Time((column, clock), "{} {}", start, numeric=False)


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
