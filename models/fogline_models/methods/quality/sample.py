"""Three simulated sensors. On the faulty day one sends 65535, one freezes and one falls silent."""

import random
from collections.abc import Iterator

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.records import SeriesInfo
from fogline_models.sample import Row, Sample, times_of

SERIES = {f"{room}/temperature": SeriesInfo("°C") for room in ("attic", "cellar", "hall")}


def _day(day: int, faulty: bool) -> Iterator[Row]:
    noise = random.Random(day)
    for time in times_of(day, 600):
        hour = time % DAY_S / HOUR_S
        row = {name: round(noise.gauss(20, 0.5), 2) for name in SERIES}
        if faulty and hour == 3:
            row["attic/temperature"] = 65535.0
        if faulty and 6 <= hour < 12:
            row["cellar/temperature"] = 20.01
        if faulty and 15 <= hour < 20:
            del row["hall/temperature"]
        yield time, row


SAMPLE = Sample(_day, 2, 4, SERIES, frozenset({"bad_value", "stuck", "silent"}))
