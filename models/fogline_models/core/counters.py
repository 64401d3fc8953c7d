"""Turns a counter's readings into rates."""

import math
from typing import Final

from fogline_models.core.series_state import CounterState

SHORTEST_S: Final = 1.0
"""Readings closer than this are one report sent twice; the rise waits for the next."""
RESET_RISES: Final = 3
"""Rises from a lower total that confirm a reset. A dip at dawn sits still, and then jumps back."""
NEXT_DAY_S: Final = 72000.0
"""Readings of a daily counter that are this far apart belong to different days."""
LEAP: Final = 1000.0
"""A rise at this many times the fastest rate so far is a glitch or a new meter, not a measurement."""
SETTLED: Final = 20
"""Rises to be seen before any is judged a leap."""
OVERDUE: Final = 2.0
"""A counter has stopped once its next step takes this many times as long as its last."""


class CounterRate:
    """The rise of a counter per hour. Falls, and the returns from them, never show as a rate.

    A lifetime counter that falls is taken to be in a dip until it has risen three times from the lower
    total; only then is it a reset. A daily counter may start again at any hour, or never. A coarse counter
    that is read often is timed from step to step, so its rate is steady but lags by one step. Blind spot:
    a sum of counters of which one drops out for good reads as a reset.
    """

    def __init__(self, daily: bool) -> None:
        self.daily = daily
        self.time = math.nan
        self.total = math.nan
        """The last total that was trusted, and `time` is its time."""
        self.doubted_time = math.nan
        self.doubted = math.nan
        """The last total since then, while the counter is below or implausibly far above it."""
        self.doubted_rises = 0
        self.rises = 0
        self.fastest = 0.0
        self.largest = 0.0
        self.smallest = math.inf
        """The smallest rise so far, taken as the counter's resolution."""
        self.still = 0.0
        """Seconds for which it has not risen."""
        self.period = 0.0
        """Seconds that its last rise took."""

    def feed(self, time: float, total: float) -> float:
        """The rate up to this reading, or NaN where there is none."""
        gap = time - self.time
        if gap < SHORTEST_S:
            return math.nan
        if gap != gap or (self.daily and gap >= NEXT_DAY_S):
            self._trust(time, total)
            return math.nan
        rise = total - self.total
        rate = rise * 3600.0 / gap
        if rise < 0.0 or self._is_leap(rise, rate):
            return self._doubt(time, total)
        self._trust(time, total)
        if rise > 0.0:
            self.rises += 1
            self.fastest = max(self.fastest, rate)
            self.largest = max(self.largest, rise)
        return self._steady(rise, gap)

    def snapshot(self) -> CounterState:
        return CounterState.of(self)

    def restore(self, state: CounterState) -> None:
        state.put(self)

    def _steady(self, rise: float, gap: float) -> float:
        """Spread one step of the rise over the time since the rise before."""
        self.still += gap
        if rise > 0.0:
            self.smallest = min(self.smallest, rise)
            self.period, self.still = self.still, 0.0
            return 3600.0 * ((rise - self.smallest) / gap + self.smallest / self.period)
        if self.still >= OVERDUE * self.period:
            return 0.0
        return 3600.0 * self.smallest / max(self.period, self.still)

    def _is_leap(self, rise: float, rate: float) -> bool:
        """A first total of zero may itself have been a dip, so the first rise from zero is doubted too."""
        if self.rises >= SETTLED:
            return rate > LEAP * self.fastest and rise > LEAP * self.largest
        return self.rises == 0 and self.total == 0.0 and rise > 0.0 and not self.daily

    def _trust(self, time: float, total: float) -> None:
        self.time = time
        self.total = total
        self.doubted = math.nan
        self.doubted_rises = 0

    def _doubt(self, time: float, total: float) -> float:
        """Follow a total that does not continue the trusted one, and adopt it once it counts on."""
        gap = time - self.doubted_time
        rise = total - self.doubted
        if rise >= 0.0 and gap < SHORTEST_S:
            return math.nan
        self.doubted_time = time
        self.doubted = total
        # Most of the way back up in one step is a return from a dip, though a part is still missing.
        if not rise >= 0.0 or (rise > self.total - total > 0.0 and rise > self.largest):
            self.doubted_rises = 0
            return math.nan
        if self.rises >= SETTLED and self._is_leap(rise, rise * 3600.0 / gap):
            self.doubted_rises = 0
            return math.nan
        if rise > 0.0:
            self.doubted_rises += 1
            if self.doubted_rises >= RESET_RISES or self.rises == 0:
                self._trust(time, total)
        return self._steady(rise, gap)
