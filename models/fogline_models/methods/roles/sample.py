"""Nameless simulated sensors. A person calls a wine cooler a fridge; on the faulty day a second one comes."""

import math
import random
from collections.abc import Iterator

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.records import SeriesInfo
from fogline_models.sample import Row, Sample, times_of

SERIES = {f"sensor_{number}/temperature": SeriesInfo("°C") for number in range(1, 5)}
LEARN_DAYS = 2


def _day(day: int, faulty: bool) -> Iterator[Row]:
    noise = random.Random(day)
    for time in times_of(day, 600):
        cycle, daily = math.sin(time / (1.3 * HOUR_S) * math.tau), math.sin(time / DAY_S * math.tau)
        values = [-18 + cycle, 12 + cycle, 12.3 - cycle, 21 + daily]
        present = values if day >= LEARN_DAYS else values[:2]
        yield (
            time,
            {name: round(noise.gauss(each, 0.05), 1) for name, each in zip(SERIES, present, strict=False)},
        )


SAMPLE = Sample(
    _day, LEARN_DAYS, 4, SERIES, commands=[("role", {"series": "sensor_2/temperature", "role": "fridge"})]
)
