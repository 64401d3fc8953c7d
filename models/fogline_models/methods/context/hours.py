"""Holds one series' intervals against what is usual for their hour."""

import math
from typing import Final

from fogline_models.core.series import INTERVAL_S, Series
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.content.loads import is_load, standby
from fogline_models.methods.content.watch import ContentWatch
from fogline_models.methods.context.rhythm import PULL, QUICK, SETTLE, SLOTS, WEEK, Rhythm
from fogline_models.methods.context.state import Basis, HoursState, Worst
from fogline_models.records import Interval

TRIAL: Final = 12
"""Intervals for which a series must keep to a borrowed rhythm before it is judged by it."""
PERSIST: Final = 3
"""Intervals in a row for which a series with a loose rhythm must be outside: a brief one is a spike."""
CALM_S: Final = HOUR_S
"""A departure is over once the series has been within its limits for this long."""
LONG_S: Final = 3 * HOUR_S
REPEAT_S: Final = 3.5 * DAY_S
"""Hours that were wrong for `LONG_S` are not reported again until they have been right for this long."""


class Hours:
    """`departure` is the last intervals' distance from the rhythm, in spreads, after a slow offset."""

    __slots__ = (
        "changed",
        "departure",
        "error",
        "interrupted",
        "last",
        "load",
        "noise",
        "offset",
        "rhythm",
        "run",
        "series",
        "since",
        "trial",
        "worst",
    )

    def __init__(self, series: Series, rhythm: Rhythm) -> None:
        self.series = series
        self.rhythm = rhythm
        self.load = rhythm.rests or is_load(series)
        self.error = 0.0
        self.noise = 1.0
        """The last day's mean change of the error between intervals; 1.13 for the noise that was learned."""
        self.run = 0
        self.worst: Worst | None = None
        """Of the departure that is being reported."""
        self.offset = rhythm.offset
        self.departure = 0.0
        self.trial = 0 if rhythm.days else TRIAL
        """Intervals until a borrowed rhythm counts; negative once it has proved not to fit."""
        self.since = 0.0
        self.last = -math.inf
        """The starts of the first and the latest interval of the newest departure."""
        self.changed: list[float] = []
        """For each hour, first below and then above the rhythm: until when a departure there is old news."""
        self.interrupted = False
        """Whether the offset has missed intervals, and is to be taken anew from the next."""

    def switch_to(self, rhythm: Rhythm) -> None:
        before = self._basis()
        self.rhythm, self.load = rhythm, rhythm.rests or is_load(self.series)
        self._carry_over(before)

    def interrupt(self) -> None:
        self.interrupted, self.worst, self.last = True, None, -math.inf
        self.run, self.departure, self.error = 0, 0.0, 0.0

    def take(self, interval: Interval, slot: int, sensitivity: float) -> float:
        """Follow an interval, and return its score: over 1 is outside the limits."""
        rhythm = self.rhythm
        level, spread = rhythm.at(slot)
        if interval.count < rhythm.count and not self.series.on_change:
            spread = math.sqrt(spread**2 + rhythm.within**2 * (1 / interval.count - 1 / rhythm.count))
        if self.trial == TRIAL or self.interrupted:
            self.offset, self.interrupted = interval.mean - level, False
        error = (interval.mean - level - self.offset) / spread
        widening = self._widening()
        self.noise += min(abs(error - self.error), 4 * widening) / SLOTS - self.noise / SLOTS
        self.error = error
        sensitivity /= widening
        limit = (rhythm.above if error > 0 else rhythm.below) / sensitivity
        self.offset += SETTLE * spread * max(min(error, PULL), -PULL)
        if error * self.offset < 0:  # nearer to the rhythm than the offset would have it is no departure
            plain = (interval.mean - level) / spread
            error = plain if plain * error > 0 else 0.0
        self.departure += QUICK * (max(min(error, 4 * limit), -4 * limit) - self.departure)
        score = min(self.departure if error > 0 else -self.departure, abs(error)) / limit
        if self.trial:
            fits = score < 1 and abs(self.offset) < rhythm.span
            self.trial = self.trial - 1 if fits and self.trial > 0 else -1
            return 0.0
        self.run = self.run + 1 if score >= 1 else 0
        if self.run < (1 if rhythm.clockwork else PERSIST):
            return 0.0
        if not rhythm.knows(slot) or (self.load and not self._is_switched(interval.mean, slot)):
            return 0.0
        return abs(error) / limit

    def band(self, slot: int, sensitivity: float) -> tuple[float, float]:
        rhythm = self.rhythm
        level, spread = rhythm.at(slot)
        spread *= self._widening()
        low = level + min(self.offset, 0.0) - rhythm.below * spread / sensitivity
        high = level + max(self.offset, 0.0) + rhythm.above * spread / sensitivity
        return (max(low, 0.0), max(high, 0.0)) if self.is_never_negative() else (low, high)

    def is_never_negative(self) -> bool:
        """By its recent readings or, where those are not followed, by its usual week."""
        watch = self.series.watch_of("content")
        if isinstance(watch, ContentWatch) and watch.measures.values.blocks:
            return watch.measures.values.lowest() >= 0.0
        return self.rhythm.low >= 0.0

    def lasts(self) -> float:
        """How long a departure outlasts its latest interval. A long one may cross the rhythm on its way."""
        calm = min(max(CALM_S, (self.last - self.since) / 1.5), 6 * CALM_S)
        return max(calm, 2.5 * min(self.series.step, DAY_S)) + INTERVAL_S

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
            self.since, self.worst = start - (self.run - 1) * INTERVAL_S, None
        self.last = start
        if start - self.since >= LONG_S:
            self._mark(side, slot, round(LONG_S / HOUR_S), start)
        return True

    def snapshot(self) -> HoursState:
        return HoursState.of(self, basis=self._basis())

    def restore(self, state: HoursState) -> None:
        state.put(self, "basis")
        if state.basis is not None:
            self._carry_over(state.basis)

    def _basis(self) -> Basis:
        return Basis(self.rhythm.mean, self.rhythm.days)

    def _carry_over(self, before: Basis) -> None:
        """Make the offset and the trial, which were of another rhythm, those of the present one."""
        rhythm = self.rhythm
        if before.days:
            self.offset += before.mean - rhythm.mean
        elif rhythm.days:
            self.offset = rhythm.offset
        self.trial = 0 if rhythm.days else TRIAL if before.days else self.trial

    def _widening(self) -> float:
        """A series that has become noisier is given room at once, and not only by the next training."""
        return 1.0 + max(self.noise - 1.35, 0.0) / 0.9

    def _mark(self, side: int, slot: int, hours_back: int, start: float) -> None:
        self.changed = self.changed or [0.0] * 48
        for hour in range(slot // 4 - hours_back - 1, slot // 4 + 2):
            self.changed[side + hour % 24] = start + REPEAT_S

    def _is_switched(self, mean: float, slot: int) -> bool:
        """A load counts only if it is on at an hour when it is off, or the reverse: less is use, or cloud.

        One that is mostly off and keeps no hours is an appliance, and has habits instead.
        """
        rhythm = self.rhythm
        around = [rhythm.at((slot + step) % WEEK)[0] for step in range(-2, 3)]
        if rhythm.low > 0.5 * (rhythm.low + rhythm.span):
            return True
        if not rhythm.clockwork and rhythm.low <= standby(self.series):
            return False
        if mean > around[2]:
            return (
                mean > max(3 * max(around), standby(self.series)) and mean - max(around) > 0.2 * rhythm.span
            )
        floor = max(rhythm.low, 0.0)
        return rhythm.clockwork and mean - floor < 0.05 * (min(around) - floor) > 0.01 * rhythm.span
