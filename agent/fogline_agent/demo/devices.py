"""All the simulated devices of the demo: a workshop, and those that the methods add."""

import json
import math
import random

from fogline_agent import plugins
from fogline_agent.demo.scenario import TRAINED_S, Scenario
from fogline_models.core.units import DAY_S, HOUR_S

STEP_S = 900.0
DAYS = 16


def scenarios(end: float) -> list[Scenario]:
    return [workshop(end), *(module.scenario(end) for _, module in plugins.modules("demo"))]


def workshop(end: float) -> Scenario:
    """One fault for each stage of the general detection.

    A cold room warms before any model exists, and a compressor is left running on the last night.
    """
    noise = random.Random(5)
    last = math.floor(end / STEP_S) * STEP_S
    door_open = last - TRAINED_S - 3 * DAY_S
    night = math.floor((last - 6 * HOUR_S) / DAY_S) * DAY_S + 2 * HOUR_S
    messages = []
    for step in range(round(DAYS * DAY_S / STEP_S), -1, -1):
        time = last - step * STEP_S
        hour = time % DAY_S / HOUR_S
        running = 7 <= hour < 18 or night <= time < night + 2 * HOUR_S
        fields = {
            "cold_room": noise.gauss(11.5 if door_open <= time < door_open + HOUR_S else 4.0, 0.2),
            "compressor_power": noise.gauss(2200, 60) if running else noise.gauss(150, 10),
            "hall": noise.gauss(19 + 2 * math.sin((hour - 9) * math.pi / 12), 0.15),
        }
        payload = {"time": time} | {field: round(value, 2) for field, value in fields.items()}
        messages.append((time, "workshop", json.dumps(payload).encode()))
    return Scenario("a workshop: its cold room, its hall and a compressor that runs by day", messages)
