"""Notices a rhythm that slips a little further each day, as a cycle that nearly divides the day does."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

LEAST_DAYS: Final = 4
STEADY: Final = 0.8
"""The share of the errors that a steady trend must explain. A change on any one day explains no more."""
AHEAD: Final = 0.5
"""How long a model has to last, as a share of the days that it was learned from."""


def expected_slip(table: NDArray[np.float64], days: NDArray[np.int64]) -> float:
    """How far, at its peaks, the day's shape will be from the learned one by the next training.

    It is 0 unless the slip is steady. `table` has a row for each of `days`, with NaN where nothing was read.
    """
    seen = np.isfinite(table)
    judged = seen.sum(axis=0) >= LEAST_DAYS
    if judged.mean() < 0.5:
        return 0.0
    table, seen = table[:, judged], seen[:, judged]
    ages = _centred(np.broadcast_to(days[:, None] - days[0], table.shape), seen, 0)
    shapes = _centred(_centred(table, seen, 0), seen, 1)  # the gateway follows a whole day's offset
    rates = (ages * shapes).sum(axis=0) / (ages**2).sum(axis=0)
    if np.sum((rates * ages) ** 2) <= STEADY * np.sum(shapes**2):
        return 0.0
    reach = (1 + AHEAD) * (days[-1] - days[0])  # a weekday's course may come from the first days alone
    return float(reach * np.sqrt(2 * np.mean(rates**2)))


def _centred(table: NDArray[np.number], seen: NDArray[np.bool_], axis: int) -> NDArray[np.float64]:
    """Less its means along an axis, with 0 where nothing was seen."""
    known = np.where(seen, table, 0.0)
    means = known.sum(axis, keepdims=True) / np.maximum(seen.sum(axis, keepdims=True), 1)
    return np.where(seen, known - means, 0.0)
