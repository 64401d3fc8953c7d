"""Turns a counter's readings into rates."""

import math
from typing import Any


class CounterRate:
    """The rise of a counter per hour. A fall gives no rate."""

    def __init__(self, daily: bool) -> None:
        self.daily = daily
        self.time = math.nan
        self.total = math.nan

    def feed(self, time: float, total: float) -> float:
        """The rate up to this reading, or NaN where there is none."""
        if time == self.time:
            return math.nan
        rate = (total - self.total) * 3600.0 / (time - self.time)
        self.time, self.total = time, total
        return rate if rate >= 0.0 else math.nan

    def snapshot(self) -> list[Any]:
        return [self.time, self.total]

    def restore(self, state: list[Any]) -> None:
        self.time, self.total = state
