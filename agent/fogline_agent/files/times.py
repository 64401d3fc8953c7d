"""A table's time column as seconds, with the decisions that takes: day or month first, unit, zone."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from fogline_agent.files.layout import Layout
from fogline_agent.files.numbers import floats
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.stamps import Stamps
from fogline_agent.files.table import Columns, quoted
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.core.wording import iso
from fogline_models.method import Refused

_PER_SECOND: Final = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIT_NAMES: Final = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_HEADER_UNITS: Final = {
    r"ms|msec|millis|milliseconds": "ms",
    r"us|µs|μs|usec|micros|microseconds": "us",
    r"ns|nanos|nanoseconds": "ns",
    r"s|sec|secs|seconds": "s",
    r"min|minutes": "min",
    r"h|hours": "h",
}
_SCALES: Final = {**_PER_SECOND, "min": 1 / 60, "h": 1 / HOUR_S}
_SERIAL_1970: Final = 25569
"""Spreadsheets count days from 30 December 1899."""
_LATEST_S: Final = 7.3e9
_COMPACT: Final = re.compile(r"(19[7-9]|20\d)\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d[0-5]\d([0-5]\d)?)?")
_ZONE_HEADER: Final = re.compile(r"\b(Africa|America|Asia|Atlantic|Australia|Europe|Pacific)(/[A-Z][\w-]+)+")
_UTC_HEADER: Final = re.compile(r"(?<![a-z])(?:utc|gmt) ?(?:([-+])(\d\d?)(?::?(\d\d))?)?(?![a-z])", re.I)
_EPOCH: Final = datetime(1970, 1, 1)  # noqa: DTZ001 - wall times have no zone yet
_JITTER_S: Final = 300.0
"""A smaller step back is a row out of order, not the clocks going back."""


class Times:
    """Reads the times of one table, a batch at a time."""

    def __init__(self, layout: Layout, options: ReadOptions) -> None:
        self._layout, self._options = layout, options
        self._header = layout.time_header
        self._day_first = options.day_first
        self._unit = options.time_unit
        self._header_zone = _zone_named_in(self._header)
        self._local = LocalTimes(self._header_zone or options.zone)
        self._stated = _UTC_HEADER.search(self._header)
        self._noted: set[str] = set()
        sample = [cell for cell in self.cells(list(zip(*layout.sample, strict=True))) if cell[:1].isdigit()]
        self._compact = layout.numeric_time and not self._unit and all(map(_COMPACT.fullmatch, sample))
        if layout.numeric_time and not self._compact:
            self._settle_unit(sample)

    def cells(self, columns: Columns) -> Sequence[str]:
        """Each row's time as one text, where the file spreads it over several columns."""
        parts = [columns[index] for index in self._layout.time_columns]
        return parts[0] if len(parts) == 1 else list(map(self._layout.time_pattern.format, *parts))

    def read(self, cells: Sequence[str], keys: NDArray[np.int64]) -> NDArray[np.float64]:
        """NaN where a cell is no time."""
        if self._compact:
            cells = [f"{cell[:4]}-{cell[4:6]}-{cell[6:8]} {cell[8:]}" for cell in cells]
        elif self._layout.numeric_time:
            return self._from_numbers(floats(cells), keys)
        stamps = Stamps(cells)
        if self._day_first is None and stamps.either.any():
            self._day_first = self._settle_order()
        wall = stamps.wall(self._day_first is not False)
        local = np.isnan(stamps.offset) & ~np.isnan(wall)
        if local.any():
            stamps.offset[local] = self._offsets(wall[local], keys[local], stamps.summer[local])
        return np.asarray(wall - stamps.offset, np.float64)

    def _note(self, text: str) -> None:
        if text not in self._noted:
            self._noted.add(text)
            self._options.note(f"{self._layout.table.label}: {text}")

    def _offsets(
        self, wall: NDArray[np.float64], keys: NDArray[np.int64], summer: NDArray[np.bool_]
    ) -> NDArray[np.float64] | float:
        if self._header_zone:
            self._note(f"times are in {self._header_zone.key} time, as the header says")
        elif self._stated:
            sign, hours, minutes = self._stated.groups("0")
            self._note(f"times are in {self._stated[0].strip().upper()}, as the header says")
            return (-1 if sign == "-" else 1) * (int(hours) * HOUR_S + int(minutes) * 60.0)
        elif self._options.zone == ZoneInfo("UTC"):
            self._note("times have no offset and are read as UTC; give --timezone if they are local")
        else:
            self._note(f"times have no offset and are read as {self._options.zone.key} time")
        return self._local.offsets(wall, keys, summer)

    def _settle_order(self) -> bool:
        """From a date that works only one way round, a format in the header, or dots. Never from a guess."""
        doubtful, dotted = "", True
        for line, cell, first, second, dots in self._two_way_dates():
            if first > 12 >= second or second > 12 >= first:
                order = "day" if first > 12 else "month"
                self._note(f"dates have the {order} first, as {quoted(cell)} on line {line} shows")
                return first > 12
            doubtful = doubtful or f"line {line}: {quoted(cell)}"
            dotted &= dots
        if stated := re.search(r"\b(d)d?[-/.]mm?[-/.]y|\bmm?[-/.]dd?[-/.]y", self._header, re.I):
            self._note(f"dates have the {'day' if stated[1] else 'month'} first, as the header says")
            return bool(stated[1])
        if doubtful and not dotted:
            raise Refused(
                f"{self._layout.table.label}, {doubtful} could have its day or its month first, and no date"
                " in the file settles it; give --day-first or --month-first"
            )
        if doubtful:
            self._note("dates with dots are read with the day first; if that is wrong, give --month-first")
        return True

    def _two_way_dates(self) -> Iterator[tuple[int, str, int, int, bool]]:
        """For each batch, a date that settles the order, or else one that depends on it."""
        for lines, columns in self._layout.body():
            cells = self.cells(columns)
            stamps = Stamps(cells)
            ways = np.isfinite(stamps.wall(True)).astype(int) + np.isfinite(stamps.wall(False))
            telling = stamps.either & (stamps.day != stamps.month)
            for row in [*np.flatnonzero(telling & (ways == 1)), *np.flatnonzero(telling & (ways == 2))][:1]:
                yield lines[row], cells[row], int(stamps.day[row]), int(stamps.month[row]), stamps.dotted[row]

    def _settle_unit(self, sample: list[str]) -> None:
        numbers = floats(sample)
        numbers = numbers[np.isfinite(numbers)]
        size = float(np.median(numbers)) if len(numbers) else 0.0
        words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self._header).lower())
        stated = (unit for names, unit in _HEADER_UNITS.items() if set(names.split("|")) & set(words))
        self._unit = self._unit or next(stated, None)
        if self._unit is None and _are_serial_days(numbers, bool({"date", "datum", "datetime"} & set(words))):
            self._unit = "days"
            example = iso(round((numbers[0] - _SERIAL_1970) * DAY_S))[:-1]
            self._note(f"times are spreadsheet days ({sample[0]} is {example}); if not, give --time-unit")
        elif self._unit is None:
            self._unit = next((unit for unit, per in _PER_SECOND.items() if size / per < _LATEST_S), "ns")
            since = " since 1970" if size > 1e8 else ""
            self._note(f"times are read as {_UNIT_NAMES[self._unit]}{since}; if not, give --time-unit")

    def _from_numbers(self, numbers: NDArray[np.float64], keys: NDArray[np.int64]) -> NDArray[np.float64]:
        with np.errstate(over="ignore"):
            if self._unit == "days":
                seconds = np.round((numbers - _SERIAL_1970) * DAY_S, 3)
            else:
                seconds = numbers / _SCALES[self._unit or "s"]
        real = np.abs(seconds) < _LATEST_S
        if self._unit == "days" and real.any():
            seconds[real] -= self._offsets(seconds[real], keys[real], np.zeros(real.sum(), bool))
        return np.where(real, seconds, np.nan)


