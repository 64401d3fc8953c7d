"""How long one series may go without a reading."""

import math
from typing import Final

from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import duration
from fogline_models.methods.quality.state import SilenceState
from fogline_models.records import Finding

LEAST_READINGS: Final = 20
SLACK_S: Final = 300.0
STEPS: Final = 5.0
GAPS: Final = 3.0
"""Silence is five usual steps and five minutes, or three times the longest ordinary gap."""
NIGHT_S: Final = 20 * 3600.0
"""How long a device that faded out may sleep, until it has shown what it does at night."""
AGAIN_S: Final = 28 * DAY_S
"""Two silences this close together are a habit of the device, which may then be silent half as long again
as in the shorter one."""
HALF_LIFE_S: Final = 30 * DAY_S


class Silence:
    """Gaps that begin while the device is at rest, as an inverter is at dusk, are learned apart."""

    def __init__(self, series: Series) -> None:
        self.series = series
        self.notable = 0.0
        """A gap longer than this changes something here."""
        self.soonest = math.inf
        """The shortest gap that could be reported."""
        self.longest = 0.0
        self.longest_at_rest = 0.0
        self.learned = 0.0
        self.excused = -math.inf
        """Until this time of the series nobody was listening."""
        self.reported = False
        self.outage = 0.0
        self.outage_end = -math.inf

    def limit(self, resting: bool) -> float:
        series = self.series
        age = series.last - series.first
        if series.on_change or series.info.kind == "switch":
            return (
                max(GAPS * max(self.longest, self.longest_at_rest), 2 * DAY_S)
                if age > 7 * DAY_S
                else math.inf
            )
        if series.count < LEAST_READINGS or (age < DAY_S and self.longest > 20 * series.step + SLACK_S):
            return math.inf  # it sends when something happens, and has yet to show its quiet hours
        if not resting:
            return self.soonest
        if age < DAY_S or self.longest_at_rest > NIGHT_S / 5:
            factor = 1.5 if self.longest_at_rest < NIGHT_S else GAPS
            return max(self.soonest, NIGHT_S, factor * self.longest_at_rest)
        return max(self.soonest, GAPS * self.longest_at_rest)

    def was_long_away(self, now: float) -> bool:
        """Whether it has lately come back by itself from a silence of over half a day."""
        return self.outage > DAY_S / 2 and now - self.outage_end < AGAIN_S

    def length(self, now: float) -> float:
        return now - max(self.series.last, self.excused)

    def learn(self, time: float, resting: bool) -> None:
        """A reading has come after a notable gap."""
        series = self.series
        gap = max(self.length(time), 0.0) if series.count else 0.0
        if gap > self.limit(resting):
            earlier = self.outage if series.last - self.outage_end < AGAIN_S else 0.0
            if gap >= earlier / 2:
                self.outage_end, self.outage = time, gap
            gap = min(gap, earlier) * 1.5 / GAPS
        if time > self.learned:
            fade = math.pow(0.5, (time - self.learned) / HALF_LIFE_S)
            self.longest, self.longest_at_rest = self.longest * fade, self.longest_at_rest * fade
        self.learned, self.reported = time, False
        self.allow(gap, resting)

    def allow(self, gap: float, resting: bool) -> None:
        if resting:
            self.longest_at_rest = max(self.longest_at_rest, gap)
        else:
            self.longest = max(self.longest, gap)
        step = self.series.step
        self.soonest = max(STEPS * step + SLACK_S, GAPS * self.longest)
        settled = self.series.count >= LEAST_READINGS
        self.notable = max(0.5 * self.longest, 1.5 * step) if settled else 0.0

    def finding(self, now: float, verb: str) -> Finding:
        series = self.series
        gap, usual = now - series.last, max(self.longest, series.step)
        every = duration(series.step)
        message = f"{series.name} {verb} silent for {duration(gap)}; it usually reports every {every}"
        why = "the longest ordinary gap between its readings"
        evidence = {"value": gap, "expected": [0.0, usual], "measure": "seconds", "why": why}
        return Finding(
            "silent", series.name, now, series.last, max(gap / self.soonest, 1.0), message, evidence=evidence
        )

    def snapshot(self) -> SilenceState:
        return SilenceState.of(self)

    def restore(self, state: SilenceState) -> None:
        state.put(self)
