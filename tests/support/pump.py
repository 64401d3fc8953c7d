"""A simulated pump, with a rinse that a valve explains and two troubles that nothing does."""

import math
import random

from tests.support.signals import START

HOUR = 3600
USUAL_DAY = {4: "rinse", 5: "rinse", 13: "cavitation", 17: "rinse"}


def pump_rows(first_hour, hours, plan=USUAL_DAY, step=60, late=0):
    """Times and fields. `plan` gives the state for hours of the day; each begins `late` seconds past it."""
    noise = random.Random(first_hour)
    for time in range(START + first_hour * HOUR, START + (first_hour + hours) * HOUR, step):
        state, demand = plan.get((time - late) // HOUR % 24), math.sin(time / 5000)
        fields = {
            "flow": noise.gauss(30 + demand + 15 * (state == "rinse"), 0.2),
            "head": noise.gauss(6 + demand / 5 - 2.5 * (state == "cavitation"), 0.04),
            "vibration": noise.gauss(2, 0.1),
            "bearing": noise.gauss(45 + 20 * (state == "overheating"), 0.5),
        }
        yield (
            time,
            {name: round(value, 3) for name, value in fields.items()} | {"valve": int(state == "rinse")},
        )


def feed(site, rows, device="pump/"):
    for time, fields in rows:
        for name, value in fields.items():
            site.feed(device + name, float(time), float(value))
    return site


def group_led_by(groups, series):
    (found,) = [group for group in groups if group["signals"][:1] == [series]]
    return found
