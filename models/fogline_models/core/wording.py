"""Numbers, durations and times as they appear in sentences and in JSON."""

import math
import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

TINY = 1e-4
"""Smaller numbers need an exponent. They read as 0 beside a number that is a hundred times as large."""
ROUNDING = 2.5e-7
"""The share of a number that is noise: two steps of the float32 that many devices compute in."""
RESIDUE = 1e-9
"""What is left of a difference that should be zero, such as 0.1 + 0.2 - 0.3, is smaller than this."""
_MOST_DIGITS = 16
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


def number(value: float, unit: str = "", more: int = 0) -> str:
    """Three or four significant digits and `more`, with thousands marked: 0.0312, 21.4 °C, 12,480 W."""
    size = abs(value)
    if not math.isfinite(value) or size >= 1e12 or 0 < size < TINY:
        text = f"{value:.{3 + more}g}"
    elif size >= 999.5:
        text = f"{value:,.{more}f}".rstrip("0").rstrip(".") if more else f"{value:,.0f}"
    else:
        text = f"{value + 0.0:.{(4 if size >= 100 else 3) + more}g}"
    return f"{text} {unit}" if unit else text


def against(value: float, low: float, high: float, unit: str = "") -> tuple[str, str]:
    """A value and its band, with just enough digits to show on which side of each end the value lies.

    An end may be infinite, and ends that read alike are said once.

    >>> against(30.96, 31.02, 46.7, "%")
    ('30.96 %', '31.02 to 46.7 %')
    >>> against(0.5, 0.0, 3e-11)
    ('0.5', '0')
    >>> against(-9.0, -math.inf, -12.0, "°C")
    ('-9 °C', 'at most -12 °C')
    """
    exact = (value, low, high)
    scale = max((abs(each) for each in exact if math.isfinite(each)), default=0.0)
    tidy = [0.0 if abs(each) < min(TINY, scale / 100) else each for each in exact]
    numbers = tidy if _sides(*tidy) == _sides(*exact) else exact
    for more in range(_MOST_DIGITS):
        texts = [number(each, more=more) for each in numbers]
        if _sides(*(float(text.replace(",", "")) for text in texts)) == _sides(*exact):
            break
    said, least, most = texts
    if low == -math.inf:
        band = f"at most {most}"
    elif high == math.inf:
        band = f"at least {least}"
    else:
        band = most if least == most else f"{least} to {most}"
    return (f"{said} {unit}", f"{band} {unit}") if unit else (said, band)


def is_outside(value: float, low: float, high: float) -> bool:
    """Whether a value lies beyond its band by more than the rounding noise of numbers of their size."""
    if abs(value) < RESIDUE and low < RESIDUE and high > -RESIDUE:
        return False
    scale = max((abs(each) for each in (value, low, high) if math.isfinite(each)), default=0.0)
    return max(low - value, value - high) > ROUNDING * scale


def _sides(value: float, low: float, high: float) -> tuple[bool, bool]:
    return value < low, value > high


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
