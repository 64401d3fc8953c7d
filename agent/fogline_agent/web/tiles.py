"""How a device or a series is doing, and its tile."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fogline_agent.runtime.gateway import Gateway
from fogline_agent.web import traces
from fogline_agent.web.view import Tile, Visit
from fogline_models.core import wording
from fogline_models.core.series import INTERVAL_S, Series, split_name
from fogline_models.core.units import DAY_S
from fogline_models.incidents.incident import SEVERITIES
from fogline_models.incidents.method import incidents_of
from fogline_models.records import Alert

SPARK_POINTS = 96
YOUNG_S = 8 * INTERVAL_S
"""Until then a sparkline is drawn from readings, as there are too few summaries."""


def open_incidents(gateway: Gateway) -> list[Alert]:
    """The gravest first, and of those the newest."""
    alerts = gateway.query(lambda pipeline: [each.alert for each in incidents_of(pipeline.host).firing()])
    return sorted(alerts, key=lambda alert: (-SEVERITIES.index(alert.severity), -alert.time))


def kind_words(kind: str) -> str:
    return kind.replace("_", " ").capitalize()


def newest(series: Series) -> str:
    if series.count and series.info.kind == "switch" and series.raw in (0, 1):
        return "on" if series.raw else "off"
    return wording.number(series.raw, series.info.unit) if series.count else "–"


class State(NamedTuple):
    words: str
    tone: str
    progress: float | None = None


class Standing:
    """Every series' and device's gravest open incident, and what else there is to say of them."""

    def __init__(self, visit: Visit) -> None:
        self.host, self.alerts = visit.host, open_incidents(visit.gateway)
        self.troubled: dict[str, Alert] = {}
        for alert in reversed(self.alerts):
            for name in (alert.series, *alert.related):
                self.troubled[name] = self.troubled[split_name(name)[0]] = alert

    def of(self, name: str, members: Sequence[Series]) -> State:
        if (alert := self.troubled.get(name)) is not None:
            return State(kind_words(alert.kind), alert.severity)
        if members[0].device in self.host.offline:
            return State("Offline", "quiet")
        if (paused := self.host.paused) is not None and all(map(paused, members)):
            return State("Maintenance", "quiet")
        if not any(series.count for series in members):
            return State("Not heard yet", "quiet")
        learned = max(series.last - series.first for series in members) / (self.host.site.learn or DAY_S)
        return State("Learning", "info", learned) if learned < 1 else State("Normal", "ok")

    def lead(self, members: Sequence[Series]) -> Series:
        """The series that stands for a device: that of its gravest incident, else its first measurement."""
        gravest = self.troubled.get(members[0].device)
        return min(
            members,
            key=lambda series: (
                gravest is None or series.name != gravest.series,
                series.name not in self.troubled,
                series.info.kind != "gauge",
                not series.count,
            ),
        )


def tiles(
    visit: Visit, standing: Standing, groups: Sequence[tuple[str, str, Sequence[Series]]]
) -> list[Tile]:
    """A tile for each name, link and its series."""
    leads = [standing.lead(members) for *_, members in groups]
    made = []
    for (name, link, members), lead, spark in zip(groups, leads, _sparks(visit.gateway, leads), strict=True):
        state, heard = standing.of(name, members), max(series.arrived for series in members)
        notes = [f"{len(members):,} series"] if len(members) > 1 else []
        if lead.count:
            ago = visit.host.now - heard
            notes.append("heard just now" if ago < 90 else f"heard {wording.duration(ago)} ago")
        label = "" if name == lead.name else lead.field
        note = " · ".join(notes)
        made.append(
            Tile(name, link, state.words, state.tone, label, newest(lead), spark, note, state.progress)
        )
    return made


def _sparks(gateway: Gateway, leads: Sequence[Series]) -> list[list[float | None]]:
    """The last day of each. The gateway's thread is asked once, for all the young ones."""
    young = [each for each in leads if each.count and each.last - each.first < YOUNG_S]
    periods = {each.name: (each.last - 20 * SPARK_POINTS * each.step, each.last) for each in young}
    read = gateway.readings
    raw = (
        gateway.call(lambda: {name: read(name, *period) for name, period in periods.items()}) if young else {}
    )
    sparks: list[list[float | None]] = []
    for series in leads:
        if series.name in raw:
            values = traces.of_readings(series, *raw[series.name], periods[series.name], SPARK_POINTS).values
        elif series.count:
            since = series.last - max(DAY_S, min(20 * series.step, 31 * DAY_S))
            values = np.append(gateway.store.intervals(series.name, since)["mean"], series.value)
        else:
            values = np.empty(0)
        sparks.append(values.tolist())
    return sparks
