"""The time in a question, as a person gives it."""

import re
from datetime import datetime, timedelta

from fogline_models.method import Refused

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"(?:([a-z]{3,9})\s+)?(\d\d?):(\d\d)")


def moment_of(text: str | None, now: datetime) -> float:
    """`03:12` is on the day of `now`, `sat 03:12` on the last such day, and both are in its zone."""
    if text is None:
        return now.timestamp()
    try:
        if found := _CLOCK.fullmatch(text.strip().lower()):
            (weekday,) = [
                n for n, day in enumerate(_DAYS) if day.startswith(found[1] or _DAYS[now.weekday()])
            ]
            day = now - timedelta(days=(now.weekday() - weekday) % 7)
            return day.replace(hour=int(found[2]), minute=int(found[3]), second=0, microsecond=0).timestamp()
        moment = datetime.fromisoformat(text.strip())
        if 1970 <= moment.year < 9000:
            return (moment if moment.tzinfo else moment.replace(tzinfo=now.tzinfo)).timestamp()
    except ValueError:
        pass
    raise Refused(f"a time looks like 03:12, sat 03:12 or 2024-06-01T03:12, found {text!r}")
