"""Days of simulated temperatures in °C, and of other numbers: `count` rows of `STEPS` values each."""

from typing import Final

import numpy as np
from numpy.random import Generator

from fogline_models.core.arrays import Floats

STEPS: Final = 480
STEP_H: Final = 24 / STEPS
HOURS: Final = np.arange(STEPS) * STEP_H


def between(random: Generator, count: int, low: float, high: float) -> Floats:
    return random.uniform(low, high, (count, 1))


def sized(random: Generator, count: int, low: float, high: float) -> Floats:
    """Every order of magnitude is as likely."""
    return np.exp(between(random, count, np.log(low), np.log(high)))


def some(random: Generator, count: int, share: float) -> Floats:
    return (random.random((count, 1)) < share).astype(float)


def lagged(driver: Floats, hours: Floats | float) -> Floats:
    """What a body with this time constant makes of `driver`, after a like day to settle in."""
    kept = np.exp(-STEP_H / np.ravel(hours))
    pushes, out = np.ascontiguousarray(driver.T) * (1 - kept), np.empty(driver.shape[::-1])
    value = (kept ** np.arange(STEPS)[::-1, None] * pushes).sum(0) / (1 - kept**STEPS)
    for at in range(STEPS):
        value = out[at] = value * kept + pushes[at]
    return out.T


def wander(random: Generator, count: int, hours: Floats | float) -> Floats:
    """Noise with a spread of 1 that takes this long to forget itself."""
    noise = lagged(random.standard_normal((count, STEPS)), hours)
    noise -= noise.mean(1, keepdims=True)
    noise /= noise.std(1, keepdims=True)
    return noise


def around(level: Floats, course: Floats) -> Floats:
    mean: Floats = course.mean(1, keepdims=True)
    return level + course - mean


def trend(random: Generator, count: int, spread: float) -> Floats:
    return random.normal(0, spread, (count, 1)) * (HOURS / 24 - 0.5)


def events(random: Generator, count: int, most: int, shortest_h: float, longest_h: float) -> Floats:
    """Up to `most` stretches a day, each of a height up to 1."""
    happens = np.zeros((count, STEPS))
    how_many = random.integers(0, most + 1, (count, 1))
    for number in range(most):
        during = (HOURS - between(random, count, 0, 24)) % 24 < sized(random, count, shortest_h, longest_h)
        happens += during * (number < how_many) * between(random, count, 0.3, 1)
    return happens


def clock(random: Generator, count: int) -> Floats:
    """The hour of the day. A recording begins at any."""
    return (HOURS + between(random, count, 0, 24)) % 24


def sunshine(random: Generator, hour: Floats) -> Floats:
    """From 0 to 1, with clouds."""
    count = len(hour)
    height = np.cos(np.clip((hour - 12) / between(random, count, 8, 16), -0.5, 0.5) * np.pi)
    clouds = between(random, count, 0, 0.4) * wander(random, count, sized(random, count, 0.1, 2))
    return height * np.clip(0.8 + clouds, 0.1, 1)


def thermostat(random: Generator, count: int, shortest_h: float, longest_h: float) -> Floats:
    """A sawtooth from -0.5 to 0.5, whose period varies with the load."""
    load = 1 + between(random, count, 0, 0.25) * wander(random, count, 4.0)
    phase = np.cumsum(load * STEP_H / sized(random, count, shortest_h, longest_h), 1)
    phase, duty = (phase + between(random, count, 0, 1)) % 1, between(random, count, 0.2, 0.7)
    return np.where(phase < duty, 0.5 - phase / duty, (phase - duty) / (1 - duty) - 0.5)


def cold_storage(random: Generator, level: Floats, least_swing: float, warmest: float) -> Floats:
    """A compressor's cycle, doors, defrosts and now and then a warm-up, seen by a probe with some mass."""
    count = len(level)
    cycle = thermostat(random, count, 0.35, 4)
    cycle = np.where(some(random, count, 0.3), np.sin(np.pi * cycle) / 2, cycle)  # behind a thick wall
    air = level + sized(random, count, least_swing, 7) * cycle
    air += sized(random, count, 0.01, 0.4) * wander(random, count, 5.0)
    doors = some(random, count, 0.7) * events(random, count, 8, 0.05, 0.2)
    air += sized(random, count, 0.5, 6) * lagged(doors, 0.2)
    defrost = (HOURS + between(random, count, 0, 24)) % between(random, count, 6, 30) < 0.4
    air += (
        some(random, count, 0.4)
        * between(random, count, 0.1, 0.6)
        * warmest
        * lagged(defrost.astype(float), 0.3)
    )
    air += some(random, count, 0.2) * warmest * lagged(events(random, count, 1, 1, 4), 1.0)
    return lagged(air, sized(random, count, 0.01, 0.4))


def freezer(random: Generator, count: int) -> Floats:
    laboratory = some(random, count, 0.06) * between(random, count, 5, 62)
    return cold_storage(random, random.normal(-19, 3, (count, 1)).clip(-30, -12) - laboratory, 0.3, 20)


def steady_freezer(random: Generator, count: int) -> Floats:
    """One whose compressor varies its speed and never stops, or whose probe lies deep in the food."""
    return between(random, count, -28, -14) + sized(random, count, 0.01, 0.3) * wander(random, count, 3.0)


