"""The times that devices put in their messages, and whether to believe them."""

from datetime import datetime
from typing import Final
from zoneinfo import ZoneInfo

from fogline_models.core.units import DAY_S

EARLIEST: Final = 366 * DAY_S
"""A clock that was never set counts from 1970, so a time in that year is no time."""
AHEAD_S: Final = 60.0
"""How far a device's clock may run ahead of the gateway's before its times count as the future."""


def believed(time: float, arrival: float) -> float | None:
    return time if EARLIEST <= time <= arrival + AHEAD_S else None


def from_epoch(number: float, arrival: float) -> float | None:
    """Seconds, milliseconds, microseconds or nanoseconds since 1970, told apart by their size."""
    for per_second in (1, 10**3, 10**6, 10**9):
        if 0 <= number < 3 * 10**10 * per_second:
            return believed(number / per_second, arrival)
    return None


def read_time(given: object, arrival: float, zone: ZoneInfo) -> float | None:
    """An ISO 8601 or epoch time as UTC seconds. One without an offset is in `zone`."""
    if isinstance(given, int | float):
        return from_epoch(given, arrival)
    if not isinstance(given, str):
        return None
    try:
        if given.replace(".", "", 1).isdigit():
            return from_epoch(float(given), arrival)
        moment = datetime.fromisoformat(given)
        return believed(moment.timestamp() if moment.tzinfo else _local(moment, arrival, zone), arrival)
    except (ValueError, OverflowError):
        return None


def _local(moment: datetime, arrival: float, zone: ZoneInfo) -> float:
    """An hour that autumn repeats is the later one once that has begun, if the message is fresh."""
    first = moment.replace(tzinfo=zone).timestamp()
    second = moment.replace(tzinfo=zone, fold=1).timestamp()
    return second if second > first and -AHEAD_S <= arrival - second < 1800.0 else first
