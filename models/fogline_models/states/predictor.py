"""The length-frequency set: which run tends to follow which, and for how long."""

import math
from array import array
from typing import Any

FADING = 0.9
"""The paper's λ."""
DEPTH = 20
"""Runs remembered after each symbol; the next would weigh 0.12."""
NARROWEST, WIDEST = 0.15, 0.35
"""Bounds on the bandwidth, in log length. Without the upper one, any length would be expected of a kettle."""
MOST_SYMBOLS = 24
_WEIGHTS = [FADING**age for age in range(DEPTH)]


class Predictor:
    """Lengths are compared by their logarithms, so that one setting suits seconds and hours."""

    __slots__ = ("followers", "previous")

    def __init__(self) -> None:
        self.previous = -1
        self.followers: dict[int, array[float]] = {}
        """For each symbol, pairs of the next symbol and its log length, newest first."""

    def feed(self, symbol: int, length: float, step: float) -> float:
        """The paper's Pr(u) of a run, which is then learned. `step` is the sampling step."""
        size = math.log(length + step)
        seen = self.followers.pop(self.previous, None) or array("f")
        alike = [(_WEIGHTS[at // 2], seen[at + 1]) for at in range(0, len(seen), 2) if seen[at] == symbol]
        chance = 0.0
        if alike:
            width = max(_bandwidth(alike), step / (length + step))
            near = sum(weight * math.exp(-0.5 * ((size - other) / width) ** 2) for weight, other in alike)
            chance = near / sum(_WEIGHTS[: len(seen) // 2])
        if self.previous >= 0:
            self.followers[self.previous] = array("f", (symbol, size)) + seen[: 2 * DEPTH - 2]
        if len(self.followers) > MOST_SYMBOLS:
            del self.followers[next(iter(self.followers))]
        self.previous = symbol
        return chance

    def snapshot(self) -> Any:
        return [self.previous, [[symbol, seen.tolist()] for symbol, seen in self.followers.items()]]

    def restore(self, state: Any) -> None:
        self.previous = state[0]
        self.followers = {symbol: array("f", seen) for symbol, seen in state[1]}


def _bandwidth(alike: list[tuple[float, float]]) -> float:
    """Twice Silverman's, as the authors set it, of the lengths weighted by their frequencies."""
    total = sum(weight for weight, _ in alike)
    mean = sum(weight * size for weight, size in alike) / total
    spread = math.sqrt(sum(weight * (size - mean) ** 2 for weight, size in alike) / total)
    return min(max(1.8 * spread * math.pow(len(alike), -0.2), NARROWEST), WIDEST)
