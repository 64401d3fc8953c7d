"""The times of a NetCDF file, which count from an origin in one of several calendars."""

import re
import warnings
from calendar import monthrange
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import netCDF4
import numpy as np

from fogline_agent.features.grids.layout import Dates
from fogline_models.core.units import DAY_S
from fogline_models.method import Refused
from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.seasons import YEAR_S

_YEAR_DAYS = {"360_day": 360, "noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366}
_MONTHS = {"month": 1, "months": 1, "year": 12, "years": 12}
_NANOSECONDS = ("nanoseconds", "nanosecond", "ns")
_OFFSET = re.compile(r"(Z|UTC|GMT|:\d\d(\.\d+)? ?[+-]\d[\d:]*)\s*$")


def read_dates(path: Path, values: Array, units: str, calendar: str, zone: ZoneInfo | None) -> Dates | None:
    """None if the values are mere numbers. `zone` counts only if the origin has no offset."""
    unit, since, origin = units.strip().partition(" since ")
    if not since:
        return None
    unit, calendar, counts = unit.lower(), calendar.lower() or "standard", values.astype(float)
    year_s = _YEAR_DAYS[calendar] * DAY_S if calendar in _YEAR_DAYS else YEAR_S
    local = UTC if zone is None or _OFFSET.search(origin) else zone
    if unit in _NANOSECONDS:
        unit, counts = "microseconds", counts / 1000

    def raw(count: float, of: str) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return np.asarray(netCDF4.num2date([count], f"{of} since {origin}", calendar))[0]

    def date(count: float, of: str) -> datetime:
        one = raw(count, of)
        day = min(one.day, monthrange(one.year, one.month)[1])  # a model's year may have a 30 February
        return datetime(one.year, one.month, day, one.hour, one.minute, one.second, one.microsecond, local)

    def time(frame: int) -> float:
        if unit not in _MONTHS:
            return date(counts[frame], unit).timestamp()
        first = date(0, "days")
        months, part = divmod(first.year * 12 + first.month - 1 + counts[frame] * _MONTHS[unit], 1)
        month = first.replace(int(months) // 12, int(months) % 12 + 1, 1)
        return (month + timedelta(first.day - 1 + round(part * 30))).timestamp()

    try:
        for end in (0, -1):
            time(end)
        if unit in _MONTHS:
            return Dates(counts * _MONTHS[unit] * year_s / 12, year_s, time)
        return Dates(counts * (raw(1, unit) - raw(0, unit)).total_seconds(), year_s, time)
    except (ValueError, OverflowError, TypeError) as error:
        raise Refused(
            f"{path}: its times, in {units!r} of the {calendar} calendar, are no dates: {error}"
        ) from None
