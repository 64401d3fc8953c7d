"""Holds one series' intervals against what is usual for their hour."""

import math
from typing import Any, Final

from fogline_models.content.loads import is_load, standby
from fogline_models.context.rhythm import PULL, QUICK, SETTLE, SLOTS, WEEK, Rhythm
from fogline_models.records import Interval
from fogline_models.series import INTERVAL_S, Series
from fogline_models.training import DAY_S

TRIAL: Final = 12
"""Intervals for which a series must keep to a borrowed rhythm before it is judged by it."""
CALM_S: Final = 3600.0
"""A departure is over once the series has been within its limits for this long."""
LONG_S: Final = 3 * 3600.0
REPEAT_S: Final = 3.5 * DAY_S
"""Hours that were wrong for `LONG_S` are not reported again until they have been right for this long."""


class Hours:
    """`departure` is the last intervals' distance from the rhythm, in spreads, after a slow offset."""

    __slots__ = ("changed", "departure", "last", "load", "offset", "rhythm", "series", "since", "trial")

    def __init__(self, series: Series, rhythm: Rhythm) -> None:
        self.series = series
        self.rhythm = rhythm
        self.load = is_load(series)
        self.offset = rhythm.offset
        self.departure = 0.0
        self.trial = 0 if rhythm.days else TRIAL
        """Intervals until a borrowed rhythm counts; negative once it has proved not to fit."""
        self.since = 0.0
        self.last = -math.inf
        """The starts of the first and the latest interval of the newest departure."""
        self.changed: list[float] = []
        """For each hour, first below and then above the rhythm: until when a departure there is old news."""

    def switch_to(self, rhythm: Rhythm) -> None:
        if self.rhythm.days:
            self.offset += self.rhythm.mean - rhythm.mean
        elif rhythm.days:
            self.offset = rhythm.offset
        self.trial = 0 if rhythm.days else TRIAL if self.rhythm.days else self.trial
        self.rhythm = rhythm

    def take(self, interval: Interval, slot: int, sensitivity: float) -> float:
        """Follow an interval, and return its score: over 1 is outside the limits."""
        rhythm = self.rhythm
        level, spread = rhythm.at(slot)
        if interval.count < rhythm.count and not self.series.on_change:
            spread = math.sqrt(spread**2 + rhythm.within**2 * (1 / interval.count - 1 / rhythm.count))
        if self.trial == TRIAL:
            self.offset = interval.mean - level
        error = (interval.mean - level - self.offset) / spread
        limit = (rhythm.above if error > 0 else rhythm.below) / sensitivity
        self.offset += SETTLE * spread * max(min(error, PULL), -PULL)
        self.departure += QUICK * (max(min(error, 4 * limit), -4 * limit) - self.departure)
        score = min(self.departure if error > 0 else -self.departure, abs(error)) / limit
        if self.trial:
            fits = score < 1 and abs(self.offset) < rhythm.span
            self.trial = self.trial - 1 if fits and self.trial > 0 else -1
            return 0.0
        if score < 1 or not rhythm.knows(slot) or (self.load and not self._is_switched(interval.mean, slot)):
            return 0.0
        return abs(error) / limit

    def band(self, slot: int, sensitivity: float) -> tuple[float, float]:
        rhythm = self.rhythm
        level, spread = rhythm.at(slot)
        level, spread = level + self.offset, spread / sensitivity
        low = level - rhythm.below * spread
        return max(low, 0.0) if rhythm.low >= 0 and self.load else low, level + rhythm.above * spread

    def lasts(self) -> float:
        return max(CALM_S, 2.5 * min(self.series.step, DAY_S)) + INTERVAL_S

    def is_news(self, start: float, slot: int) -> bool:
        """Note a departure. False if it only repeats a long one of the days before: that is a new normal."""
        side = 24 * (self.departure > 0)
        going_on = start - self.last <= self.lasts()
        if not going_on and self.changed and start < self.changed[side + slot % SLOTS // 4]:
            self._mark(side, slot, 0, start)
            return False
        if not going_on:
            if not self.rhythm.days and self.last > -math.inf:
                self.trial = -1
                return False
            self.since = start
        self.last = start
        if start - self.since >= LONG_S:
            self._mark(side, slot, round(LONG_S / 3600), start)
        return True

    def snapshot(self) -> list[Any]:
        return [self.offset, self.departure, self.trial, self.since, self.last, self.changed]

    def restore(self, state: list[Any]) -> None:
        self.offset, self.departure, self.trial, self.since, self.last, self.changed = state

    def _mark(self, side: int, slot: int, hours_back: int, start: float) -> None:
        self.changed = self.changed or [0.0] * 48
        for hour in range(slot // 4 - hours_back - 1, slot // 4 + 2):
            self.changed[side + hour % 24] = start + REPEAT_S

    def _is_switched(self, mean: float, slot: int) -> bool:
        """A load counts only if it is on at an hour when it is off, or the reverse: less is use, or cloud.

        One that is mostly off and keeps no hours is an appliance, and has habits instead.
        """
        rhythm = self.rhythm
        around = [rhythm.at((slot + step) % WEEK)[0] for step in (-2, 0, 2)]
        if rhythm.low > 0.5 * (rhythm.low + rhythm.span):
            return True
        if not rhythm.clockwork and rhythm.low <= standby(self.series):
            return False
        if mean > around[1]:
            return (
                mean > max(3 * max(around), standby(self.series)) and mean - max(around) > 0.2 * rhythm.span
            )
        floor = max(rhythm.low, 0.0)
        return rhythm.clockwork and mean - floor < 0.05 * (min(around) - floor) > 0.01 * rhythm.span
