"""Strings in combiner boxes, with the small differences that sound ones have."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.daylight import sun_direction
from fogline_models.methods.solar.simulator.faults import Damage, Scene
from fogline_models.methods.solar.simulator.weather import Weather, wander
from fogline_models.methods.solar.slots import divide

ALBEDO = 0.2


@dataclass(frozen=True)
class Design:
    boxes: int = 4
    strings: int = 8
    """In each box."""
    amperes: float = 9.0
    """A string's current in full sun."""
    tilt: float = 25.0
    terrain: float = 3.0
    """Degrees by which the boxes' slopes differ."""
    mismatch: float = 0.015
    """The spread of sound strings' gains."""
    noise: float = 0.01
    """The share by which single readings scatter; half as much again wanders through the day."""
    offset: float = 0.03
    """The spread of the sensors' zero, in amperes."""
    decimals: int = 2
    crossing_s: float = 300.0
    """How long a cloud takes to cross the farm."""
    apart: float = 0.0
    """How far passing clouds differ within a group: 0 in one box, about 1 between a farm's inverters."""


class Farm:
    def __init__(self, design: Design, random: Generator) -> None:
        self.design, self.random = design, random
        self.names = [
            f"box{box + 1:02}/s{string + 1:02}"
            for box in range(design.boxes)
            for string in range(design.strings)
        ]
        shape = (design.boxes, design.strings, 1)
        self._gains = random.normal(1, design.mismatch, shape) * random.normal(1, 0.02, (design.boxes, 1, 1))
        self._offsets = random.normal(0, design.offset, shape)
        self._skews = random.normal(0, design.mismatch / 2, shape)
        self._tilts = np.radians(random.normal(design.tilt, design.terrain, design.boxes))
        self._turns = np.radians(random.normal(0, 2 * design.terrain, design.boxes))
        self._delays = random.uniform(0, design.crossing_s, design.boxes)

    def currents(self, weather: Weather, damage: Mapping[str, Damage] | None = None) -> Floats:
        """What each string's sensor reads at the weather's times, a row for each of `names`."""
        design, random, count = self.design, self.random, len(weather.times)
        readings = np.empty((design.boxes, design.strings, count))
        for box, scene in enumerate(self._scenes(weather)):
            slow = wander(random, count * design.strings, min(1800 / scene.pace, 30)).reshape(-1, count)
            scatter = design.noise * (random.standard_normal(slow.shape) + slow / 2)
            if design.apart:
                change = divide(np.abs(np.gradient(scene.light)), scene.light, 0.0) * 300 / scene.pace
                gusts = wander(random, slow.size, 300 / scene.pace).reshape(slow.shape)
                scatter += design.apart * np.minimum(change, 0.2) * gusts
            shares = self._gains[box] + self._skews[box] * scene.hour * scene.direct + scatter
            for string, name in enumerate(self.names[box * design.strings : (box + 1) * design.strings]):
                if damage and name in damage:
                    shares[string] *= 1 - damage[name](scene, random).clip(0, 1)
            sensed = design.amperes * scene.light * shares + self._offsets[box] * (scene.light > 0)
            readings[box] = sensed.clip(0).round(design.decimals)
        return readings.reshape(-1, count)

    def _scenes(self, weather: Weather) -> Iterator[Scene]:
        times = weather.times
        east, north, up = sun_direction(times, weather.latitude, weather.longitude)
        to_equator, day = (-north if weather.latitude >= 0 else north), up > 0
        pace = float(times[1] - times[0])
        hour = ((times - times[np.argmax(up)]) / max(day.sum() * pace / 2, 1)).clip(-1, 1)
        for tilt, turn, delay in zip(self._tilts, self._turns, self._delays, strict=True):
            direct, diffuse = (
                np.interp(times - delay, times, x) * day for x in (weather.direct, weather.diffuse)
            )
            facing = up * np.cos(tilt) + np.sin(tilt) * (to_equator * np.cos(turn) + east * np.sin(turn))
            beam = direct * facing.clip(0)
            ground = ALBEDO * (direct * up.clip(0) + diffuse)
            light = beam + (diffuse * (1 + np.cos(tilt)) + ground * (1 - np.cos(tilt))) / 2
            height = up.clip(0) / max(up.max(), 0.01)
            yield Scene(light / 1000, divide(beam, light, 0.0), height, facing.clip(0), hour, pace)
