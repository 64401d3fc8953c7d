"""The incident layer: groups findings, and opens, updates and ends one alert for each group."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, Final, cast

import msgspec
from msgspec.structs import replace

from fogline_models.core.packing import pack
from fogline_models.core.series import Series, Watch
from fogline_models.core.wording import iso
from fogline_models.incidents import aftermath, requests
from fogline_models.incidents.evidence import with_readings
from fogline_models.incidents.incident import Incident, Member, detail_of, key, key_of
from fogline_models.incidents.limits import LimitWatch
from fogline_models.incidents.marked_normal import MOST_A_SERIES, Excuse
from fogline_models.incidents.notices import Ledger, Notices
from fogline_models.incidents.settings import AlertSettings, matches
from fogline_models.incidents.specialists import diagnosed, is_explained
from fogline_models.method import Host, Method, NotFound, Refused
from fogline_models.records import Alert, Finding, Record

STORE_EVERY_S: Final = 900.0
"""How often the stored alert follows a finding that keeps being raised."""
MOST_PATTERNS: Final = 200
"""Of snoozes, and of maintenance."""


class State(msgspec.Struct):
    incidents: list[Incident]
    ledger: Ledger
    excuses: dict[str, list[Excuse]]
    maintenance: dict[str, float]
    aftermaths: aftermath.Aftermaths


class Incidents(Method):
    """People are told twice of each incident: when it starts and when it ends."""

    Settings = AlertSettings
    settings: AlertSettings

    def __init__(self, host: Host, settings: AlertSettings) -> None:
        super().__init__(host, settings)
        self.notices = Notices(host, settings)
        self.incidents: dict[str, Incident] = {}
        self.holding: dict[str, Incident] = {}
        """The incident of each finding that still lasts."""
        self.excuses: dict[str, list[Excuse]] = {}
        self.maintenance: dict[str, float] = {}
        """For each pattern, the arrival time at which its maintenance ends."""
        self.aftermaths: aftermath.Aftermaths = {}
        self._paused: dict[str, bool] = {}
        self._watched: set[str] = set()

    def watch(self, series: Series) -> Watch | None:
        if series.name in self._watched:  # its watches are being replaced, and cannot end what they began
            for member in self._members():
                if member.series == series.name and member.until is None:
                    self.resolve(member.kind, member.series, self._clock(member.series))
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
        """Take findings of one moment, so that the first word of an incident names all of its series."""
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
            incident.alert = diagnosed(self.host, incident)
            incident.alert = replace(incident.alert, evidence=with_readings(self.host, incident.alert))
            self.notices.begin(incident, incident.alert.time)
        self.host.out.alerts += [incident.alert for name, incident in joined.items() if name not in opened]

    def revise(self, finding: Finding) -> None:
        """Update a finding if it still lasts, and never open an incident."""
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

    def is_firing(self, kind: str) -> bool:
        return any(member.kind == kind for member in self._members())

    def tick(self, now: float) -> None:
        if self.maintenance and min(self.maintenance.values()) <= now:
            self._maintain({pattern: until for pattern, until in self.maintenance.items() if until > now})
        for member in self._members():
            if member.until is not None and self._clock(member.series) > member.until:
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
                self.notices.ledger.snoozes = self._with(self.notices.ledger.snoozes, match, seconds)
            case requests.Maintenance(match, seconds):
                self._maintain(self._with(self.maintenance, match, seconds))
        return self.silences()

    def silences(self) -> dict[str, list[dict[str, Any]]]:
        """All that people have done to keep alerts away, as JSON values."""
        tables = {"snoozes": self.notices.ledger.snoozes, "maintenance": self.maintenance}
        listed: dict[str, list[dict[str, Any]]] = {
            name: [
                {"match": pattern, "until": iso(until) if until < math.inf else None}
                for pattern, until in table.items()
                if until > self.host.now
            ]
            for name, table in tables.items()
        }
        listed["normal"] = [
            {"alert": excuse.alert, "kind": excuse.kind, "series": series}
            for series, excuses in self.excuses.items()
            for excuse in excuses
        ]
        return listed

    def snapshot(self) -> Any:
        incidents = list(self.incidents.values())
        return pack(State(incidents, self.notices.ledger, self.excuses, self.maintenance, self.aftermaths))

    def restore(self, state: Any) -> None:
        kept = msgspec.msgpack.decode(state, type=State)
        self.incidents = {incident.alert.id: incident for incident in kept.incidents}
        self.holding = {name: incident for incident in kept.incidents for name in incident.members}
        self.notices.ledger, self.excuses, self.aftermaths = kept.ledger, kept.excuses, kept.aftermaths
        self._maintain(kept.maintenance)

    def _is_wanted(self, finding: Finding) -> bool:
        name = finding.series
        if self.maintenance and self._under_maintenance(name):
            return False
        if is_explained(self.host, finding):
            return False
        if finding.kind != "limit":
            series, learn = self.host.series.get(name), self.host.site.learn
            if learn is not None and series is not None and finding.time < series.first + learn:
                return False
            if self.settings.rules and self.settings.ruled(name, "mute"):
                return False
        if key_of(finding) in self.holding:
            return True
        excused = any(excuse.covers(finding) for excuse in self.excuses.get(name, ()))
        return not excused and not aftermath.is_old_news(self.aftermaths, finding)

    def _incident_for(self, finding: Finding) -> Incident | None:
        series = self.host.series.get(finding.series)
        step = series.step if series and finding.kind == "silent" else 0.0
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
            incident.alert = diagnosed(self.host, incident)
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
            if (alert := diagnosed(self.host, incident)) is not incident.alert:
                incident.alert = alert
                self.host.out.alerts.append(alert)

    def _members(self) -> list[Member]:
        return [incident.members[name] for incident in self.incidents.values() for name in incident.members]

    def _clock(self, name: str) -> float:
        """The time by a series' own readings, which is not the arrival time during backfill."""
        series = self.host.series.get(name) or next(iter(self.host.devices.get(name, ())), None)
        return series.clock(self.host.now) if series and series.count else self.host.now

    def _with(self, table: dict[str, float], pattern: str, seconds: float | None) -> dict[str, float]:
        """A table of patterns with one added, renewed or, for 0 seconds, taken out."""
        others = {known: until for known, until in table.items() if known != pattern}
        if seconds == 0:
            if len(others) == len(table):
                raise NotFound(f"nothing is set for {pattern!r}")
            return others
        if len(others) >= MOST_PATTERNS:
            raise Refused(f"there are already {MOST_PATTERNS} patterns; end some, or use one with a *")
        names = [*self.host.series, *(member.series for member in self._members())]
        if pattern != "*" and not any(matches(pattern, name) for name in names):
            raise NotFound(f"no series or device matches {pattern!r}")
        return others | {pattern: math.inf if seconds is None else self.host.now + seconds}

    def _maintain(self, patterns: dict[str, float]) -> None:
        self.maintenance, self._paused = patterns, {}
        self.host.paused = (lambda series: self._under_maintenance(series.name)) if patterns else None
        for member in self._members() if patterns else ():
            if self._under_maintenance(member.series):
                self.resolve(member.kind, member.series, self._clock(member.series))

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
                self.resolve(member.kind, member.series, self._clock(member.series))
        named = {"alert": alert.id, "kind": alert.kind, "series": alert.series}
        return named | {"verdict": feedback.verdict, "fault": feedback.fault or None}

    def _learn(self, alert: Alert, detail: dict[str, Any], feedback: requests.Feedback) -> None:
        """Pass a verdict on one finding to this layer's memory, to training and to the methods."""
        kind, series, verdict = detail["kind"], detail["series"], feedback.verdict
        kept = [one for one in self.excuses.pop(series, []) if (one.alert, one.kind) != (alert.id, kind)]
        if verdict == "normal":
            kept = [*kept[1 - MOST_A_SERIES :], Excuse.of(alert, detail)]
        if kept:
            self.excuses[series] = kept
        end = max(self._clock(series), alert.time) if alert.end is None else alert.end
        label = {"kind": kind, "verdict": verdict, "fault": feedback.fault, "start": alert.start, "end": end}
        self.host.out.records.append(Record("alerts.feedback", series, alert.start, label, upload=True))
        evidence = alert.evidence if key_of(detail) == key_of(alert) else detail
        told = label | {"alert": alert.id, "series": series, "time": alert.time, "evidence": evidence}
        for method in self.host.methods.values():
            if method is not self:
                with contextlib.suppress(Refused):  # the answer of a method whose kind it is not
                    method.command("feedback", dict(told))


def incidents_of(host: Host) -> Incidents:
    """The incident layer with all that it offers, beyond the `Findings` protocol."""
    return cast(Incidents, host.findings)


METHOD = Incidents
