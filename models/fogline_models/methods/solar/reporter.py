"""What the live method makes known: findings for the incident layer, and records for the store and cloud."""

from datetime import UTC, datetime
from typing import Any, Final

import msgspec

from fogline_models.core import wording
from fogline_models.core.units import DAY_S
from fogline_models.method import Host
from fogline_models.methods.solar import features
from fogline_models.methods.solar.plant import Analysis
from fogline_models.methods.solar.report import CASE, GROUP_DAY, OPEN, SUMMARY, Fault, work_list
from fogline_models.methods.solar.state import Raised, ReporterState
from fogline_models.methods.solar.stops import Stop
from fogline_models.records import Finding, Record, Severity

KIND: Final = "solar_fault"
"""One kind for stops and losses, so that a string that fades and then dies is one incident."""
REPORT_DAYS: Final = 90.0
CASE_DAYS: Final = 400.0
MOST_CASES: Final = 200
"""Of a day's faults, so many of the costliest send their features to the cloud."""


class Reporter:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.raised: dict[str, Raised] = {}
        self.restarted: dict[str, float] = {}
        """When each recent stop ended. It was told of while it lasted, so the evening does not repeat it."""
        self.down: dict[str, str] = {}
        """For each string that is known to have stopped, the finding that covers it."""

    def stop(self, stop: Stop, time: float) -> None:
        if all(name in self.down for name in stop.members):
            return
        value, expected = wording.number(stop.value, stop.unit), wording.number(stop.expected, stop.unit)
        message = f"{stop.name} has given nothing for {wording.duration(time - stop.since)}: it reads {value}"
        if stop.expected > 0:
            message += f" where {expected} is expected from {stop.against}"
        evidence = {"fault": OPEN, "scope": stop.scope, "value": stop.value}
        low = stop.name in self.raised and self.raised[stop.name].low
        finding = Finding(KIND, stop.name, time, stop.since, 1.0, message, "critical", evidence=evidence)
        self._raise(finding, Raised(stop.scope, stop.members, stopped=True, low=low))

    def resumed(self, string: str, time: float) -> None:
        """A string that had stopped produces again, and so its box or site does."""
        name = self.down[string]
        if self.raised[name].low:
            self.raised[name].stopped = False
            self._index()
        else:
            self.restarted[name] = time
            self.end(name, time)

    def end(self, name: str, time: float) -> None:
        if self.raised.pop(name, None) is not None:
            self.host.findings.resolve(KIND, name, time)
            self._index()

    def day(self, analysis: Analysis, time: float, final: bool) -> None:
        """Store a day's report and tell of its faults. Only the `final` one, made at night, ends any."""
        if not analysis.groups:
            return
        day, faults = analysis.groups[0].day, work_list(analysis.groups)
        self._store(analysis, faults, day)
        for fault in faults:
            told = self.restarted.get(fault.name, 0.0) >= analysis.groups[0].start
            if fault.cause != OPEN or fault.stopped or not told:
                self._fault(fault, day, time)
        if final:
            self.restarted = {name: at for name, at in self.restarted.items() if at > time - 2 * DAY_S}
        for name in [name for name in self.raised if final and name in analysis.cleared]:
            if not self.raised[name].stopped:
                self.end(name, time)

    def snapshot(self) -> ReporterState:
        return ReporterState.of(self)

    def restore(self, state: ReporterState) -> None:
        state.put(self)
        self._index()

    def _fault(self, fault: Fault, day: str, time: float) -> None:
        known = self.raised.get(fault.name)
        stopped = fault.stopped or (known is not None and known.stopped)
        severity: Severity = "critical" if fault.stopped else "warning"
        evidence: dict[str, Any] = {"fault": fault.cause, "confidence": fault.confidence, "day": day}
        evidence |= {"scope": fault.scope, "loss": fault.loss, "lost": fault.energy, "action": fault.action}
        evidence["since"] = fault.since
        start, score = min(fault.since, time), max(fault.score, 1.0)
        finding = Finding(KIND, fault.name, time, start, score, fault.sentence(day), severity, [], evidence)
        self._raise(finding, Raised(fault.scope, fault.members, stopped, low=not fault.stopped))

    def _raise(self, finding: Finding, raised: Raised) -> None:
        finding.related = [name for name in raised.members if name != finding.series]
        self.raised[finding.series] = raised
        self.host.findings.report(finding)
        self._index()

    def _index(self) -> None:
        """The narrowest finding of each string wins, since it may outlast a wider one."""
        widest_first = sorted(self.raised.items(), key=lambda item: -len(item[1].members))
        self.down = {string: name for name, each in widest_first if each.stopped for string in each.members}

    def _store(self, analysis: Analysis, faults: list[Fault], day: str) -> None:
        date, records = midnight_utc(day), self.host.out.records
        for group in analysis.groups:
            records.append(
                Record(GROUP_DAY, group.group, date, msgspec.to_builtins(group), False, REPORT_DAYS)
            )
        for fault in [fault for fault in faults if fault.name in analysis.cases][:MOST_CASES]:
            packed = analysis.cases[fault.name].astype("<f2").tobytes()
            case = {"version": features.VERSION, "since": fault.since, "features": packed}
            records.append(Record(CASE, fault.name, date, case, upload=True, keep_days=CASE_DAYS))
        counts = {"strings": sum(len(group.strings) for group in analysis.groups), "faults": len(faults)}
        records.append(Record(SUMMARY, analysis.groups[0].group, date, counts, upload=True))


def midnight_utc(day: str) -> float:
    """The time under which a day's records are stored."""
    return datetime.fromisoformat(day).replace(tzinfo=UTC).timestamp()
