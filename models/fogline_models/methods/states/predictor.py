"""The length-frequency set: which run tends to follow which, and for how long."""

import math
from array import array
from typing import Final

from fogline_models.methods.states.state import PredictorState

FADING: Final = 0.9
"""The paper's λ."""
DEPTH: Final = 20
"""Runs remembered after each symbol; the next would weigh 0.12."""
NARROWEST, WIDEST = 0.15, 0.35
"""Bounds on the bandwidth, in log length. Without the upper one, any length would be expected of a kettle."""
MOST_SYMBOLS: Final = 24
_WEIGHTS: Final[list[float]] = [FADING**age for age in range(DEPTH)]


class Predictor:
    """Lengths are compared by their logarithms, so that one setting suits seconds and hours."""

    def __init__(self) -> None:
        self.previous = -1
        self.followers: dict[int, array[float]] = {}
        """For each symbol, pairs of the next symbol and its log length, newest first."""

    def feed(self, symbol: int, length: float, step: float) -> float:
        """The paper's Pr(u) of a run, which is then learned. `step` is the sampling step."""
        size = math.log(length + step)
        seen = self.followers.pop(self.previous, None) or array("f")
        weights: list[float] = []
        sizes: list[float] = []
        total = 0.0
        for at in range(len(seen) // 2):
            total += _WEIGHTS[at]
            if seen[2 * at] == symbol:
                weights.append(_WEIGHTS[at])
                sizes.append(seen[2 * at + 1])
        chance = 0.0
        if sizes:
            width = max(_bandwidth(weights, sizes), step / (length + step))
            for at in range(len(sizes)):
                away = (size - sizes[at]) / width
                chance += weights[at] * math.exp(-0.5 * (away * away))
            chance /= total
        if self.previous >= 0:
            self.followers[self.previous] = array("f", (symbol, size)) + seen[: 2 * DEPTH - 2]
        if len(self.followers) > MOST_SYMBOLS:
            del self.followers[next(iter(self.followers))]
        self.previous = symbol
        return chance

    def snapshot(self) -> PredictorState:
        followers = {
            symbol: [(int(seen[at]), seen[at + 1]) for at in range(0, len(seen), 2)]
            for symbol, seen in self.followers.items()
        }
        return PredictorState(self.previous, followers)

    def restore(self, state: PredictorState) -> None:
        self.previous = state.previous
        self.followers = {
            symbol: array("f", [number for pair in seen for number in pair])
            for symbol, seen in state.followers.items()
        }


def _bandwidth(weights: list[float], sizes: list[float]) -> float:
    """Twice Silverman's, as the authors set it, of the lengths weighted by their frequencies."""
    total = mean = squares = 0.0
    for at in range(len(sizes)):
        total += weights[at]
        mean += weights[at] * sizes[at]
    mean /= total
    for at in range(len(sizes)):
        squares += weights[at] * ((sizes[at] - mean) * (sizes[at] - mean))
    return min(max(1.8 * math.sqrt(squares / total) * math.pow(len(sizes), -0.2), NARROWEST), WIDEST)
