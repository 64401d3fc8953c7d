"""Rebuilds the precise signal from the guide's shape and the few precise samples beside it."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct, field
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.methods.gait.vertical import Vertical, find_vertical
from fogline_models.methods.gait.wire import Batch

TRUST = 0.03
"""How many samples' worth of belief there is that the guide reads true. It steadies the first few."""
MEMORY = 400
"""Samples after which an old one weighs 1/e, so that the fit follows a guide that drifts as it warms."""
STEEP_G_PER_S = 12.0
"""A sample on this slope teaches half as much: two sensors never read at quite the same instant."""
SPREAD = np.array([0.2, 0.45, 1.0, 0.45, 0.2])
"""How much of a sample's error its neighbouring ticks share, as two sensors on one board show at 200 Hz."""


class Calibration(Struct):
    """A least-squares map from the guide's axes to the precise sensor's: gain, offset and misalignment."""

    sums: list[float] = field(default_factory=lambda: [0.0] * 28)
    """Products of (guide, 1) with (guide, 1, precise): 4 rows of 7."""

    def learn(self, batch: Batch, weight: float = 1.0, also: "Calibration | None" = None) -> None:
        """`also` learns the same, at hardly any cost."""
        ticks, precise, guide = batch.samples()
        if not len(ticks) or batch.ticks < 2 * batch.block:
            return
        slopes = np.linalg.norm(np.gradient(batch.guide(), axis=0), axis=1) * batch.rate / batch.block
        weights = weight / (1 + (slopes[ticks // batch.block] / STEEP_G_PER_S) ** 2)
        inputs = np.column_stack([guide, np.ones(len(guide))])
        fresh = (weights * inputs.T) @ np.hstack([inputs, precise])
        kept = math.exp(-weight * len(guide) / MEMORY)
        for each in (self,) if also is None else (self, also):
            each.sums = (np.array(each.sums) * kept + fresh.ravel()).tolist()

    def faded(self, samples: float) -> "Calibration":
        """The same fit, weighing no more than so many samples."""
        share = samples / max(self.sums[3 * 7 + 3], samples)
        return Calibration([value * share for value in self.sums])

    def is_sound(self) -> bool:
        """Whether these could be sums of products, so that `apply` has a solution."""
        if len(self.sums) != 28 or not all(abs(value) < 1e9 for value in self.sums):
            return False
        products = np.reshape(self.sums, (4, 7))[:, :4]
        return bool(np.allclose(products, products.T) and np.linalg.eigvalsh(products)[0] > -TRUST / 2)

    def apply(self, guide: Floats) -> Floats:
        sums = np.reshape(self.sums, (4, 7))
        fit = np.linalg.solve(sums[:, :4] + TRUST * np.eye(4), sums[:, 4:] + TRUST * np.eye(4, 3))
        calibrated: Floats = guide @ fit[:3] + fit[3]
        return calibrated


def rebuild(batches: Sequence[Batch], calibration: Calibration, origin: float) -> Vertical:
    """The vertical acceleration over consecutive batches, whose session began at time `origin`.

    Each precise sample also corrects the guide around it, so at the full rate nothing of the guide is left.
    """
    first = batches[0]
    frames = calibration.apply(np.vstack([batch.guide() for batch in batches]))
    samples = [batch.samples() for batch in batches]
    ticks = np.concatenate(
        [each[0] + batch.tick - first.tick for each, batch in zip(samples, batches, strict=True)]
    )
    if len(ticks):
        precise, guide = np.vstack([each[1] for each in samples]), np.vstack([each[2] for each in samples])
        errors = _spread(ticks, precise - calibration.apply(guide), len(frames) * first.block)
        frames += errors.reshape(-1, first.block, 3).mean(axis=1)
    start = origin + (first.tick + (first.block - 1) / 2) / first.rate
    return find_vertical(
        frames, start, first.rate / first.block, math.sqrt((first.block**2 - 1) / 12) / first.rate
    )


def _spread(ticks: NDArray[np.int64], errors: Floats, length: int) -> Floats:
    known = np.zeros((4, length))
    known[:3, ticks], known[3, ticks] = errors.T, 1.0
    reach = len(SPREAD) // 2
    near = np.array([np.convolve(row, SPREAD)[reach:-reach] for row in known])
    spread: Floats = (near[:3] / np.maximum(near[3], 1.0)).T
    spread[ticks] = errors
    return spread
