"""Numbers, durations and times as they appear in sentences and in JSON."""

import math
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNITS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_PART = re.compile(r"(\d+(?:\.\d+)?)\s*(ms|min|[smhdw])\s*")


def iso(time: float) -> str:
    """ISO 8601 in UTC, with a fraction only where there is one: 2024-05-01T12:00:00Z."""
    moment = (_EPOCH + timedelta(seconds=time)).replace(tzinfo=None)
    exact = "microseconds" if moment.microsecond % 1000 else "milliseconds"
    return moment.isoformat(timespec=exact if moment.microsecond else "seconds") + "Z"


def clock(time: float, zone: ZoneInfo) -> str:
    """The civil time of day: 03:12."""
    return datetime.fromtimestamp(time, zone).strftime("%H:%M")


def number(value: float, unit: str = "") -> str:
    """Three or four significant digits, with thousands marked: 0.0312, 21.4 °C, 12,480 W."""
    size = abs(value)
    if not math.isfinite(value) or size >= 1e12 or 0 < size < 1e-4:
        text = f"{value:.3g}"
    elif size >= 999.5:
        text = f"{value:,.0f}"
    else:
        text = f"{value + 0.0:.{4 if size >= 100 else 3}g}"
    return f"{text} {unit}" if unit else text


def duration(seconds: float) -> str:
    """The two largest units: 45 s, 25 min, 3 h 10 min, 2 d 4 h."""
    if seconds < 89.5:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours < 48:
        parts = [(hours, "h"), (minutes, "min")]
    else:
        days, hours = divmod(round(seconds / 3600), 24)
        parts = [(days, "d"), (hours, "h")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def parse_duration(text: str) -> float:
    """Seconds in `400s`, `15min`, `1h30m`, `2d` or `1w`. A bare number is seconds."""
    spelled = text.strip().lower()
    if re.fullmatch(r"\d+(\.\d+)?", spelled):
        return float(spelled)
    if not spelled or _PART.sub("", spelled):
        raise ValueError(f'a duration looks like 400s, 15min, 2h or 7d, found "{text}"')
    return sum(float(count) * _UNITS[unit] for count, unit in _PART.findall(spelled))


def as_seconds(value: object) -> object:
    """For a setting that is a number of seconds, or text such as "10min"."""
    return parse_duration(value) if isinstance(value, str) else value
