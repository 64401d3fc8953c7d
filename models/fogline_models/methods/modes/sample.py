"""A simulated pump that is rinsed every day and cavitated once. People name both.

On the faulty day it cavitates again, its bearing overheats, and its current leaves the flow behind.
"""

import math
import random
from collections.abc import Iterator

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.records import SeriesInfo
from fogline_models.sample import Row, Sample, times_of

UNITS = {"flow": "l/min", "current": "A", "head": "m", "bearing": "°C"}
SERIES = {f"pump/{name}": SeriesInfo(unit) for name, unit in UNITS.items()}


def _day(day: int, faulty: bool) -> Iterator[Row]:
    noise = random.Random(day)
    for time in times_of(day, 120):
        hour = int(time % DAY_S / HOUR_S)
        flow = 30 + 2 * math.sin(time / 200) + 15 * (hour in (2, 3))
        cavitating = hour in (8, 9) and (faulty or day == 1)
        row = {
            "flow": noise.gauss(flow, 0.1),
            "current": noise.gauss(flow / 5, 0.02) + 2 * (faulty and hour == 19),
            "head": noise.gauss(12 if cavitating else 20, 0.2),
            "bearing": noise.gauss(50, 0.3) + 15 * (faulty and hour == 14),
        }
        yield time, {f"pump/{name}": round(value, 2) for name, value in row.items()}


SAMPLE = Sample(
    _day,
    4,
    4,
    SERIES,
    frozenset({"named_fault", "unknown_mode", "signals_disagree"}),
    [
        ("name", {"device": "pump", "group": 2, "name": "rinse"}),
        ("name", {"device": "pump", "group": 3, "name": "cavitation", "role": "fault"}),
    ],
)
