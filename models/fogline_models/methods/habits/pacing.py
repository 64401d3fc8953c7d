"""How a plug paces its readings, which its format often does not say."""

import math
from typing import Final

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.habits.state import PacingState

PACING: Final = "habits.pacing"
"""The kind of the record that tells training of it."""
REST: Final = 0.05
"""Share of the highest reading by which standby may lie above twice the lowest."""
AT_REST: Final = 0.25
"""Share of the highest reading that standby never reaches."""
RIPPLE: Final = 0.005
"""Share of the highest reading below which a halving is noise, and no switch-off."""
ALIKE: Final = 1.25
"""Waits within this factor of each other are a clock's."""
UNLIKE: Final = 3.0
"""A change of pace by this factor is more than a lost message or two."""
TRAILING_S: Final = 600.0
"""How long a plug may go on reporting after a switch-off without that being a heartbeat."""
IDLE_S: Final = 1200.0
"""The shortest wait that counts as idle: twice the slowest common default for a heartbeat."""
LONG_IDLE_S: Final = 6 * HOUR_S
"""A slower heartbeat is as good as none. A very first wait, which has none before it, must be this long."""
LONGEST_IDLE_S: Final = 28 * DAY_S
"""A longer silence is an outage for any plug. It outlasts most holidays."""
MEMORY_S: Final = 14 * DAY_S
"""Of rest. A plug whose settings are changed is known anew within about this long."""


class Pacing:
    """Evenly spaced readings are neither `uneven` nor `quiet`, whatever outages they have while at rest.

    It cannot tell a quiet plug that is idle from one that died just after a use.
    """

    def __init__(self) -> None:
        self.uneven = False
        """It changes its pace when it switches, so its readings must be weighed by time."""
        self.quiet = False
        """It spends most of its rest in silence, with no heartbeat."""
        self.lowest, self.highest = math.inf, -math.inf
        self.wait = 0.0
        """Before the newest reading."""
        self.fell = -math.inf
        """When it last switched off."""
        self.rose = False
        """Whether the newest reading was a switch-on."""
        self.beating = False
        """Whether it has shown a heartbeat since it switched off."""
        self.idle = 0.0
        self.heard = 0.0
        """Seconds at rest: in silence, and otherwise."""

    def feed(self, last: float, held: float, time: float, value: float, step: float) -> None:
        """`held` was read at `last`, which is -inf at the start. `step` is the usual wait."""
        if value < self.lowest:
            self.lowest = value
        if value > self.highest:
            self.highest = value
        wait = time - last
        if 0.0 < wait < math.inf:
            if self.rests(held):
                self._rested(last, wait)
            if (self.rose and UNLIKE * wait < step) or (last == self.fell and wait > UNLIKE * self.wait):
                self.uneven = True
            self.wait = wait
        ripple = RIPPLE * self.highest
        self.rose = value > 2 * held and value > ripple
        if value < held / 2 and held > ripple:
            self.fell, self.beating = time, False

    def wait_on(self, held: float, wait: float) -> None:
        """Nothing has come for `wait` seconds. A first idle spell is known as one before it ends."""
        if wait > UNLIKE * self.wait and self.rests(held) and self._is_idle(wait):
            self._judge(self.idle + wait)

    def rests(self, value: float) -> bool:
        return value <= 2 * self.lowest + REST * self.highest and value < AT_REST * self.highest

    def _is_idle(self, wait: float) -> bool:
        return not self.beating and wait >= (IDLE_S if self.wait else LONG_IDLE_S)

    def _rested(self, since: float, wait: float) -> None:
        alike = self.wait / ALIKE <= wait <= self.wait * ALIKE and not (self.uneven and wait > LONG_IDLE_S)
        if not alike and self._is_idle(wait):
            self.idle += min(wait, LONGEST_IDLE_S)
        else:
            self.heard += wait
            if alike and since - self.fell > TRAILING_S:
                self.beating = True
        if self.idle + self.heard > MEMORY_S:
            self.idle, self.heard = self.idle / 2, self.heard / 2
        self._judge(self.idle)

    def _judge(self, idle: float) -> None:
        self.quiet = idle > 2 * self.heard
        if self.quiet:
            self.uneven = True

    def snapshot(self) -> PacingState:
        return PacingState.of(self)

    def restore(self, state: PacingState) -> None:
        state.put(self)
