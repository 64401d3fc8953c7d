"""Simulated healthy devices, for the faults whose sensors no public home has."""

import math

import numpy as np
from numpy.random import Generator

from benchmarks.harm_homes import Trace
from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S, HOUR_S

KITCHEN_C = 20.0


def minutes(start: float, end: float, every: int = 1) -> Floats:
    return np.arange(math.ceil(start / 60) * 60, end, 60.0 * every)


def cold_store(chance: Generator, start: float, end: float, setpoint: float) -> Trace:
    """Air in a fridge or a freezer, to 0.1 °C every 5 or 10 minutes.

    A thermostat cycles the compressor. The door opens about eight times a day for a fridge and twice for a
    freezer, by day. Every other freezer has a defrost heater.
    """
    time, freezes = minutes(start, end), setpoint < 0
    swing, warming, cooling = chance.uniform(1.5, 3.5), chance.uniform(2, 5) / 60, chance.uniform(5, 9) / 60
    by_day = (time % DAY_S > 7 * HOUR_S) & (time % DAY_S < 22 * HOUR_S)
    opened = by_day & (chance.random(len(time)) < (2 if freezes else 8) / (15 * 60))
    heat = opened * chance.lognormal(0.3, 0.5, len(time))
    if freezes and chance.random() < 0.5:
        heat += (np.arange(len(time)) % chance.integers(12 * 60, 30 * 60) < 20) * chance.uniform(0.3, 0.5)
    load = 1 + 0.1 * np.sin(2 * np.pi * time / DAY_S) + 0.1 * np.sin(2 * np.pi * time / (17 * DAY_S))
    walls, air, running, values = setpoint, 0.0, False, []
    for gain, leak in zip(heat.tolist(), (warming * load).tolist(), strict=True):
        running = walls > setpoint + (-swing if running else swing) / 2
        walls += (-cooling if running else leak) + 0.01 * air
        air = 0.92 * air + gain
        values.append(walls + air)
    every = int(chance.choice([5, 10]))
    return Trace(time[::every], np.round(values + chance.normal(0, 0.05, len(time)), 1)[::every])


def flag(start: float, end: float, raised: list[tuple[float, float]]) -> Trace:
    """An alarm that reports every hour, and at once when it changes."""
    time = np.unique([*minutes(start, end, 60), *(moment for span in raised for moment in span)])
    values = np.zeros(len(time), bool)
    for since, until in raised:
        values |= (time >= since) & (time < until)
    return Trace(time, values)


def sump_pump(chance: Generator, start: float, end: float, floods: list[tuple[float, float, float]]) -> Trace:
    """A plug that reports every minute while the pump runs, when it stops, and every 5 minutes otherwise.

    The pit fills in about 3 hours, a quarter more or less with the weather. `floods` are a start, an end and
    the seconds in which it fills between them.
    """
    time = minutes(start, end)
    usual, watts = chance.uniform(2.5, 3.5) * HOUR_S, chance.uniform(350, 800)
    fills = usual * (1 + 0.25 * np.sin(2 * np.pi * time / (chance.uniform(9, 20) * DAY_S)))
    for since, until, seconds in floods:
        fills[(time >= since) & (time < until)] = seconds
    pits = np.cumsum(60 / fills * chance.gamma(0.5, 2, len(time)))
    starts = np.diff(np.floor(pits), prepend=0) > 0
    running = np.convolve(starts, np.ones(chance.integers(1, 4)))[: len(time)] > 0
    told = running | np.roll(running, 1) | (np.arange(len(time)) % 5 == 0)
    return Trace(time[told], np.round(running * chance.normal(watts, 0.02 * watts, len(time)))[told])


def battery(chance: Generator, time: Floats, charge: Floats, step: float) -> Trace:
    """The percentage that a device works out from its voltage, which sags on cold nights and under load."""
    sag = 1.5 * np.sin(2 * np.pi * time / DAY_S) + chance.normal(0, 0.7, len(time))
    sag += (chance.random(len(time)) < 0.003) * chance.uniform(3, 10, len(time))
    return Trace(time, np.clip(np.round((charge - sag) / step) * step, 0, 100))
