"""A small simulated solar farm, with a shaded string, a hot spot and a blown fuse."""

import json

import numpy as np

from fogline_agent.demo.scenario import Scenario
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.solar.simulator import Damage, Design, Farm, invent_weather
from fogline_models.methods.solar.slots import SLOT_S

DAYS = 4
DESIGN = Design(boxes=3, strings=8)
DAMAGE: dict[str, Damage] = {
    "box01/s03": lambda scene, _: 0.85 * scene.direct * (scene.hour > 0.15),
    "box03/s06": lambda scene, _: 0.35 * scene.light,
}
BLOWN = "box02/s05"


def scenario(end: float) -> Scenario:
    """The two losses begin on the third whole day, and the fuse blows before noon on the last."""
    random = np.random.default_rng(4)
    farm, first = Farm(DESIGN, random), (end // DAY_S - DAYS) * DAY_S
    messages = []
    for day in range(DAYS + 1):
        weather = invent_weather(random, first + day * DAY_S, 15.0, 0.0, cover=0.2, pace=SLOT_S)
        currents = farm.currents(weather, DAMAGE if day >= DAYS - 2 else None)
        currents[farm.names.index(BLOWN), weather.times >= first + (DAYS - 1) * DAY_S + 11 * HOUR_S] = 0.0
        for time, column in zip(weather.times.tolist(), currents.T, strict=True):
            for box, amperes in enumerate(column.reshape(DESIGN.boxes, -1).tolist(), 1):
                fields = {f"s{string:02}": value for string, value in enumerate(amperes, 1)}
                if time <= end:
                    messages.append((time, f"farm/box{box:02}", json.dumps({"time": time} | fields).encode()))
    return Scenario("a solar farm: three combiner boxes of eight strings", messages)
