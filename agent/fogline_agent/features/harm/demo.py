"""A simulated water meter and leak sensor. On the last night a pipe bursts, and later the cellar is wet."""

import json
import math
import random

from fogline_agent.demo.scenario import Scenario
from fogline_models.core.units import DAY_S, HOUR_S

STEP_S = 600.0
DAYS = 4
BURST_L_PER_MIN = 9.0
BURST_S = 2 * HOUR_S


def scenario(end: float) -> Scenario:
    """Neither needs a model. The leak sensor checks in every hour."""
    chance = random.Random(7)
    last = math.floor(end / STEP_S) * STEP_S
    burst = math.floor((last - 6 * HOUR_S) / DAY_S) * DAY_S + HOUR_S
    litres, messages = 412_300.0, []
    for step in range(round(DAYS * DAY_S / STEP_S), -1, -1):
        time = last - step * STEP_S
        if burst < time <= burst + BURST_S:
            litres += BURST_L_PER_MIN * STEP_S / 60
        elif 7 <= time % DAY_S / HOUR_S < 22 and chance.random() < 0.25:
            litres += chance.randint(2, 30)
        messages.append((time, "water_meter", json.dumps({"time": time, "total_m3": litres / 1000}).encode()))
        if time % HOUR_S == 0:
            wet = burst + HOUR_S < time <= burst + 2 * BURST_S
            messages.append((time, "cellar", json.dumps({"time": time, "water_leak": wet}).encode()))
    return Scenario("a water meter, and a leak sensor in the cellar", messages)
