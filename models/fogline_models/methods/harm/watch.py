"""What the watches of all roles share, and the watch of limits that need no learning."""

import math
from collections.abc import Sequence
from typing import Any, Final, Generic, TypeVar

from fogline_models.core.series import Series, Watch
from fogline_models.core.wording import duration
from fogline_models.method import Host
from fogline_models.methods.harm.learning import median
from fogline_models.methods.harm.state import Crossing, HarmState, Kept, LimitsState
from fogline_models.records import Finding, Interval, SeriesInfo, Severity
from fogline_models.roles.harms import Harm
from fogline_models.roles.scales import Scale

RETELL_S: Final = 900.0
"""A lasting harm is reported again this often, so that it returns after maintenance, with fresh numbers."""
FIRST_READINGS: Final = 9
HOLDS_S: Final = 2 * 3600.0
"""The longest that a reading of a regular sender is taken to hold."""

K = TypeVar("K", bound=Kept)
L = TypeVar("L", bound=LimitsState)


def finding_of(
    harm: Harm,
    series: str,
    time: float,
    start: float,
    message: str,
    severity: Severity | None = None,
    **evidence: Any,
) -> Finding:
    evidence["advice"] = harm.advice
    return Finding(
        harm.kind, series, time, min(start, time), 1.0, message, severity or harm.severity, [], evidence
    )


class HarmWatch(Watch, Generic[K]):
    def __init__(self, host: Host, series: Series, state: K) -> None:
        self.host = host
        self.series = series
        self.role = series.role
        self.state = state

    def margin(self, harm: Harm) -> float:
        return harm.by / self.host.findings.sensitivity(self.series.name)

    def report(
        self,
        harm: Harm,
        time: float,
        start: float,
        said: str,
        severity: Severity | None = None,
        **evidence: Any,
    ) -> None:
        name = self.series.name
        self.host.findings.report(finding_of(harm, name, time, start, f"{name} {said}", severity, **evidence))

    def resolve(self, harm: Harm, time: float) -> None:
        self.host.findings.resolve(harm.kind, self.series.name, time)

    def snapshot(self) -> HarmState:
        return HarmState(self.role, self.state)

    def restore(self, state: HarmState) -> None:
        """The state of another role, which the settings or the name once gave it, says nothing."""
        if state.role == self.role and isinstance(state.kept, type(self.state)):
            self.state = state.kept


class LimitsWatch(HarmWatch[L]):
    """Reports a reading that has long been past a limit, until it has been well inside for a while.

    Time outside adds up until then, so that hovering at a limit is one alert.
    """

    def __init__(self, host: Host, series: Series, state: L, harms: Sequence[Harm]) -> None:
        super().__init__(host, series, state)
        self._harms = harms
        self._info: SeriesInfo | None = None
        self._floor, self._ceiling = math.inf, -math.inf
        """While the series is described by `_info`, a reading between these begins no crossing."""

    def harms(self) -> Sequence[Harm]:
        """With the limits as they stand."""
        return self._harms

    def strictest(self) -> Sequence[Harm]:
        """Limits that `harms` will not be inside of before the interval ends; none if that is not known."""
        return self._harms

    def scale(self) -> Scale:
        return Scale(unit=self.series.info.unit)

    def words(self, harm: Harm, value: str, crossing: Crossing) -> str:
        """The sentence after the series' name."""
        side, limit = ("above", harm.above) if harm.above < math.inf else ("below", harm.below)
        return (
            f"has been {side} {self.scale().say(limit)} for {duration(crossing.outside_s)}, reaching {value}"
        )

    def is_told(self) -> bool:
        return any(crossing.told > -math.inf for crossing in self.state.crossings.values())

    def usual(self) -> float:
        return median(self.state.first)

    def feed(self, time: float, value: float) -> None:
        state = self.state
        if self._floor < value < self._ceiling and not state.crossings and self._info is self.series.info:
            return
        if len(state.first) < FIRST_READINGS:
            state.first.append(value)
        elif strictest := self.strictest():
            scale, self._info = self.scale(), self.series.info
            self._floor = scale.to_reading(max(harm.below for harm in strictest))
            self._ceiling = scale.to_reading(min(harm.above for harm in strictest))
        self.judge(time, value)

    def close(self, interval: Interval) -> None:
        self._info = None

    def tick(self, now: float) -> None:
        series = self.series
        if self.state.crossings and not series.suspect and (series.on_change or series.info.kind != "gauge"):
            self.judge(now, series.value)

    def interrupt(self) -> None:
        self.state.crossings = {}

    def judge(self, time: float, reading: float) -> None:
        value, crossings = self.scale().to_table(reading), self.state.crossings
        for harm in self.harms():
            excess = max(value - harm.above, harm.below - value)
            if excess > 1e-9 or harm.kind in crossings:
                self._follow(harm, crossings.setdefault(harm.kind, Crossing(time)), time, value, excess)

    def ended(self, harm: Harm) -> None:
        """A reported harm is over."""

    def _follow(self, harm: Harm, crossing: Crossing, time: float, value: float, excess: float) -> None:
        outside, held = excess > 1e-9, self.series.on_change or self.series.info.kind != "gauge"
        if crossing.was_outside and (outside or held):
            gap = max(time - crossing.judged, 0.0)
            crossing.outside_s += gap if held else min(gap, max(HOLDS_S, 2 * self.series.step))
        crossing.judged, crossing.was_outside = max(time, crossing.judged), outside
        if excess > -harm.clear + 1e-9:
            crossing.calm_since = math.inf
            if outside:
                self._tell(harm, crossing, time, value)
            return
        crossing.calm_since = min(crossing.calm_since, time)
        if crossing.told == -math.inf:
            del self.state.crossings[harm.kind]
        elif time - crossing.calm_since >= harm.calm_s:
            del self.state.crossings[harm.kind]
            self.resolve(harm, crossing.calm_since)
            self.ended(harm)

    def _tell(self, harm: Harm, crossing: Crossing, time: float, value: float) -> None:
        sign = 1.0 if value > harm.above else -1.0
        was_critical = harm.critical is not None and crossing.worst >= sign * harm.critical
        crossing.worst = max(crossing.worst, sign * value)
        is_critical = harm.critical is not None and crossing.worst >= sign * harm.critical
        due = time - crossing.told >= RETELL_S or is_critical > was_critical
        if crossing.outside_s < harm.lasting_s or not due:
            return
        crossing.told = time
        scale, worst = self.scale(), sign * crossing.worst
        band = [scale.to_reading(edge) if math.isfinite(edge) else None for edge in (harm.below, harm.above)]
        said = self.words(harm, scale.say(worst), crossing)
        severity: Severity = "critical" if is_critical else harm.severity
        why = f"what matters for the role {self.role}"
        self.report(
            harm, time, crossing.since, said, severity, value=scale.to_reading(worst), expected=band, why=why
        )


class FlagWatch(LimitsWatch[LimitsState]):
    """A sensor that says by itself that something is wrong."""

    def words(self, harm: Harm, value: str, crossing: Crossing) -> str:
        if harm.above > 1:
            return (
                f"reports {value} of carbon monoxide"
                if self.series.info.unit
                else f"reports {value} ppm of carbon monoxide"
            )
        return f"reports {_SENSED[harm.kind]}"


_SENSED: Final = {
    "smoke": "smoke",
    "gas_leak": "gas",
    "carbon_monoxide": "carbon monoxide",
    "water_leak": "water",
}
