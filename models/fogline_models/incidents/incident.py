"""One incident: the findings that it holds, and which others may join them."""

import hashlib
from typing import Any, Final

from msgspec import Struct
from msgspec.structs import replace

from fogline_models.core.kinds import Trait
from fogline_models.core.series import split_name
from fogline_models.core.wording import iso
from fogline_models.method import Member
from fogline_models.records import Alert, Finding
from fogline_models.registry import has_trait

SEVERITIES: Final = ("info", "warning", "critical")
DEVICE_S: Final = 1800.0
"""Findings on one device, or with one stated cause, belong together when they are this close in time."""
MOMENT_S: Final = 120.0
"""Findings of one kind on different devices belong together when their troubles began this close."""
MOST_RELATED: Final = 500
MOST_DETAILS: Final = 10


class Incident(Struct):
    alert: Alert
    members: dict[str, Member] = {}
    devices: dict[str, bool] = {}
    """Of all its findings, ended ones too, in the order in which they joined."""
    stored: float = 0.0
    """Time of the finding that last changed the stored alert."""
    ended: float = 0.0
    """The latest end of any of its findings."""
    told: bool = False
    """Whether people heard that it began, and so should hear that it is over."""

    @classmethod
    def of(cls, finding: Finding) -> "Incident":
        identity = repr((finding.kind, finding.series, float(finding.time))).encode(errors="replace")
        alert = Alert(
            id=hashlib.blake2s(identity, digest_size=6).hexdigest(),
            kind=finding.kind,
            series=finding.series,
            related=finding.related[:MOST_RELATED],
            state="firing",
            severity=finding.severity,
            time=finding.time,
            start=finding.start,
            end=None,
            score=finding.score,
            message=finding.message,
            evidence=dict(finding.evidence),
        )
        return cls(alert, stored=finding.time, ended=finding.start)

    def takes(self, finding: Finding, doubt: float) -> bool:
        """Whether a new finding, whose start is known to `doubt` seconds, is part of this incident.

        A graver one never hides in a lesser.
        """
        alert = self.alert
        if self.is_outranked_by(finding):
            return False
        cause = finding.evidence.get("cause")
        if abs(finding.time - alert.time) <= DEVICE_S and (
            split_name(finding.series)[0] in self.devices or (cause and cause == alert.evidence.get("cause"))
        ):
            return True
        if is_statistical(finding) and finding.series == alert.series:
            return is_statistical(alert) or finding.start <= alert.time + DEVICE_S
        same_moment = abs(finding.start - alert.start) <= MOMENT_S + doubt
        return finding.kind == alert.kind and has_trait(finding.kind, Trait.SPREADS) and same_moment

    def is_outranked_by(self, finding: Finding) -> bool:
        return _rank(finding) > _rank(self.alert)

    def hold(self, finding: Finding) -> None:
        """Keep the incident open for as long as this finding lasts."""
        until = None if finding.lasts is None else finding.time + finding.lasts
        self.members[key_of(finding)] = Member(finding.kind, finding.series, until)
        self.devices[split_name(finding.series)[0]] = True

    def join(self, finding: Finding) -> None:
        """Name a further finding in the alert."""
        alert = self.alert
        names = dict.fromkeys([*alert.related, finding.series, *finding.related])
        names.pop(alert.series, None)
        details = alert.evidence.get("findings", [])
        if len(details) < MOST_DETAILS and key_of(finding) not in {key_of(known) for known in details}:
            details = [*details, detail_of(finding)]
        evidence = alert.evidence | {"findings": details}
        self.alert = replace(alert, related=list(names)[:MOST_RELATED], evidence=evidence)

    def update(self, finding: Finding) -> bool:
        """Take the leading finding's newer words and numbers. True if it has become graver."""
        alert = self.alert
        graver = SEVERITIES.index(finding.severity) > SEVERITIES.index(alert.severity)
        self.alert = replace(
            alert,
            related=list(dict.fromkeys(alert.related + finding.related))[:MOST_RELATED],
            severity=finding.severity if graver else alert.severity,
            score=max(alert.score, finding.score),
            message=finding.message,
            evidence=alert.evidence | finding.evidence,
        )
        return graver


def is_statistical(finding: Finding | Alert) -> bool:
    return has_trait(finding.kind, Trait.STATISTICAL)


def key(kind: str, series: str) -> str:
    return f"{kind} {series}"


def key_of(finding: Finding | Alert | dict[str, Any]) -> str:
    if isinstance(finding, dict):
        return key(finding["kind"], finding["series"])
    return key(finding.kind, finding.series)


def detail_of(finding: Finding | Alert) -> dict[str, Any]:
    """A finding as it is listed in an alert's evidence."""
    numbers = {name: finding.evidence[name] for name in ("value", "expected") if name in finding.evidence}
    named = {"kind": finding.kind, "series": finding.series, "time": iso(finding.time)}
    return named | {"score": finding.score, "message": finding.message} | numbers


def _rank(finding: Finding | Alert) -> tuple[int, bool]:
    return SEVERITIES.index(finding.severity), not is_statistical(finding)
