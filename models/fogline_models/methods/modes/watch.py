"""Aligns a machine's signals, whatever their rates: into steps for the monitor and slots for the window."""

import math
from typing import Final

from mypy_extensions import mypyc_attr

from fogline_models.core.series import Series, Watch
from fogline_models.core.units import DAY_S
from fogline_models.methods.modes.monitor import Channel, Monitor
from fogline_models.methods.modes.state import SignalState

SLOTS: Final = 16
"""Equal parts of a window: four Haar levels, and no padding."""
MISSED: Final = 5.0
"""A value holds for this many of its series' usual steps."""
HOLD_S: Final = DAY_S
"""How long the value of a sender that reports only changes holds."""
QUICKEST_S: Final = 0.7
"""The least time between the monitor's steps."""


class Signal(Watch):
    """One series of a machine: its newest value, and its mean in each slot of the open window."""

    def __init__(self, clock: "Clock", series: Series) -> None:
        self.clock = clock
        self.series = series
        self.channel = Channel()
        self.slots: list[float] = []
        """The finished slots; NaN where the signal was missing."""
        self.total = 0.0
        self.count = 0
        self.jitter = 0.0
        """The sum of the squared changes from one reading to the next."""
        self.changes = -1
        """-1 until the window's first reading: a change from the window before belongs to neither."""

    def feed(self, time: float, value: float) -> None:
        clock = self.clock
        if time != clock.time and not clock.move(time):
            return
        channel = self.channel
        behind = clock.slot - len(self.slots)
        if behind <= 0:
            self.total += value
            self.count += 1
        else:
            if behind == 1 and self.count:
                self.slots.append(self.total / self.count)
            else:
                self.fill(clock.slot)
            self.total = value
            self.count = 1
        if self.changes < 0:
            self.changes = 0
        elif time <= channel.expires:
            change = value - channel.value
            self.jitter += change * change
            self.changes += 1
        channel.value = value
        series = self.series
        channel.expires = time + (HOLD_S if series.on_change else MISSED * series.step)

    def fill(self, slot: int) -> None:
        """Finish the slots before `slot`. One without readings holds the last value, if that is fresh."""
        if self.count:
            self.slots.append(self.total / self.count)
            self.total = 0.0
            self.count = 0
        clock, channel = self.clock, self.channel
        missing = slot - len(self.slots)
        if clock.start + slot * clock.slot_s <= channel.expires:
            self.slots += [channel.value] * missing
        for index in range(len(self.slots), slot):
            fresh = clock.start + index * clock.slot_s <= channel.expires
            self.slots.append(channel.value if fresh else math.nan)

    def take(self) -> list[float]:
        """The window's slots and then its mean squared change, leaving it empty."""
        self.fill(SLOTS)
        row = self.slots[:SLOTS]
        row.append(self.jitter / self.changes if self.changes > 0 else 0.0)
        self.slots = []
        self.jitter = 0.0
        self.changes = -1
        return row

    def snapshot(self) -> SignalState:
        return SignalState.of(self)

    def restore(self, state: SignalState) -> None:
        state.put(self)


@mypyc_attr(allow_interpreted_subclasses=True)
class Clock:
    """A machine's time, which is that of its newest reading. A subclass does what falls due.

    A step is taken when a later reading shows that the readings before it are complete.
    """

    def __init__(self, window_s: float) -> None:
        self.signals: list[Signal] = []
        self.monitor: Monitor | None = None
        self.window_s = window_s
        self.slot_s = window_s / SLOTS
        self.time = -math.inf
        self.start = -math.inf
        """Of the open window."""
        self.slot = 0
        self.pace = QUICKEST_S
        """The least time until the next step."""
        self.gap = math.inf
        self.due = -math.inf
        self.behind = 0
        """Readings since the newest that were more than a window older."""

    def move(self, time: float) -> bool:
        """Go on to a reading's time. False if there are no other signals, or it is too old to join them."""
        monitor = self.monitor
        if monitor is None:
            return False
        if time < self.time:
            return self._allow_old(time)
        self.behind = 0
        if time >= self.due:
            self.due = time + self.pace
            if time - self.time > self.gap:
                self.resumed()
            elif monitor.step(self.time) or monitor.unlearned >= monitor.block:
                self.stepped(time)
        if time >= self.start + self.window_s:
            self.close(time)
            self.start = math.floor(time / self.window_s) * self.window_s
        slot = int((time - self.start) / self.slot_s)
        self.slot = slot if slot < SLOTS else SLOTS - 1
        self.time = time
        return True

    def _allow_old(self, time: float) -> bool:
        if time >= self.time - self.window_s:
            return True
        self.behind += 1
        if self.behind > 4 * len(self.signals):  # it was the newest time that was wrong
            self.time = self.due = self.start = -math.inf
            for signal in self.signals:
                signal.take()
                signal.channel.expires = -math.inf
        return False

    def stepped(self, now: float) -> None:
        """The monitor's alarm has begun or ended, or it has a block of steps to learn from."""

    def resumed(self) -> None:
        """A reading has come after a silence longer than `gap`."""

    def close(self, now: float) -> None:
        """The open window has ended."""
