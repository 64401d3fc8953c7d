"""StateFinder's time-of-day score: how an hour's shares of off, low and full power differ from the usual."""

import numpy as np
from msgspec import Struct

from fogline_models.core.arrays import Floats
from fogline_models.core.civil import is_weekend
from fogline_models.core.units import DAY_S, HOUR_S

TIERS = 3
HOURS_JUDGED = 3
WATCHED_S = 0.8 * HOUR_S
"""An hour that was watched for less has no score."""
LEAST_LIMIT = 0.9


class Day(Struct, frozen=True):
    shares: bytes
    """For weekdays and weekends, each hour and each tier, in 255ths."""
    limit: float
    """For the mean score of `HOURS_JUDGED` hours. Above 1 for an appliance too irregular to be judged."""

    def __post_init__(self) -> None:
        if len(self.shares) != 2 * 24 * TIERS:
            raise ValueError("the usual day is malformed")

    def usual(self, local: float) -> list[float]:
        at = (24 * int(is_weekend(local)) + int(local % DAY_S // HOUR_S)) * TIERS
        return [share / 255 for share in self.shares[at : at + TIERS]]

    def score(self, local: float, seconds: list[float]) -> float:
        """1 − the overlap of an hour's time shares with the usual ones."""
        total = sum(seconds)
        return max(
            1
            - sum(min(spent / total, usual) for spent, usual in zip(seconds, self.usual(local), strict=True)),
            0.0,
        )


def find_day(local: Floats, seconds: Floats, weights: Floats, likeness: float) -> Day:
    """From consecutive hours: their civil times, their seconds in each tier, and their weights."""
    watched = seconds.sum(axis=1) >= WATCHED_S
    shares = seconds / np.maximum(seconds.sum(axis=1, keepdims=True), 1)
    own = shares * (weights * watched)[:, None]
    cells = is_weekend(local).astype(int), (local % DAY_S // HOUR_S).astype(int)
    sums = np.zeros((2, 24, TIERS))
    np.add.at(sums, cells, own)
    sums = sums + likeness * sums[::-1] + 1e-6
    others = sums[cells] - own
    scores = (1 - np.minimum(shares, others / others.sum(axis=1, keepdims=True)).sum(axis=1)) * watched
    record = float(np.convolve(scores, np.ones(HOURS_JUDGED) / HOURS_JUDGED).max())
    usual = np.rint(255 * sums / sums.sum(axis=2, keepdims=True)).astype(np.uint8)
    return Day(usual.tobytes(), max(record + 0.1, LEAST_LIMIT))
