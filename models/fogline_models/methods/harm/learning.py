"""The few statistics that the harms learn. All go by days, so that the sampling rate does not matter."""

import math
from collections.abc import Sequence

from fogline_models.core.units import DAY_S
from fogline_models.methods.harm.state import Days, Record

LEAST_A_DAY = 6
"""A day with fewer values says nothing."""
RECORD_DAYS = 21


def quantile(values: Sequence[float], share: float) -> float:
    """NaN is left out; of nothing, it is NaN."""
    ordered = sorted(value for value in values if value == value)
    if not ordered:
        return math.nan
    place = share * (len(ordered) - 1)
    below = int(place)
    return ordered[below] + (place - below) * (ordered[min(below + 1, len(ordered) - 1)] - ordered[below])


def median(values: Sequence[float]) -> float:
    return quantile(values, 0.5)


def add_to_day(
    days: Days, time: float, value: float, share: float, most: int, least: int = LEAST_A_DAY
) -> bool:
    """Take an interval's value. After 24 hours their quantile becomes the day's figure, and this is True."""
    ended = time - days.began >= DAY_S
    known = ended and len(days.today) >= least
    if known:
        days.past = [*days.past[1 - most :], quantile(days.today, share)]
    if ended or time < days.began:
        days.today, days.began = [], time
    days.today.append(value)
    return known


def routine(record: Record) -> float:
    """How high the measure goes on all but the rarest days. NaN until two days are known."""
    ordered = sorted(record.past)
    return math.nan if len(ordered) < 2 else ordered[-1 if len(ordered) < 7 else -2]


def note(record: Record, time: float, value: float) -> None:
    day = int(time // DAY_S)
    if day != record.day:
        if record.today > -math.inf:
            record.past = [*record.past[1 - RECORD_DAYS :], record.today]
        record.today, record.day = -math.inf, day
    if value > record.today:
        record.today = value
