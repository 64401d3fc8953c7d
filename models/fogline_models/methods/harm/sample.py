"""A simulated home. On the faulty day most of what can go wrong in it does, and is mended by the evening."""

import math
import random
from collections.abc import Iterator

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.records import SeriesInfo
from fogline_models.sample import Row, Sample, times_of

SERIES = {
    "kitchen/temperature": SeriesInfo("°C"),
    "bedroom/temperature": SeriesInfo("°C"),
    "bedroom/co2": SeriesInfo("ppm"),
    "freezer/temperature": SeriesInfo("°C"),
    "water/flow": SeriesInfo("L/min"),
    "boiler/pressure": SeriesInfo("bar"),
    "sump_pump/power": SeriesInfo("W"),
    "mains/power": SeriesInfo("W"),
    "hall/smoke": SeriesInfo(kind="switch"),
    "hall/battery": SeriesInfo("%"),
}


def _day(day: int, faulty: bool) -> Iterator[Row]:
    noise = random.Random(day)
    for step, time in enumerate(times_of(day, 600)):
        hour = time % DAY_S / HOUR_S
        house = 20 + 0.3 * math.sin(hour / 12 * math.pi) - faulty * (12 <= hour < 21) * (hour - 12) / 2
        row = {
            "kitchen/temperature": noise.gauss(house, 0.05),
            "bedroom/temperature": noise.gauss(house - 1, 0.05) - 5 * faulty * (2 <= hour < 4),
            "bedroom/co2": noise.gauss(700, 30) + 2000 * faulty * (5 <= hour < 7),
            "freezer/temperature": -18 + math.sin(step) + 6 * faulty * (8 <= hour < 11),
            "water/flow": 5.0 * (7 <= hour < 7.2) + 9 * faulty * (1 <= hour < 3),
            "boiler/pressure": 1.5 - faulty * (hour >= 12),
            "sump_pump/power": 400.0 * (step % (2 if faulty and hour < 12 else 18) == 0),
            "mains/power": noise.gauss(150, 5) + 2000 * (step % 30 == 0),
            "hall/smoke": float(faulty and 17 <= hour < 17.5),
            "hall/battery": 10.0 if faulty else 60.0,
        }
        yield time, row


FINDS = "smoke warming room_cooling house_cooling stale_air water_burst low_pressure pump_running battery_low"
SAMPLE = Sample(_day, 4, 29, SERIES, frozenset(FINDS.split()))
