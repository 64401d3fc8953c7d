"""Reports `bad_value`, `stuck` and `silent`."""

from collections.abc import Mapping
from typing import ClassVar, Final

from fogline_models.core.kinds import SILENCE, Trait
from fogline_models.core.series import Series, Watch
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.method import Host, Method, Options, Verdict
from fogline_models.methods.quality.silence import SLACK_S, VISIT_S, Silence
from fogline_models.methods.quality.state import QualityState, QualityWatchState
from fogline_models.methods.quality.values import fault_of
from fogline_models.methods.quality.watch import QualityWatch
from fogline_models.records import Finding

OFFLINE_S: Final = 900.0
"""How long a device that sends only changes may call itself unavailable before it counts as silent."""
OCCASIONS: Final = 3
"""Days on which devices came back from long silences, from which that is the way of the site."""


class Quality(Method):
    """While the broker is lost, or a series is under maintenance, its silence does not count."""

    State = QualityState
    WatchState = QualityWatchState
    KINDS: ClassVar[Mapping[str, Trait]] = {
        "bad_value": Trait.BLINDING,
        "stuck": Trait.FROZEN | Trait.SPREADS | Trait.BLINDING,
        "silent": SILENCE,
    }

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.overdue: list[QualityWatch] = []
        self.offline: dict[str, float] = {}
        """When each unavailable device was first seen to be so."""
        self._absence = (-1.0, 0.0)
        self._founded = (-1.0, 0.0)
        self._any_reported = True
        """False only when that is known, which saves looking at every series each minute."""

    def watch(self, series: Series) -> Watch | None:
        return None if series.info.kind == "diagnostic" else QualityWatch(self.host, series, self.overdue)

    def tick(self, now: float) -> None:
        host = self.host
        self.offline = {device: self.offline.get(device, now) for device in sorted(host.offline)}
        deaf = any(member.kind == "broker_lost" for member in host.findings.lasting())
        if deaf or host.paused is not None:
            for series in host.series.values():
                watch = series.watch_of("quality")
                if isinstance(watch, QualityWatch) and (deaf or (host.paused and host.paused(series))):
                    watch.silence.excused = series.clock(now)
        findings = [] if deaf else self._judge_overdue(now)
        self.overdue.clear()
        if findings:
            host.findings.report_together(findings)

    def rejects(self, series: Series, value: float) -> bool:
        if series.count == 0 or series.rate is not None or series.watch_of("quality") is None:
            return False
        return fault_of(series, value, series.value, series.value) is not None

    def heed(self, verdict: Verdict) -> None:
        """What a person calls normal is no longer kept out of training."""
        series = self.host.series.get(verdict.series)
        watch = series.watch_of("quality") if series else None
        if verdict.verdict != "normal" or not isinstance(watch, QualityWatch):
            return
        lasted = verdict.end - verdict.start
        match verdict.kind:
            case "bad_value":
                watch.accepted = verdict.evidence["value"]
            case "silent":
                watch.silence.allow(lasted, False)
            case "stuck":
                watch.longest = max(watch.longest, round(lasted / (watch.series.step or 1.0)))

    def snapshot(self) -> QualityState:
        return QualityState.of(self)

    def restore(self, state: QualityState) -> None:
        state.put(self)

    def _judge_overdue(self, now: float) -> list[Finding]:
        """In an outage of the whole site, slower series are found later, and given the same start."""
        silences = self._silences() if self.overdue or self._any_reported else []
        began = _outage_start(silences)
        findings = [found for watch in self.overdue if (found := self._silent(watch, now, began is not None))]
        began = _outage_start(silences) if began is None else began
        self._any_reported = any(silence.reported for silence in silences)
        if began is not None:
            for silence in silences:
                silence.cut_off, silence.notable = silence.series.clock(now), -1.0
            for finding in findings:
                series = self.host.series[finding.series]
                finding.start = min(series.last + max(began - series.arrived, 0.0), finding.time)
        return findings

    def _silences(self) -> list[Silence]:
        watches = (series.watch_of("quality") for series in self.host.series.values() if series.count)
        return [watch.silence for watch in watches if isinstance(watch, QualityWatch)]

    def _usual_absence(self, now: float) -> float:
        """How long devices may stay away at a site where many of them come and go, each at its own time."""
        if self._absence[0] != now:
            silences = self._silences()
            away = [each for each in silences if each.was_long_away(each.series.clock(now))]
            occasions = {each.outage_end // DAY_S for each in away}
            habit = len(occasions) >= OCCASIONS and len(away) >= len(silences) / 3
            self._absence = now, 1.5 * max(each.outage for each in away) if habit else 0.0
        return self._absence[1]

    def _silent(self, watch: QualityWatch, now: float, in_outage: bool) -> Finding | None:
        series, silence = watch.series, watch.silence
        own = series.clock(now)
        length = silence.length(own, in_outage) * self.host.findings.sensitivity(series.name)
        gone = series.on_change and now - self.offline.get(series.device, now) >= OFFLINE_S
        if not gone and length <= silence.limit(False):
            return None
        resting = watch.is_device_resting()
        if length <= silence.limit(resting) and (resting or not gone):
            return None
        if silence.was_long_away(own) and length <= self._usual_absence(now):
            return None
        silence.reported, silence.notable, silence.cut_off = True, -1.0, own
        return silence.visit(own) if self._is_visitor(silence, now) else silence.finding(own, "has been")

    def _is_visitor(self, silence: Silence, now: float) -> bool:
        """Whether it was heard only briefly, and for less than the site had been running when it came."""
        if silence.heard() > VISIT_S:
            return False
        if self._founded[0] != now:
            self._founded = now, min(series.first for series in self.host.series.values() if series.count)
        return silence.series.first - self._founded[1] > max(silence.heard(), HOUR_S)


def _outage_start(silences: list[Silence]) -> float | None:
    """If nothing has been heard since a series with a cadence was missed: when that was last heard."""
    heard = max((silence.series.arrived for silence in silences), default=0.0)
    missed = (silence.series for silence in silences if silence.reported and not silence.series.on_change)
    return max(
        (series.arrived for series in missed if heard - series.arrived <= series.step + SLACK_S), default=None
    )


METHOD = Quality
