"""Two simulated boxes. One input is disconnected on the first day, which an operator calls normal.

On the faulty day one string is weak, and another stops at noon.
"""

from collections.abc import Iterator

import numpy as np

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.formats.model import Model
from fogline_models.methods.solar.classifier import STARTER
from fogline_models.methods.solar.report import NO_FAULT
from fogline_models.methods.solar.reporter import KIND
from fogline_models.methods.solar.simulator import Design, Farm, invent_weather
from fogline_models.methods.solar.slots import SLOT_S
from fogline_models.records import SeriesInfo
from fogline_models.sample import START, Row, Sample

DISCONNECTED, WEAK, STOPPED = "box01/s04", "box01/s02", "box02/s03"
DISCONNECTED_AT = START + 12 * HOUR_S


def _farm() -> Farm:
    return Farm(Design(boxes=2, strings=4, crossing_s=0), np.random.default_rng(0))


def _day(day: int, faulty: bool) -> Iterator[Row]:
    farm, start = _farm(), START + day * DAY_S
    farm.random = np.random.default_rng(day)
    weather = invent_weather(farm.random, start, latitude=35, longitude=0, cover=0.2, pace=SLOT_S)
    for time, currents in zip(weather.times.tolist(), farm.currents(weather).T.tolist(), strict=True):
        row = dict(zip(farm.names, currents, strict=True))
        if time >= DISCONNECTED_AT:
            row[DISCONNECTED] = 0.0
        if faulty:
            row[WEAK] = round(0.7 * row[WEAK], 2)
        if faulty and time >= start + 12 * HOUR_S:
            row[STOPPED] = 0.0
        yield time, row


def _model() -> Model:
    """The shipped classifier with its inputs in reverse, so that it says something else."""
    model = STARTER.model()
    model.data["features"].reverse()
    return model


SAMPLE = Sample(
    _day,
    learn_days=2,
    full_days=3,
    series=dict.fromkeys(_farm().names, SeriesInfo("A")),
    finds=frozenset({KIND}),
    commands=[
        ("label", {"series": DISCONNECTED, "scope": "string", "since": DISCONNECTED_AT, "fault": NO_FAULT})
    ],
    model=_model,
)
