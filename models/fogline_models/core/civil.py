"""The site's civil time, for many moments at once."""

from datetime import datetime
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S

Time = TypeVar("Time", float, Floats)


def civil(time: float, zone: ZoneInfo) -> float:
    """What the wall clock reads, in seconds since its own 1970. It skips an hour and repeats one."""
    offset = datetime.fromtimestamp(time, zone).utcoffset()
    return time + (offset.total_seconds() if offset else 0.0)


def civil_times(times: Floats, zone: ZoneInfo) -> Floats:
    """Asks the zone twice a day, and for each time only on the days when the clocks change."""
    days, day_of = np.unique(times // DAY_S * DAY_S, return_inverse=True)
    first, last = (
        np.array([civil(moment, zone) - moment for moment in (days + shift).tolist()]) for shift in (0, DAY_S)
    )
    local: Floats = times + first[day_of]
    for index in np.flatnonzero((first != last)[day_of]):
        local[index] = civil(float(times[index]), zone)
    return local


def is_weekend(local: Time) -> Time:
    """1 on Saturday and Sunday, and otherwise 0."""
    return (local // DAY_S + 3) % 7 // 5
