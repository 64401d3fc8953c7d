"""The per-reading half: ten-minute means of the last day and a half."""

import math
from array import array
from collections.abc import Callable
from typing import Final

from fogline_models.core.series import Series, Watch
from fogline_models.methods.solar.state import StringState

SLOT_S: Final = 600.0
"""The paper's recommended sampling: it found no gain in accuracy from anything finer."""
RING: Final = 240
"""Slots kept: a day, and time enough to wait for its end or to find that it began earlier."""
HELD: Final = 0.02
"""Below this share of its best, the last value of a change-only sender holds through silence."""
BEST_KEPT: Final = 0.9999
"""For each slot, so that the best level halves in 48 days and follows the seasons."""


class StringWatch(Watch):
    def __init__(
        self, series: Series, turn: Callable[[str, float], None], miss: Callable[[int, int], None]
    ) -> None:
        self.series = series
        self.turn = turn
        """Called before the first reading of each new slot is taken."""
        self.miss = miss
        """Called in its place, with the first and the end of the slots, after the method has been off."""
        self.restored_at = -math.inf
        """The time of the series' newest reading when the watch was restored."""
        self.ring: array[float] = array("f")
        self.slot = 0
        self.end = -math.inf
        self.total = 0.0
        self.count = 0
        self.decimals = 0
        self.best = 0.0
        """The highest level that it has held for two slots."""
        self.before = 0.0

    def feed(self, time: float, value: float) -> None:
        if time >= self.end:
            self._next_slot(time, value)
        self.total += value
        self.count += 1

    def late(self, time: float, value: float) -> None:
        """A late reading fills a slot that has none."""
        slot = math.floor(time / SLOT_S)
        if self.count and 0 < self.slot - slot < RING and math.isnan(self.ring[slot % RING]):
            self.ring[slot % RING] = value

    def _next_slot(self, time: float, value: float) -> None:
        slot = math.floor(time / SLOT_S)
        if self.count:
            if self.series.last < self.restored_at:  # only `cross_gap` sets the series back
                self.miss(self.slot + 1, slot)
            else:
                self.turn(self.series.name, time)
            mean = self.total / self.count
            self.best = max(self.best * BEST_KEPT, min(mean, self.before))
            self.before = self.ring[self.slot % RING] = mean
            for skipped in range(max(self.slot + 1, slot - RING + 1), slot):
                self.ring[skipped % RING] = self.held()
        else:
            self.ring = array("f", [math.nan]) * RING
        self.slot, self.end = slot, (slot + 1) * SLOT_S
        self.total, self.count = 0.0, 0
        while self.decimals < 3 and abs((value * 10.0**self.decimals + 0.5) % 1.0 - 0.5) > 1e-3:
            self.decimals += 1

    def held(self) -> float:
        """What it reads while it is silent: NaN, unless it only reports changes and gives nothing."""
        value = self.series.value
        return value if self.series.on_change and value <= HELD * self.best else math.nan

    def latest(self, now: int) -> float:
        """Its last mean before slot `now` began, or NaN if that is over an hour old."""
        if not self.count:
            return math.nan
        if self.slot >= now:
            return self.before
        return self.total / self.count if now - self.slot <= 6 else self.held()

    def means(self, first: int, count: int, now: int) -> list[float]:
        """`count` slots from `first` on, with NaN where there is no reading. Slot `now` has begun."""
        if not self.count:
            return [math.nan] * count
        oldest, end = self.slot - RING + 1, first + count
        means = [self.ring[s % RING] if s >= oldest else math.nan for s in range(first, min(self.slot, end))]
        if first <= self.slot < end:
            means.append(self.total / self.count)
        means += [self.held()] * (min(now, end) - first - len(means))
        return means + [math.nan] * (count - len(means))

    def snapshot(self) -> StringState:
        return StringState.of(self, ring=self.ring.tobytes())

    def restore(self, state: StringState) -> None:
        state.put(self, "ring")
        self.ring = array("f", state.ring)
        self.restored_at = self.series.last
