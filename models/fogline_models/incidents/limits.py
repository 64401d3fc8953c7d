"""Fixed limits, set by a person."""

import math
from typing import Final

from fogline_models.core.series import Series, Watch
from fogline_models.core.wording import against, duration, is_outside
from fogline_models.incidents.state import LimitState
from fogline_models.method import Host
from fogline_models.records import Finding

CALM_S: Final = 300.0
"""How long a series must stay within its limits for the alert to end, so that hovering is one alert."""


class LimitWatch(Watch):
    """Reports a series that has been below `low` or above `high` for `hold` seconds."""

    def __init__(self, host: Host, series: Series, low: float, high: float, hold: float) -> None:
        self.host = host
        self.series = series
        self.low = low
        self.high = high
        self.hold = hold
        self.outside = math.inf
        """When it passed a limit."""
        self.inside = math.inf
        """When it came back, while the alert still fires."""
        self.worst = 0.0
        """How far past the limit it was when last reported; 0 while nothing fires."""

    def feed(self, time: float, value: float) -> None:
        if self.low <= value <= self.high or not is_outside(value, self.low, self.high):
            self.outside = math.inf
            if self.worst > 0.0:
                self.inside = min(self.inside, time)
                self._calm(time)
        elif not self._is_no_measurement(value):
            self.outside, self.inside = min(self.outside, time), math.inf
            self._judge(time, value)

    def tick(self, now: float) -> None:
        if self.series.on_change:
            self._calm(now)
            if self.outside < now:
                self._judge(now, self.series.value)

    def _is_no_measurement(self, value: float) -> bool:
        """Such as 65535, which is reported as a bad value instead."""
        return any(method.rejects(self.series, value) for method in self.host.methods.values())

    def _calm(self, now: float) -> None:
        if now - self.inside >= CALM_S:
            self.host.findings.resolve("limit", self.series.name, self.inside)
            self.inside, self.worst = math.inf, 0.0

    def _judge(self, time: float, value: float) -> None:
        excess = max(self.low - value, value - self.high)
        if time - self.outside < self.hold or not is_outside(value, self.low, self.high):
            return
        self.worst = max(self.worst, excess)
        name, unit = self.series.name, self.series.info.unit
        side, limit = ("below", self.low) if value < self.low else ("above", self.high)
        said, bound = against(value, limit, limit, unit)
        message = f"{name} is {said}, {side} its limit of {bound}"
        if time > self.outside:
            message += f" for {duration(time - self.outside)}"
        expected = [end if math.isfinite(end) else None for end in (self.low, self.high)]
        evidence = {"value": value, "expected": expected, "why": "a fixed limit in the settings"}
        score = 1.0 + excess / (abs(limit) or 1.0)
        self.host.findings.report(
            Finding("limit", name, time, self.outside, score, message, "critical", evidence=evidence)
        )

    def snapshot(self) -> LimitState:
        return LimitState.of(self)

    def restore(self, state: LimitState) -> None:
        state.put(self)
