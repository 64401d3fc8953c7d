"""The mean and spread of each block's features over an interval: all that training sees of a camera."""

from typing import Any

import msgspec
import numpy as np

from fogline_models.core.units import HOUR_S
from fogline_models.methods.grids.arrays import Array

KIND = "grids.summary"
LONGEST_S = HOUR_S
GROWTH = 8
"""An interval lasts this many times less than its scene is old, so that a young one can be trained too."""
FEWEST_FRAMES = 8
KEEP_DAYS = 30
_STEPS = 8
"""To a least spread. Values are stored as 16-bit counts of these."""
_MISSING = -(2**15)


class Tally(msgspec.Struct):
    """An interval that is still open."""

    start: float
    sums: Array
    """Counts, sums and sums of squares of the features."""
    alerting: Array
    """The blocks that were part of an alert."""
    frames: int = 0

    @classmethod
    def open(cls, time: float, shape: tuple[int, ...]) -> "Tally":
        return cls(time, np.zeros((3, *shape)), np.zeros(shape[1:], bool))

    def add(self, features: Array) -> None:
        known = features == features
        values = np.where(known, features, 0).astype(float)
        self.sums += (known, values, values * values)
        self.frames += 1

    def is_due(self, time: float, learned: float) -> bool:
        lasted = time - self.start
        young = self.frames >= FEWEST_FRAMES and lasted > (self.start - learned) / GROWTH
        return young or lasted >= LONGEST_S

    def close(self, learned: float) -> dict[str, Any]:
        """The data of its record."""
        with np.errstate(invalid="ignore"):
            means, squares = self.sums[1:] / self.sums[0]
        steps = np.rint(np.stack([means, np.sqrt(np.maximum(squares - means**2, 0))]) * _STEPS)
        stored = np.where(steps == steps, steps.clip(_MISSING + 1, -_MISSING - 1), _MISSING)
        return {
            "scene": learned,
            "frames": self.frames,
            "shape": list(means.shape),
            "moments": stored.astype("<i2").tobytes(),
            "alerting": np.flatnonzero(self.alerting).tolist(),
        }


def moments(data: dict[str, Any]) -> Array:
    """A summary's means and standard deviations, each as features × rows × columns."""
    stored = np.frombuffer(data["moments"], "<i2").reshape(2, *data["shape"])
    return np.where(stored == _MISSING, np.nan, stored / _STEPS).astype(np.float32)
