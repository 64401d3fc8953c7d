"""Holds one series' intervals against its peers'."""

from typing import Any, Final

PERSIST: Final = 3
"""Intervals in a row for which a series must be apart from its peers, or back with them."""
SCATTER: Final = 1.2
"""The spread is at least this many times the peers' present distance from one another."""


class PeerGap:
    """One finding lasts until the series is seen to be back, so hours in which peers differ do not end it."""

    __slots__ = ("gap", "run", "since")

    def __init__(self) -> None:
        self.run = 0
        """Intervals in a row that speak for a change: apart, signed by side, or back."""
        self.since = 0.0
        self.gap = 0.0
        """The lead over its peers at which it was reported; 0 while it is with them."""

    def take(self, start: float, lead: float, allowed: float) -> bool:
        """Follow an interval. True if the series has now parted from its peers, or come back."""
        if self.gap:
            if abs(lead) > min(allowed, abs(self.gap)) / 2:
                self.run = 0
            elif allowed <= 1.5 * abs(self.gap):
                self.run += 1
        elif abs(lead) <= allowed:
            self.run = 0
        else:
            side = 1 if lead > 0 else -1
            self.run = self.run + side if self.run * side > 0 else side
            self.since = start if abs(self.run) == 1 else self.since
        if abs(self.run) < PERSIST * (2 if self.gap else 1):
            return False
        self.run, self.gap = 0, 0.0 if self.gap else lead
        return True

    def snapshot(self) -> list[Any]:
        return [self.run, self.since, self.gap]

    def restore(self, state: list[Any]) -> None:
        self.run, self.since, self.gap = state
