"""Opens an incident for each finding, and closes it when the trouble ends."""

import hashlib
from typing import Any

import msgspec

from fogline_models.method import Host, Method, Options
from fogline_models.records import Alert, Finding


class Incidents(Method):
    """People are told twice of each incident: when it starts and when it ends."""

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.open: dict[tuple[str, str], tuple[Alert, float | None]] = {}

    def report(self, finding: Finding) -> None:
        series = self.host.series.get(finding.series)
        learn = self.host.site.learn
        if learn is not None and series is not None and finding.time < series.first + learn:
            return
        key = (finding.kind, finding.series)
        until = None if finding.lasts is None else finding.time + finding.lasts
        if key in self.open:
            ended = self.open[key][1]
            if ended is None or finding.time <= ended:
                self.open[key] = (self.open[key][0], until)
                return
            self.resolve(*key, ended)
        identity = hashlib.blake2s(repr((*key, finding.time)).encode(), digest_size=6).hexdigest()
        alert = Alert(
            id=identity,
            kind=finding.kind,
            series=finding.series,
            related=finding.related,
            state="firing",
            severity=finding.severity,
            time=finding.time,
            start=finding.start,
            end=None,
            score=finding.score,
            message=finding.message,
            evidence=finding.evidence,
        )
        self.open[key] = (alert, until)
        self._tell(alert)

    def resolve(self, kind: str, series: str, time: float) -> None:
        if (kind, series) in self.open:
            alert, _ = self.open.pop((kind, series))
            self._tell(msgspec.structs.replace(alert, state="resolved", end=max(time, alert.start)))

    def sensitivity(self, series: str) -> float:
        return 1.0

    def tick(self, now: float) -> None:
        for (kind, name), (_, until) in list(self.open.items()):
            series = self.host.series.get(name)
            if until is not None and (series.clock(now) if series else now) > until:
                self.resolve(kind, name, until)

    def snapshot(self) -> Any:
        return msgspec.to_builtins(list(self.open.values()))

    def restore(self, state: Any) -> None:
        for alert, until in msgspec.convert(state, list[tuple[Alert, float | None]]):
            self.open[alert.kind, alert.series] = (alert, until)

    def _tell(self, alert: Alert) -> None:
        self.host.out.alerts.append(alert)
        self.host.out.notices.append(alert)