class LocalTimes:
    """Local clock times to UTC, through the hour that comes twice when summer time ends.

    Takes a file's times in file order. Each device passes through a repeated hour on its own.
    Where a device's rows are shuffled, or skip the step back, the two passes cannot be told apart.
    """

    def __init__(self, zone: ZoneInfo) -> None:
        self.zone = zone
        self.marks_summer = False
        """The file writes DST after summer times, so a time without it is winter time."""
        self._trend = 0.0
        self._passes: dict[int, tuple[float, bool]] = {}

    def offsets(
        self, wall: NDArray[np.float64], keys: NDArray[np.int64], summer: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        """Seconds east of UTC at each wall time. `keys` tells devices apart."""
        self.marks_summer |= bool(summer.any())
        if self.zone.key == "UTC":
            return np.zeros(len(wall))
        steps = np.diff(wall)
        self._trend += float(np.sign(steps).sum())
        days, day_of = np.unique(wall // DAY_S * DAY_S, return_inverse=True)
        edges = np.array(
            [(self._offset(day - HOUR_S, 0), self._offset(day + DAY_S + HOUR_S, 1)) for day in days]
        )
        offsets: NDArray[np.float64] = edges[day_of, 0]
        hourly = bool(np.all((steps == 0) | (np.abs(steps) >= HOUR_S)))
        for row in np.flatnonzero(offsets != edges[day_of, 1]):
            first, second = self._offset(wall[row], 0), self._offset(wall[row], 1)
            if first > second and self.marks_summer:
                offsets[row] = first if summer[row] else second
            elif first > second and self._came_again(int(keys[row]), wall[row], hourly) == (self._trend >= 0):
                offsets[row] = second
            else:
                offsets[row] = first
        return offsets

    def _offset(self, wall: float, fold: int) -> float:
        offset = self.zone.utcoffset((_EPOCH + timedelta(seconds=wall)).replace(fold=fold))
        return offset.total_seconds() if offset else 0.0

    def _came_again(self, key: int, wall: float, hourly: bool) -> bool:
        """Whether the file is on its second pass through this hour."""
        last, again = self._passes.get(key, (np.inf, False))
        back = (last - wall) * (1 if self._trend >= 0 else -1)
        again = abs(back) <= 2 * HOUR_S and (again or back > _JITTER_S or (back == 0 and hourly))
        self._passes[key] = (wall, again)
        return bool(again)


def _zone_named_in(header: str) -> ZoneInfo | None:
    found = _ZONE_HEADER.search(header)
    try:
        return ZoneInfo(found[0]) if found else None
    except (KeyError, ValueError, OSError):
        return None


def _are_serial_days(numbers: NDArray[np.float64], named_date: bool) -> bool:
    """Days from 1990 to 2060 look like seconds since a boot, but their long fractions are clock times."""
    if not len(numbers) or not np.all((numbers > 32874) & (numbers < 58440)):
        return False
    on_the_second = np.abs(numbers * DAY_S - np.round(numbers * DAY_S)) < 0.05
    long_fraction = np.abs(numbers * 1e4 - np.round(numbers * 1e4)) > 1e-3
    return named_date or bool(on_the_second.all() and long_fraction.any())
