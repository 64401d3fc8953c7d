"""A day's light: measured, or invented from a clear sky and random clouds."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S
from fogline_models.methods.solar.daylight import sun_height


@dataclass(frozen=True)
class Weather:
    """Irradiance in W/m², at evenly spaced times."""

    times: Floats
    direct: Floats
    """On a plane that faces the sun."""
    diffuse: Floats
    """From the rest of the sky, on the ground."""
    latitude: float
    longitude: float


def invent_weather(
    random: Generator, start: float, latitude: float, longitude: float, cover: float, pace: float = 60.0
) -> Weather:
    """`cover` runs from 0, a clear day, to 1, an overcast one. The clear sky is Meinel's air-mass law."""
    times = start + np.arange(0.0, DAY_S, pace)
    height = sun_height(times, latitude, longitude).clip(0)
    clear = 1353 * random.uniform(0.62, 0.8) ** (1 / (height + 0.025)) ** 0.678 * (height > 0)
    passing = wander(random, len(times), random.uniform(120, 1500) / pace)
    fronts = wander(random, len(times), 7200 / pace)
    thickness = (passing + random.uniform(0, 1.5) * fronts) / 1.3 + 6 * (cover - 0.55)
    cloud = 1 / (1 + np.exp(-random.uniform(2, 8) * thickness))
    scattered = random.uniform(0.15, 0.45) * np.exp(0.25 * fronts - 0.12 * thickness.clip(0))
    diffuse = 1100 * height**0.9 * (random.uniform(0.07, 0.16) * (1 - cloud) + scattered * cloud)
    return Weather(times, clear * (1 - cloud), diffuse, latitude, longitude)


def wander(random: Generator, count: int, memory: float) -> Floats:
    """Noise of unit variance that stays alike for about `memory` samples."""
    width = min(int(3 * memory) + 1, count)
    kernel = np.exp(-np.arange(width) / max(memory, 1e-3))
    return np.convolve(random.standard_normal(count + width - 1), kernel / np.linalg.norm(kernel), "valid")
