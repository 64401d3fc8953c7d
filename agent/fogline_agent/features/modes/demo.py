"""A simulated heat pump, whose flow goes wrong: it stays in its range, but no longer follows the pump."""

import json
import math
import random

from fogline_agent.demo.scenario import Scenario
from fogline_models.core.units import DAY_S, HOUR_S

STEP_S = 300.0
DAYS = 7
FAULT_S = 2 * HOUR_S


def _demand(time: float) -> float:
    return 0.6 + 0.3 * math.cos(2 * math.pi * time / DAY_S) + 0.08 * math.sin(time / 2300)


def reading(time: float, noise: random.Random, flow_error: float = 0.0) -> dict[str, float]:
    """It follows the day's demand, and heats the water tank for an hour each morning."""
    demand = _demand(time)
    tank = 5 <= time % DAY_S / HOUR_S < 6
    fields = {
        "pump_speed": noise.gauss(3000 * demand, 12),
        "flow": noise.gauss(24 * demand + flow_error, 0.12),
        "pressure": noise.gauss(1.1 + 0.9 * demand, 0.006),
        "supply": noise.gauss(54 if tank else 35, 0.3),
    }
    return {field: round(value, 3) for field, value in fields.items()} | {"tank_valve": int(tank)}


def scenario(end: float) -> Scenario:
    noise = random.Random(8)
    last = math.floor(end / STEP_S) * STEP_S
    fault = max((last - hours * HOUR_S for hours in range(4, 28)), key=_demand)
    messages = []
    for step in range(round(DAYS * DAY_S / STEP_S), -1, -1):
        time = last - step * STEP_S
        payload = {"time": time} | reading(time, noise, -6.0 * (fault <= time < fault + FAULT_S))
        messages.append((time, "heatpump", json.dumps(payload).encode()))
    return Scenario("a heat pump with five signals, which heats its water tank each morning", messages)
