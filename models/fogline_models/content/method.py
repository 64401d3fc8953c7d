"""Reports readings far outside a series' own spread."""

import math
from typing import Any

from fogline_models.method import Host, Method
from fogline_models.records import Finding
from fogline_models.series import Series, Watch
from fogline_models.wording import number


class GaussianWatch(Watch):
    def __init__(self, host: Host, series: Series) -> None:
        self.host, self.series = host, series
        self.count, self.mean, self.variance, self.low, self.high = 0, 0.0, 0.0, math.inf, -math.inf

    def feed(self, time: float, value: float) -> None:
        delta = value - self.mean
        if not self.low <= value <= self.high:
            reach = 7 * math.sqrt(self.variance) + self.high - self.low
            if self.count > 100 and abs(delta) > reach > 0:
                name, unit = self.series.name, self.series.info.unit
                usual = f"{number(self.low)} to {number(self.high, unit)}"
                message = f"{name} is {number(value, unit)}; it is usually {usual}"
                evidence = {"value": value, "expected": [self.low, self.high], "why": "its range so far"}
                finding = Finding("spike", name, time, time, abs(delta) / reach, message, evidence=evidence)
                finding.lasts = 12 * self.series.step
                self.host.findings.report(finding)
            self.low, self.high = min(self.low, value), max(self.high, value)
        self.count += 1
        self.mean += delta / self.count
        self.variance += (delta * (value - self.mean) - self.variance) / self.count

    def snapshot(self) -> Any:
        return [self.count, self.mean, self.variance, self.low, self.high]

    def restore(self, state: Any) -> None:
        self.count, self.mean, self.variance, self.low, self.high = state


class Content(Method):
    def watch(self, series: Series) -> Watch | None:
        return None if series.info.kind in ("switch", "diagnostic") else GaussianWatch(self.host, series)
