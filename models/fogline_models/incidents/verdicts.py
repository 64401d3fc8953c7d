"""Passes on what a person says of an alert: to this layer's memory, to training and to the methods."""

from typing import Any

from msgspec.structs import replace

from fogline_models.incidents.incident import detail_of, key_of
from fogline_models.incidents.marked_normal import MOST_A_SERIES, MarkedNormal
from fogline_models.incidents.requests import Feedback
from fogline_models.method import Host, Verdict
from fogline_models.records import Alert, Record

Marks = dict[str, list[MarkedNormal]]


def with_verdict(alert: Alert, feedback: Feedback) -> Alert:
    said = {"feedback": feedback.verdict, "feedback_fault": feedback.fault, "note": feedback.note}
    evidence = {name: value for name, value in (alert.evidence | said).items() if name not in said or value}
    return replace(alert, evidence=evidence)


def pass_on(host: Host, marks: Marks, alert: Alert) -> None:
    """The alert's evidence holds the verdict, or none if it was withdrawn."""
    for verdict, detail in zip(label(host, alert), _details(alert), strict=True):
        kept = [
            one for one in marks.pop(verdict.series, []) if (one.alert, one.kind) != (alert.id, verdict.kind)
        ]
        if verdict.verdict == "normal":
            kept = [*kept[1 - MOST_A_SERIES :], MarkedNormal.of(alert, detail)]
        if kept:
            marks[verdict.series] = kept
        for method in host.methods.values():
            if verdict.kind in method.KINDS:
                method.heed(verdict)


def label(host: Host, alert: Alert) -> list[Verdict]:
    """Tell training of the verdict on each finding, from the alert's start to its end, or to now."""
    said, fault = alert.evidence.get("feedback"), alert.evidence.get("feedback_fault", "")
    verdicts = []
    for detail in _details(alert):
        kind, series = detail["kind"], detail["series"]
        end = max(host.clock(series), alert.time) if alert.end is None else alert.end
        data = {"kind": kind, "verdict": said, "fault": fault, "start": alert.start, "end": end}
        host.out.records.append(Record("alerts.feedback", series, alert.start, data, upload=True))
        evidence = alert.evidence if key_of(detail) == key_of(alert) else detail
        verdicts.append(Verdict(alert.id, kind, series, alert.start, end, said, fault, evidence))
    return verdicts


def _details(alert: Alert) -> list[dict[str, Any]]:
    return [detail_of(alert), *alert.evidence.get("findings", [])]
