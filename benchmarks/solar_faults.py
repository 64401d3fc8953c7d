"""Faults of other forms than those that the classifier is trained on, to test it with.

Each keeps the symptom that defines its cause, and shares no formula with `simulator.faults`.
"""

import numpy as np


def bias(random):
    """A shunt whose error drifts as the box warms through the day, or an amplifier that is not linear."""
    gain, drift, bend = random.uniform(0.1, 0.4), random.uniform(-0.08, 0.08), random.uniform(0.95, 1.05)
    if random.random() < 0.5:
        return lambda scene, _: gain * (1 + drift * np.sin(scene.hour * 2))
    return lambda scene, _: 1 - (1 - gain) * np.maximum(scene.light, 0.05) ** (0.3 * (bend - 1))


def shading(random):
    """A round shadow, one that takes module after module, or two poles."""
    depth, centre, width = random.uniform(0.5, 1.0), random.uniform(-0.45, 0.45), random.uniform(0.15, 0.3)
    form = random.integers(3)

    def damage(scene, _):
        distance = np.abs(scene.hour - centre) / width
        second = np.abs(scene.hour - centre + np.sign(centre) * 0.55) < width / 2
        shadows = (
            np.exp(-(distance**2)),
            np.ceil(3 * (1.3 - distance).clip(0, 1)) / 3,
            (distance < 0.6) | second,
        )
        return depth * shadows[form] * scene.direct

    return damage


def hot_spot(random):
    """A cracked cell that limits the current softly, or bypass diodes that open one after the other."""
    limit, depth, first = random.uniform(0.6, 2.0), random.uniform(0.1, 0.2), random.uniform(0.2, 0.45)
    if random.random() < 0.5:
        return lambda scene, _: 1 - limit * np.tanh(scene.light / limit + 1e-9) / (scene.light + 1e-9 * limit)
    return lambda scene, _: depth * ((scene.light > first) * 1.0 + (scene.light > first + 0.25))


def grass(random):
    """Tufts whose shadows come and go in gusts, on and off, and lengthen as the sun sinks."""
    depth, gust_s, share = random.uniform(0.2, 0.55), random.uniform(300, 1500), random.uniform(0.4, 0.7)

    def damage(scene, gusts):
        spells = (np.arange(len(scene.hour)) * scene.pace / gust_s).astype(int)
        bent = gusts.random(spells[-1] + 1)[spells] < share
        return depth * (0.3 + 0.7 * bent) * (1.2 - 0.6 * scene.height)

    return damage


def soiling(random):
    """Dusty glass that passes less light at a slant, by an exponential law, on top of an even loss."""
    even, angular = random.uniform(0.07, 0.22), random.uniform(0.27, 0.45)

    def passed(cosine, loss):
        return (1 - np.exp(-np.maximum(cosine, 0.05) / loss)) / (1 - np.exp(-1 / loss))

    def damage(scene, _):
        beam, sky = (passed(cosine, angular) / passed(cosine, 0.17) for cosine in (scene.incidence, 0.52))
        return 1 - (1 - even) * (scene.direct * beam + (1 - scene.direct) * sky)

    return damage


UNSEEN = {"bias": bias, "shading": shading, "hot_spot": hot_spot, "grass": grass, "soiling": soiling}
