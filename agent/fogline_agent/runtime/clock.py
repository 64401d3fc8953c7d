"""Arrival time and age on a board that has no clock battery."""

import time
from collections.abc import Callable

from fogline_models.core.units import DAY_S

EARLIEST = 1_767_225_600.0
"""2026-01-01. A system clock before it has not been set."""
STEP_S = 5.0
"""A larger difference between the system clock's advance and the time that passed is a step."""


class Clock:
    """Follows the system clock, but does not run backwards for less than a day or into an unset clock.

    A Pi boots with the time of its last shutdown or in 1970, and is stepped when the network comes. Meanwhile
    this clock runs on from the last time stored: at half speed if that lets the system clock catch up.
    A plausible system time more than a day earlier is believed: the stored time was then the wrong one.
    """

    def __init__(
        self,
        last: float = 0.0,
        age: float = 0.0,
        system: Callable[[], float] = time.time,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self._system, self._monotonic = system, monotonic
        self._now = max(last, EARLIEST)
        self._read_at = monotonic()
        self._born = self._read_at - age
        self._offset = system() - self._read_at
        self.trusted = True

    def now(self) -> float:
        system, read_at = self._system(), self._monotonic()
        passed, self._read_at = read_at - self._read_at, read_at
        if system < EARLIEST:
            self._now += passed
        elif self._now - system > DAY_S:
            self._now = system
        else:
            self._now = max(system, self._now + passed / 2)
        self.trusted = self._now - system < STEP_S
        return round(self._now * 1e6) / 1e6  # six times as fast as round(now, 6)

    def age(self) -> float:
        """Seconds for which the gateway has run, over all its starts. Retention counts in these."""
        return self._monotonic() - self._born

    def stepped(self) -> bool:
        """Whether the system clock has jumped since this was last asked."""
        before, self._offset = self._offset, self._system() - self._monotonic()
        return abs(self._offset - before) > STEP_S
