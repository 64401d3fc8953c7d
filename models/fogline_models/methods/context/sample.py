"""A simulated shop and four rooms. On the faulty day the shop draws power at night, and a room is warm."""

import math
import random
from collections.abc import Iterator

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.records import SeriesInfo
from fogline_models.sample import START, Row, Sample, times_of

ROOMS = [f"room{number}/temperature" for number in range(4)]
SERIES = {"shop/power": SeriesInfo("W")} | dict.fromkeys(ROOMS, SeriesInfo("°C"))


def _day(day: int, faulty: bool) -> Iterator[Row]:
    noise = random.Random(day)
    for time in times_of(day, 900):
        hour = time % DAY_S / HOUR_S
        weather = math.sin((time - START) / DAY_S * 1.3)
        shared = 19 + 3 * math.sin(hour / 12 * math.pi) + weather
        row = {name: noise.gauss(shared + number / 2, 0.08) for number, name in enumerate(ROOMS)}
        row["shop/power"] = noise.gauss(150, 10) + 2000 * (7 <= hour < 18 or (faulty and 2 <= hour < 5))
        row[ROOMS[0]] += 2 * (faulty and hour < 16)
        yield time, row


SAMPLE = Sample(_day, 9, 9, SERIES, frozenset({"unusual_for_time", "unlike_peers"}))
