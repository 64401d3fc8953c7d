"""The incident layer: groups findings, and opens, updates and ends one alert for each group."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Final, cast

from msgspec.structs import replace

from fogline_models.core.kinds import Trait
from fogline_models.core.patterns import matches
from fogline_models.core.series import Series, Watch
from fogline_models.core.wording import iso
from fogline_models.incidents import aftermath, requests
from fogline_models.incidents.evidence import with_readings
from fogline_models.incidents.incident import Incident, detail_of, is_statistical, key, key_of
from fogline_models.incidents.limits import LimitWatch
from fogline_models.incidents.marked_normal import MOST_A_SERIES, MarkedNormal
from fogline_models.incidents.notices import Notices
from fogline_models.incidents.settings import AlertSettings
from fogline_models.incidents.state import IncidentsState, LimitState, Silences
from fogline_models.method import Host, Member, Method, NotFound, Refused, Verdict
from fogline_models.records import Alert, Finding, Record
from fogline_models.registry import has_trait

STORE_EVERY_S: Final = 900.0
"""How often the stored alert follows a finding that keeps being raised."""
MOST_PATTERNS: Final = 200
"""Of snoozes, and of maintenance."""


class Incidents(Method):
    """People are told twice of each incident: when it starts and when it ends."""

    Settings = AlertSettings
    State = IncidentsState
    WatchState = LimitState
    Entered = Silences
    KINDS: ClassVar[Mapping[str, Trait]] = {"limit": Trait.FIXED}
    settings: AlertSettings

    def __init__(self, host: Host, settings: AlertSettings) -> None:
        super().__init__(host, settings)
        self.notices = Notices(host, settings)
        self.incidents: dict[str, Incident] = {}
        self.holding: dict[str, Incident] = {}
        """The incident of each finding that still lasts."""
        self.marked_normal: dict[str, list[MarkedNormal]] = {}
        self.maintenance: dict[str, float] = {}
        """For each pattern, the arrival time at which its maintenance ends."""
        self.aftermaths: aftermath.Aftermaths = {}
        self._paused: dict[str, bool] = {}
        self._watched: set[str] = set()

    def watch(self, series: Series) -> Watch | None:
        if series.name in self._watched:  # its watches are being replaced, and cannot end what they began
            for member in self.lasting():
                if member.series == series.name and member.until is None:
                    self.resolve(member.kind, member.series, self.host.clock(member.series))
        self._watched.add(series.name)
        low, high, hold = (self.settings.ruled(series.name, name) for name in ("low", "high", "hold"))
        if low is None and high is None:
            return None
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        return LimitWatch(self.host, series, low, high, hold or 0.0)

    def sensitivity(self, series: str) -> float:
        ruled = self.settings.ruled(series, "sensitivity") if self.settings.rules else None
        return float(ruled or self.settings.sensitivity)

    def report(self, finding: Finding) -> None:
        self.report_together([finding])

    def report_together(self, findings: Sequence[Finding]) -> None:
        opened: dict[str, Incident] = {}
        joined: dict[str, Incident] = {}
        for finding in findings:
            if self._is_wanted(finding) and not self._renew(finding):
                incident = self._incident_for(finding)
                if incident is None:
                    incident = Incident.of(finding)
                    self.incidents[incident.alert.id] = opened[incident.alert.id] = incident
                else:
                    incident.join(finding)
                    joined[incident.alert.id] = incident
                incident.hold(finding)
                self.holding[key_of(finding)] = incident
        if opened or joined:
            self._diagnose([one for name, one in self.incidents.items() if name not in opened])
        for incident in opened.values():
            incident.alert = self._diagnosed(incident)
            incident.alert = replace(incident.alert, evidence=with_readings(self.host, incident.alert))
            self.notices.begin(incident, incident.alert.time)
        self.host.out.alerts += [incident.alert for name, incident in joined.items() if name not in opened]

    def revise(self, finding: Finding) -> None:
        if key_of(finding) in self.holding:
            self._renew(finding)

    def resolve(self, kind: str, series: str, time: float) -> None:
        incident = self.holding.pop(key(kind, series), None)
        if incident is None:
            return
        del incident.members[key(kind, series)]
        incident.ended = max(incident.ended, time)
        if not incident.members:
            del self.incidents[incident.alert.id]
            alert = replace(incident.alert, state="resolved", end=incident.ended)
            incident.alert = replace(alert, evidence=with_readings(self.host, alert))
            self.notices.end(incident)
            aftermath.note(self.aftermaths, alert, incident.ended)

    def lasting(self) -> list[Member]:
        return [member for incident in self.incidents.values() for member in incident.members.values()]

    def tick(self, now: float) -> None:
        if self.maintenance and min(self.maintenance.values()) <= now:
            self._maintain({pattern: until for pattern, until in self.maintenance.items() if until > now})
        for member in self.lasting():
            if member.until is not None and self.host.clock(member.series) > member.until:
                self.resolve(member.kind, member.series, member.until)
        self._diagnose(list(self.incidents.values()))
        self.notices.tick(now, self.incidents.values())

    def finish(self) -> None:
        self.host.out.alerts += [incident.alert for incident in self.incidents.values()]

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        match requests.parse(name, arguments):
            case requests.Feedback() as feedback:
                return self._take_feedback(feedback)
            case requests.Snooze(match, seconds):
                self.notices.snoozes = self._with(self.notices.snoozes, match, seconds)
            case requests.Maintenance(match, seconds):
                self._maintain(self._with(self.maintenance, match, seconds))
        return self.silences()

    def silences(self) -> dict[str, list[dict[str, Any]]]:
        """All that people have done to keep alerts away, as JSON values."""
        tables = {"snoozes": self.notices.snoozes, "maintenance": self.maintenance}
        listed: dict[str, list[dict[str, Any]]] = {
            name: [
                {"match": pattern, "until": iso(until) if until < math.inf else None}
                for pattern, until in table.items()
                if until > self.host.now
            ]
            for name, table in tables.items()
        }
        listed["normal"] = [
            {"alert": mark.alert, "kind": mark.kind, "series": series}
            for series, marks in self.marked_normal.items()
            for mark in marks
        ]
        return listed

    def snapshot(self) -> IncidentsState:
        return IncidentsState(list(self.incidents.values()), self.notices.ledger, self.aftermaths)

    def restore(self, state: IncidentsState) -> None:
        self.incidents = {incident.alert.id: incident for incident in state.incidents}
        self.holding = {name: incident for incident in state.incidents for name in incident.members}
        self.notices.ledger, self.aftermaths = state.ledger, state.aftermaths

    def entered(self) -> Silences:
        return Silences(self.notices.snoozes, self.maintenance, self.marked_normal)

    def enter(self, entered: Silences) -> None:
        self.notices.snoozes, self.marked_normal = entered.snoozes, entered.marked_normal
        self._maintain(entered.maintenance)

    def end_orphans(self, firing: Iterable[Alert]) -> None:
        """End those of the stored alerts that no incident holds, which nothing else would ever end."""
        for alert in firing:
            if alert.id not in self.incidents:
                ended = replace(alert, state="resolved", end=max(self.host.clock(alert.series), alert.time))
                self.notices.end(Incident(ended, told="held" not in alert.evidence))

    def _is_wanted(self, finding: Finding) -> bool:
        name = finding.series
        if self.maintenance and self._under_maintenance(name):
            return False
        if is_statistical(finding) and any(each.explains(finding) for each in self.host.methods.values()):
            return False
        if not has_trait(finding.kind, Trait.FIXED):
            series, learn = self.host.series.get(name), self.host.site.learn
            if learn is not None and series is not None and finding.time < series.first + learn:
                return False
            if self.settings.rules and self.settings.ruled(name, "mute"):
                return False
        if key_of(finding) in self.holding:
            return True
        is_normal = any(mark.covers(finding) for mark in self.marked_normal.get(name, ()))
        return not is_normal and not aftermath.is_old_news(self.aftermaths, finding)

    def _incident_for(self, finding: Finding) -> Incident | None:
        series = self.host.series.get(finding.series)
        step = series.step if series and has_trait(finding.kind, Trait.VAGUE_START) else 0.0
        return next((one for one in reversed(self.incidents.values()) if one.takes(finding, step)), None)

    def _renew(self, finding: Finding) -> bool:
        """Update a finding that still lasts. False if there is none."""
        name = key_of(finding)
        incident = self.holding.get(name)
        if incident is None:
            return False
        until = incident.members[name].until
        if until is not None and finding.time > until:
            self.resolve(finding.kind, finding.series, until)
            return False
        incident.hold(finding)
        if name == key_of(incident.alert):
            graver = incident.update(finding)
            incident.alert = self._diagnosed(incident)
            if graver:
                self.notices.begin(incident, finding.time)
            elif finding.time - incident.stored >= STORE_EVERY_S:
                incident.stored = finding.time
                self.host.out.alerts.append(incident.alert)
        elif incident.is_outranked_by(finding):
            self.resolve(finding.kind, finding.series, finding.time)
            return False
        return True

    def _diagnose(self, incidents: Sequence[Incident]) -> None:
        """Store the alerts whose likely causes have changed."""
        for incident in incidents:
            if (alert := self._diagnosed(incident)) is not incident.alert:
                incident.alert = alert
                self.host.out.alerts.append(alert)

    def _diagnosed(self, incident: Incident) -> Alert:
        alert, members = incident.alert, list(incident.members.values())
        for method in self.host.methods.values():
            alert = method.diagnose(alert, members)
        return alert

    def _with(self, table: dict[str, float], pattern: str, seconds: float | None) -> dict[str, float]:
        """A table of patterns with one added, renewed or, for 0 seconds, taken out."""
        others = {known: until for known, until in table.items() if known != pattern}
        if seconds == 0:
            if len(others) == len(table):
                raise NotFound(f"nothing is set for {pattern!r}")
            return others
        if len(others) >= MOST_PATTERNS:
            raise Refused(f"there are already {MOST_PATTERNS} patterns; end some, or use one with a *")
        names = [*self.host.series, *(member.series for member in self.lasting())]
        if pattern != "*" and not any(matches(pattern, name) for name in names):
            raise NotFound(f"no series or device matches {pattern!r}")
        return others | {pattern: math.inf if seconds is None else self.host.now + seconds}

    def _maintain(self, patterns: dict[str, float]) -> None:
        self.maintenance, self._paused = patterns, {}
        self.host.paused = (lambda series: self._under_maintenance(series.name)) if patterns else None
        for member in self.lasting() if patterns else ():
            if self._under_maintenance(member.series):
                self.resolve(member.kind, member.series, self.host.clock(member.series))

    def _under_maintenance(self, series: str) -> bool:
        if series not in self._paused:
            self._paused[series] = any(matches(pattern, series) for pattern in self.maintenance)
        return self._paused[series]

    def _take_feedback(self, feedback: requests.Feedback) -> dict[str, Any]:
        incident = self.incidents.get(feedback.alert.id)
        alert = feedback.alert if incident is None else incident.alert
        said = {"feedback": feedback.verdict, "feedback_fault": feedback.fault, "note": feedback.note}
        evidence = {
            name: value for name, value in (alert.evidence | said).items() if name not in said or value
        }
        alert = replace(alert, evidence=evidence)
        for detail in [detail_of(alert), *alert.evidence.get("findings", [])]:
            self._learn(alert, detail, feedback)
        self.host.out.alerts.append(alert)
        if incident is not None:
            incident.alert = alert
            for member in list(incident.members.values()) if feedback.verdict == "normal" else ():
                self.resolve(member.kind, member.series, self.host.clock(member.series))
        named = {"alert": alert.id, "kind": alert.kind, "series": alert.series}
        return named | {"verdict": feedback.verdict, "fault": feedback.fault or None}

    def _learn(self, alert: Alert, detail: dict[str, Any], feedback: requests.Feedback) -> None:
        """Pass a verdict on one finding to this layer's memory, to training and to the methods."""
        kind, series, verdict = detail["kind"], detail["series"], feedback.verdict
        kept = [
            one for one in self.marked_normal.pop(series, []) if (one.alert, one.kind) != (alert.id, kind)
        ]
        if verdict == "normal":
            kept = [*kept[1 - MOST_A_SERIES :], MarkedNormal.of(alert, detail)]
        if kept:
            self.marked_normal[series] = kept
        end = max(self.host.clock(series), alert.time) if alert.end is None else alert.end
        label = {"kind": kind, "verdict": verdict, "fault": feedback.fault, "start": alert.start, "end": end}
        self.host.out.records.append(Record("alerts.feedback", series, alert.start, label, upload=True))
        evidence = alert.evidence if key_of(detail) == key_of(alert) else detail
        said = Verdict(alert.id, kind, series, alert.start, end, verdict, feedback.fault, evidence)
        for method in self.host.methods.values():
            if kind in method.KINDS:
                method.heed(said)


def incidents_of(host: Host) -> Incidents:
    """The incident layer with all that it offers, beyond the `Findings` protocol."""
    return cast(Incidents, host.findings)


METHOD = Incidents