def fridge(random: Generator, count: int) -> Floats:
    return cold_storage(random, random.normal(4.8, 1.7, (count, 1)).clip(1.5, 9), 0.7, 8)


def room(random: Generator, count: int) -> Floats:
    """Heating on a schedule, sun through a window, people, cooking and airing, in a heavy building."""
    hour = clock(random, count)
    heated = (hour - between(random, count, 5, 17)) % 24 < between(random, count, 4, 17)
    gains = some(random, count, 0.7) * sized(random, count, 0.5, 7) * heated
    gains += sized(random, count, 0.3, 9) * sunshine(random, hour)
    gains += sized(random, count, 0.3, 5) * events(random, count, 4, 0.3, 3)
    gains -= some(random, count, 0.25) * sized(random, count, 1, 8) * events(random, count, 2, 0.15, 1)
    quick = between(random, count, 0.05, 0.6)
    air = quick * lagged(gains, sized(random, count, 0.3, 2)) + (1 - quick) * lagged(gains, 8.0)
    air += some(random, count, 0.25) * sized(random, count, 0.1, 1) * thermostat(random, count, 0.4, 3)
    air += sized(random, count, 0.02, 0.2) * wander(random, count, 2.0) + trend(random, count, 0.7)
    return around(random.normal(21, 2.6, (count, 1)).clip(12, 30), air)


def light_room(random: Generator, count: int) -> Floats:
    """A room with thin walls follows the day outside, and may swing as far as a mild day does."""
    daily = sized(random, count, 0.3, 3.5) * np.sin(2 * np.pi * clock(random, count) / 24)
    return (
        between(random, count, 17, 27) + daily + between(random, count, 0, 1) * (room(random, count) - 21) / 2
    )


def outdoors(random: Generator, count: int) -> Floats:
    """The sun's daily push, fronts and gusts. Warm days have the larger swing."""
    level = random.normal(11, 9, (count, 1)).clip(-25, 33)
    sun = lagged(sunshine(random, clock(random, count)), between(random, count, 1.5, 5))
    air = (sized(random, count, 2, 18) + level.clip(0) * between(random, count, 0.15, 0.5)) * sun
    air += sized(random, count, 0.2, 1.3) * lagged(wander(random, count, 5.0), sized(random, count, 0.1, 1))
    air += sized(random, count, 0.02, 0.25) * wander(random, count, 0.2) + trend(random, count, 3)
    return around(level, air)


def machine(random: Generator, count: int) -> Floats:
    """Something that warms above its room while it works: a processor, a motor, a pipe, an oven."""
    shifts = events(random, count, 10, 0.1, 5) + some(random, count, 0.5) * between(random, count, 0, 2)
    load = shifts * (
        1 + between(random, count, 0, 0.3) * wander(random, count, sized(random, count, 0.05, 2))
    )
    load += events(random, count, 3, 0.2, 2) + (clock(random, count) < sized(random, count, 0.5, 10))
    return room(random, count) + sized(random, count, 8, 50) * lagged(load, sized(random, count, 0.05, 0.8))


def in_the_sun(random: Generator, count: int) -> Floats:
    """A solar panel, an inverter or a greenhouse."""
    sun = lagged(sunshine(random, clock(random, count)), sized(random, count, 0.05, 0.6))
    night = between(random, count, -10, 25) + trend(random, count, 3) + 0.7 * wander(random, count, 5.0)
    return night + between(random, count, 18, 55) * sun


def controlled(random: Generator, count: int) -> Floats:
    """A bath, a tank or an aquarium that a thermostat holds, or a wine cooler."""
    level = np.where(some(random, count, 0.2), between(random, count, 11, 16), between(random, count, 24, 95))
    cycle = sized(random, count, 0.4, 8) * thermostat(random, count, 0.2, 4)
    return level + cycle + sized(random, count, 0.01, 0.15) * wander(random, count, 4.0)


def shapeless(random: Generator, count: int) -> Floats:
    """Noise, steps, spikes or a constant, at the levels of fridges, rooms and the weather."""
    size = sized(random, count, 0.3, 20) * some(random, count, 0.9)
    shapes = [
        wander(random, count, sized(random, count, 0.01, 0.15)),
        3 * events(random, count, 6, 0.5, 8),
        5 * events(random, count, 10, 0.05, 0.2),
    ]
    level = between(random, count, 5, 45) * (
        1 - some(random, count, 0.5) * (size == 0)
    )  # a dead probe reads 0
    shape: Floats = np.choose(random.integers(0, 3, (count, 1)), shapes)
    course: Floats = level + size * shape
    return course


def any_number(random: Generator, count: int) -> Floats:
    """Signal strengths, angles, balances and the like, many of them at a freezer's level."""
    size = sized(random, count, 0.05, 20)
    shapes = [
        wander(random, count, sized(random, count, 0.01, 20)),
        np.sin(2 * np.pi * clock(random, count) / sized(random, count, 6, 30)),
        np.sign(thermostat(random, count, 0.3, 12)),
        events(random, count, 8, 0.05, 8),
        trend(random, count, 2),
    ]
    level = np.where(some(random, count, 0.7), between(random, count, -37, -8), sized(random, count, 1, 300))
    noise = sized(random, count, 0.001, 0.3) * random.standard_normal((count, STEPS))
    shape: Floats = np.choose(random.integers(0, len(shapes), (count, 1)), shapes)
    return level + size * (shape + noise)
