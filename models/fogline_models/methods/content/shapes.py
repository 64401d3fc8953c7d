"""The shapes that a series has drawn, each the means of a few summary intervals in a row."""

import math
from typing import Final

import numpy as np

from fogline_models.methods.content.state import ShapesState

LENGTH: Final = 6
MOST: Final = 40
ALIKE: Final = 0.45
"""A shape nearer than this share of the record distance to a kept one adds nothing."""


class Shapes:
    """Keeps shapes that differ from one another; the one that went unmatched longest makes room."""

    def __init__(self, origin: float) -> None:
        self.recent: list[float] = []
        self.kept = np.full((MOST, LENGTH), np.inf, np.float32)
        self.used = np.zeros(MOST, np.uint32)
        self.count = 0
        self.nearest: list[float] = []
        self.origin = origin
        """Shapes are kept relative to the first mean, so that float32 loses nothing on a large offset."""

    def restart(self) -> None:
        """A gap: the next shape does not continue the last."""
        self.recent = []

    def distance(self, mean: float, record: float, keep: bool) -> float:
        """Add an interval. Returns the RMS distance to the nearest kept shape, or -1 for none."""
        self.count += 1
        self.recent = [*self.recent[1 - LENGTH :], min(max(mean - self.origin, -1e18), 1e18)]
        if len(self.recent) < LENGTH:
            return -1.0
        gaps = self.kept - np.array(self.recent, np.float32)
        squares = np.einsum("ij,ij->i", gaps, gaps)
        nearest = squares.argmin()
        distance = math.sqrt(squares.item(nearest) / LENGTH)
        self.nearest = self.kept[nearest].tolist()
        if distance <= ALIKE * record:
            self.used[nearest] = self.count
        elif keep:
            oldest = self.used.argmin()
            self.kept[oldest], self.used[oldest] = self.recent, self.count
        return distance if distance < math.inf else -1.0

    def course(self) -> list[tuple[float, float]]:
        """After a distance: each of the last means, with its like in the nearest shape."""
        pairs = zip(self.recent, self.nearest, strict=False)
        return [(self.origin + own, self.origin + like) for own, like in pairs]

    def median(self, count: int) -> float:
        """Of the last few means."""
        return self.origin + sorted(self.recent[-count:])[count // 2]

    def snapshot(self) -> ShapesState:
        return ShapesState.of(self, kept=self.kept.tobytes(), used=self.used.tobytes())

    def restore(self, state: ShapesState) -> None:
        state.put(self, "kept", "used")
        self.kept = np.frombuffer(state.kept, np.float32).reshape(MOST, LENGTH).copy()
        self.used = np.frombuffer(state.used, np.uint32).copy()
