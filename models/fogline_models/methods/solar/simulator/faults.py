"""The five faults, each in several forms with random sizes.

They follow the paper's descriptions and the physics of a string. None was fitted to measured faults, of
which no labelled set is public.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.random import Generator

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.simulator.weather import wander


@dataclass(frozen=True)
class Scene:
    """What one box sees through a day."""

    light: Floats
    """On the modules, in suns of 1000 W/m²."""
    direct: Floats
    """The share of it that comes straight from the sun, and so casts shadows."""
    height: Floats
    """The sine of the sun's elevation, as a share of that at noon."""
    incidence: Floats
    """The cosine of the angle between the sun and the modules' normal."""
    hour: Floats
    """-1 at sunrise, 0 at noon and 1 at sunset."""
    pace: float
    """Seconds between samples."""


Damage = Callable[[Scene, Generator], Floats]
"""The share of a sound string's current that is lost, by sample."""


def _step(values: Floats, softness: float) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / softness)


def bias(random: Generator) -> Damage:
    """A sensor's wrong gain, sometimes with an offset, or modules that have aged: the same in any light."""
    gain, offset = random.uniform(0.07, 0.45), 0.0
    if random.random() < 0.35:
        gain, offset = gain * random.uniform(0, 1), random.uniform(0.01, 0.09)
    return lambda scene, _: gain + offset / np.maximum(scene.light, 0.02)


def shading(random: Generator) -> Damage:
    """A pole or a building takes the direct light for part of the day."""
    depth, softness = random.uniform(0.3, 1.0), random.uniform(0.003, 0.1)
    sky = random.choice([0.0, random.uniform(0, 0.4), 1.0], p=[0.45, 0.3, 0.25])
    begin = random.uniform(-0.7, 0.35)
    end = begin + random.uniform(0.18, 0.7)
    if random.random() < 0.45:
        edge = random.uniform(-0.1, 0.55)
        begin, end = (edge, 2.0) if random.random() < 0.5 else (-2.0, -edge)

    def damage(scene: Scene, _: Generator) -> Floats:
        shadow = _step(scene.hour - begin, softness) * _step(end - scene.hour, softness)
        lost: Floats = shadow * depth * (scene.direct * (1 - sky) + 0.85 * sky)
        return lost

    return damage


def hot_spot(random: Generator) -> Damage:
    """A damaged cell carries a weak current, but holds a strong one back, and more so as it heats."""
    depth, knee = random.uniform(0.1, 0.5), random.uniform(0.15, 0.65)
    form, power, base = (
        random.integers(3),
        random.uniform(0.6, 2.0),
        random.choice([0, random.uniform(0, 0.4)]),
    )
    lag_s, softness = random.choice([1.0, random.uniform(60, 900)]), random.uniform(0.03, 0.25)

    def damage(scene: Scene, _: Generator) -> Floats:
        kernel = np.exp(-np.arange(0, 3 * lag_s, scene.pace) / lag_s)
        heat = np.convolve(scene.light, kernel / kernel.sum())[: len(scene.light)]
        growth = (heat**power, _step(heat - knee, softness), (heat - knee).clip(0) / (1 - knee))[form]
        lost: Floats = depth * (base + (1 - base) * growth)
        return lost

    return damage


def grass(random: Generator) -> Damage:
    """Stalks shade the lowest cells, most under a low sun, and the wind keeps moving them."""
    depth, reach = random.uniform(0.12, 0.6), random.uniform(0.55, 1.3)
    always = random.choice([0.0, random.uniform(0, 1), 1.0], p=[0.35, 0.45, 0.2])
    sky, lean = random.choice([random.uniform(0, 0.5), 1.0]), random.uniform(-0.3, 0.3)
    sway, memory_s = random.uniform(0.2, 0.65), np.exp(random.uniform(np.log(120), np.log(2400)))

    def damage(scene: Scene, gusts: Generator) -> Floats:
        shadow = always + (1 - always) * _step(reach - scene.height + lean * scene.hour, 0.3)
        wind = (1 + sway * wander(gusts, len(shadow), memory_s / scene.pace)).clip(0)
        lost: Floats = depth * shadow * wind * (sky + (1 - sky) * scene.direct)
        return lost

    return damage


def soiling(random: Generator) -> Damage:
    """Dust takes a steady share, and more of the light that crosses it at a slant."""
    depth, slant = random.uniform(0.05, 0.25), random.uniform(0.35, 1.3)
    by_angle, power = random.random() < 0.6, random.uniform(1.0, 2.5)

    def damage(scene: Scene, _: Generator) -> Floats:
        if not by_angle:  # a band of dirt along the frame, whose shadow grows as the sun sinks
            return depth * (1 + 1.6 * slant * (1 - scene.height**power))
        path = scene.direct / np.maximum(scene.incidence, 0.15) + (1 - scene.direct) * 1.7
        lost: Floats = 1 - (1 - depth) ** (path**slant)
        return lost

    return damage


FAULTS: Final[dict[str, Callable[[Generator], Damage]]] = {
    "bias": bias,
    "shading": shading,
    "hot_spot": hot_spot,
    "grass": grass,
    "soiling": soiling,
}
