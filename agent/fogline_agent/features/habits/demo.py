"""A simulated home whose kettle, microwave and freezer each break a habit on the last day."""

import json
import math
import random

from fogline_agent.demo.scenario import Scenario
from fogline_models.core.units import DAY_S, HOUR_S

DAYS = 15
HEARTBEAT_S = 1200.0
WATTS = {"kettle": 2000, "microwave": 1100, "freezer": 90}


def scenario(end: float) -> Scenario:
    """One message holds all three, and is sent when any switches and at least every 20 minutes."""
    midnight = math.floor((end - 23 * HOUR_S) / DAY_S) * DAY_S
    uses = _uses(midnight)
    switchings = {time for spans in uses.values() for span in spans for time in span}
    first = midnight - DAYS * DAY_S
    beats = {first + beat * HEARTBEAT_S for beat in range(int((end - first) / HEARTBEAT_S) + 1)}
    messages = []
    for time in sorted(time for time in switchings | beats if time <= end):
        fields = {
            f"{name}_power": WATTS[name] * any(on <= time < off for on, off in spans)
            for name, spans in uses.items()
        }
        messages.append((time, "home", json.dumps({"time": time} | fields).encode()))
    return Scenario("a home: its kettle, its microwave and a freezer", messages)


def _uses(midnight: float) -> dict[str, list[tuple[float, float]]]:
    chance = random.Random(6)
    uses: dict[str, list[tuple[float, float]]] = {name: [] for name in WATTS}

    def use(name: str, day: int, hour: float, minutes: float) -> None:
        start = midnight + day * DAY_S + round(hour * HOUR_S)
        uses[name].append((start, start + round(minutes * 60)))

    for day in range(-DAYS, 2):
        for hour in (7.2, 8.2, 17.5, 20.5):
            use("kettle", day, hour + chance.uniform(-0.4, 0.4), chance.uniform(2, 4))
        use("microwave", day, chance.uniform(12, 13), chance.uniform(3, 8) if day else 120)
        for cycle in range(16):
            if day or not 10 <= cycle < 14:
                use("freezer", day, 1.5 * cycle + chance.uniform(0, 0.15), chance.uniform(30, 38))
    use("kettle", 0, 3.2, 3)
    return uses
