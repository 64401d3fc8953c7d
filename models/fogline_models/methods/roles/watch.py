"""Keeps the last day of one series' summaries, and says when it is worth a look."""

from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.series import INTERVAL_S, Watch
from fogline_models.methods.roles.features import SLOTS
from fogline_models.methods.roles.state import DayState
from fogline_models.records import Interval

LOOK_EVERY: Final = SLOTS // 2
FEWEST_HEARD: Final = 12
LONGEST_GAP: Final = 24
"""All in intervals. A day needs a reading every two hours on average, and no silence of over six."""


class DayWatch(Watch):
    """Adds its series' name to `waiting` after the first day, and twice a day from then on."""

    def __init__(self, name: str, waiting: set[str]) -> None:
        self._name, self._waiting = name, waiting
        self.ring = np.full((SLOTS, 3), np.nan, np.float32)
        """The mean, low and high of each interval, at its number modulo `SLOTS`."""
        self.newest: int | None = None
        self.look_at = 0
        """Both are numbers of intervals since 1970."""
        self.latest: list[float] = []
        """The features at the last look."""
        self.belief: list[float] = []
        """The chance of each class, averaged over the looks so far."""
        self.owed = 0
        """Looks that are still to be uploaded as examples of a person's correction."""
        waiting.discard(name)

    def close(self, interval: Interval) -> None:
        number = round(interval.start / INTERVAL_S)
        if self.newest is None or not 0 <= number - self.newest < SLOTS:
            self.ring[:] = np.nan
            self.look_at = number + SLOTS - 1
        else:
            for missed in range(self.newest + 1, number):
                self.ring[missed % SLOTS] = np.nan
        self.ring[number % SLOTS] = interval.mean, interval.low, interval.high
        self.newest = number
        if number >= self.look_at:
            self.look_at = number + LOOK_EVERY
            self._waiting.add(self._name)

    def day(self) -> Floats | None:
        """The last day's intervals, oldest first; None if too few were heard."""
        day = np.roll(self.ring, -((self.newest or 0) + 1) % SLOTS, axis=0).astype(float)
        heard = np.flatnonzero(np.isfinite(day).all(1))
        if len(heard) < FEWEST_HEARD or np.diff(heard, prepend=-1).max() > LONGEST_GAP + 1:
            return None
        return np.where(np.isfinite(day).all(1, keepdims=True), day, np.nan)

    def snapshot(self) -> DayState:
        return DayState.of(self, due=self._name in self._waiting)

    def restore(self, state: DayState) -> None:
        state.put(self, "due")
        if state.due:
            self._waiting.add(self._name)
