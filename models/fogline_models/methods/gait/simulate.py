"""A simulated runner, and a cheap guide sensor simulated from a good one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.gait.recording import Recording

TILT = np.array([[0.94, 0.0, 0.342], [0.117, 0.94, -0.321], [-0.321, 0.342, 0.883]])
"""A device that sits 20° off on two axes."""


class Leg(NamedTuple):
    """A part of an outing. A contact longer than the step is walking; a step of 0 is standing still."""

    seconds: float
    step_ms: float = 360.0
    contact_ms: float = 240.0


def outing(legs: Sequence[Leg], rate: int = 200, seed: int = 0) -> Floats:
    """Rows of x, y and z in g. Each stance is an arch of force that carries the body for one step."""
    random = np.random.default_rng(seed)
    times = np.arange(round(sum(leg.seconds for leg in legs) * rate)) / rate
    body = np.zeros((len(times), 3))
    begin = touchdown = 0.0
    for leg in legs:
        begin += leg.seconds
        if not leg.step_ms:
            body[(times >= touchdown) & (times < begin), 2] += 1.0
            touchdown = begin
        while touchdown < begin:
            step, contact = np.array(leg[1:]) / 1000 * random.normal(1, 0.008, 2)
            during = slice(*np.searchsorted(times, [touchdown, touchdown + contact]))
            phase = (times[during] - touchdown) / contact
            body[during, 2] += np.sin(np.pi * phase) ** 1.5 * step / contact / 0.5564
            body[during, 0] -= 0.3 * np.sin(2 * np.pi * phase)
            touchdown += step
    worn: Floats = body @ TILT.T + random.normal(0, 0.01, body.shape)
    return worn


def recorded(legs: Sequence[Leg], rate: int = 200, seed: int = 0, start: float = 0.0) -> Recording:
    """An outing from time `start` on, without a guide."""
    axes = outing(legs, rate, seed)
    return Recording(start + np.arange(len(axes)) / rate, axes)


def cheap_guide(axes: Floats, seed: int = 0) -> Floats:
    """The same motion through a sensor with 15% gain error, 0.1 g of offset and 0.05 g of noise."""
    return 1.15 * axes + 0.1 + np.random.default_rng(seed).normal(0, 0.05, axes.shape)
