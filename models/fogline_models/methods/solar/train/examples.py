"""Labelled examples from simulated farms, found and described by the same analysis as real faults."""

import functools
from typing import Final, NamedTuple

import numpy as np
from numpy.random import Generator

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S
from fogline_models.methods.solar.baseline import USUAL
from fogline_models.methods.solar.cleaning import clean
from fogline_models.methods.solar.compare import Limits, compare
from fogline_models.methods.solar.features import describe
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.plant import LEAST_INDEX
from fogline_models.methods.solar.report import CAUSES
from fogline_models.methods.solar.settings import SolarSettings
from fogline_models.methods.solar.simulator import FAULTS, Design, Farm, invent_weather
from fogline_models.methods.solar.slots import SLOT_S, SLOTS, Indices

YEAR_START: Final = 1_704_067_200.0
"""1 January 2024."""
FAULTY: Final = 0.2
"""The share of a box's strings that is damaged: as many as still leaves the rest a clear majority."""


class Examples(NamedTuple):
    features: Floats
    causes: Indices
    origins: Indices
    """The farm or the fault that each comes from. Cross-validation keeps an origin on one side."""


@functools.lru_cache(maxsize=1)
def simulate_examples(farms: int, seed: int = 0) -> Examples:
    """About twenty flagged strings from each farm, which has its own place, day, weather and sensors."""
    random = np.random.default_rng(seed)
    features, causes = zip(*(_farm_day(random) for _ in range(farms)), strict=True)
    origins = np.repeat(np.arange(farms), [len(each) for each in causes])
    return Examples(np.vstack(features), np.concatenate(causes), origins)


def _design(random: Generator) -> Design:
    return Design(
        boxes=8,
        strings=int(random.choice([10, 15, 20])),
        amperes=random.uniform(5, 14),
        tilt=random.uniform(5, 40),
        terrain=random.uniform(1, 8),
        mismatch=random.uniform(0.003, 0.025),
        noise=np.exp(random.uniform(np.log(0.002), np.log(0.03))),
        offset=random.uniform(0, 0.06),
        apart=random.choice([0.0, random.uniform(0.1, 1.0)], p=[0.75, 0.25]),
        decimals=int(random.choice([1, 2, 3])),
    )


def _farm_day(random: Generator) -> tuple[Floats, Indices]:
    design, start = _design(random), YEAR_START + DAY_S * float(random.integers(366))
    farm, pace = (
        Farm(design, random),
        float(random.choice([60, 120, 300, 600, 900], p=[0.3, 0.2, 0.3, 0.1, 0.1])),
    )
    weather = invent_weather(random, start, random.uniform(-45, 60), 0.0, random.uniform(0, 0.85), pace)
    rows = np.flatnonzero(np.arange(len(farm.names)) % design.strings < FAULTY * design.strings)
    causes = random.integers(len(CAUSES), size=len(rows))
    damage = {farm.names[row]: FAULTS[CAUSES[cause]](random) for row, cause in zip(rows, causes, strict=True)}
    slots = ((weather.times - start) // SLOT_S).astype(np.intp)
    firsts = np.flatnonzero(np.diff(slots, prepend=-1))
    values = np.full((len(farm.names), SLOTS), np.nan)
    sums = np.add.reduceat(farm.currents(weather, damage), firsts, 1)
    values[:, slots[firsts]] = sums / np.diff(firsts, append=len(slots))
    peers = Peers([name.partition("/")[0] for name in farm.names])
    values, steps = clean(values, peers), np.full(len(values), 10.0**-design.decimals)
    limits = Limits(SolarSettings().min_loss, LEAST_INDEX, dips=True)
    verdicts = compare(values, peers, np.zeros(len(values), USUAL), steps, start, limits)
    found = (verdicts.flagged & ~verdicts.open)[rows]
    return describe(values, verdicts, peers, rows[found]), causes[found]
