"""Puts a week's summary together, as JSON values and as text. Any thread may ask for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Final, get_args

from fogline_agent.files.table import counted
from fogline_agent.store import Store
from fogline_agent.weekly.consumption import consumption
from fogline_agent.weekly.phrases import some_of
from fogline_agent.weekly.unjudged import unjudged
from fogline_agent.weekly.week import Week
from fogline_models.core.series import Series, split_name
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import duration, iso
from fogline_models.method import Host
from fogline_models.records import Alert, Severity
from fogline_models.roles.harms import BATTERY
from fogline_models.roles.role import Role

Rows = list[dict[str, Any]]

KIND: Final = "weekly_summary"
RECORD: Final = "weekly.summary"
"""The kind of record under which summaries are kept. The key is the date of the week's Monday."""
LOW_BATTERY: Final = BATTERY.below + 5
"""Per cent: a little above where it alerts, so that there is time to buy one."""
MOST_VOLTS: Final = 4.5
"""Up to this, a battery's reading without a unit may be volts or a flag."""
LONGEST_ALERT_S: Final = 90 * DAY_S
"""How long before a week an alert that ended in it is looked for."""
MOST_ROWS: Final = 100
MOST_LINES: Final = 6
"""Of each part, in the text."""
PARTS: Final = {
    "alerts": "Alerts",
    "batteries": "Batteries to change",
    "consumption": "Energy and water",
    "notes": "Notes",
    "not_judged": "Not judged",
}
_TOPICS: Final[dict[str, str]] = {
    Role.ROOM: "Room temperatures",
    Role.HUMIDITY: "Humidity",
    Role.CO2: "CO₂",
    Role.LIGHT: "Light",
    Role.OUTDOORS: "Weather",
    Role.SETPOINT: "Setpoints",
    Role.MAINS: "Electricity",
    Role.SOLAR: "Solar",
    Role.APPLIANCE: "Appliances",
    Role.WATER_METER: "Water",
    Role.WATER_FLOW: "Water",
    Role.GAS_METER: "Gas",
    Role.HEATING_PRESSURE: "Heating",
    Role.FREEZER: "Cold storage",
    Role.FRIDGE: "Cold storage",
    Role.BATTERY: "Batteries",
    Role.ACTIVITY: "Activity",
    Role.BOOKKEEPING: "Devices' own readings",
}
"""Notes on other series are grouped by device."""


def summarise(store: Store, host: Host, week: Week, faults: Mapping[str, str]) -> dict[str, Any]:
    """`faults` are the gateway's own, by the part that has them."""
    heard = [series for series in list(host.series.values()) if series.count]
    firing, over = store.alerts("firing"), store.alerts("resolved", since=week.start - LONGEST_ALERT_S)
    alerts = [each for each in (*firing, *over) if _touches(each, week)]
    notes = store.notes(since=week.start, until=week.end)
    used = consumption(store, heard, week)
    parts = {
        "alerts": _alerts(alerts, week),
        "batteries": list(_batteries(heard, firing)),
        "consumption": used,
        "notes": _notes(notes, host.series),
        "not_judged": unjudged(store, host, heard, week, {n for row in used for n in row["series"]}, faults),
    }
    headline = _headline(alerts, len(notes), len(heard), bool(parts["not_judged"]))
    return {
        "kind": KIND,
        "start": iso(week.start),
        "end": iso(week.end),
        "title": f"The week of {week.words()}",
        "headline": headline,
        "message": "\n".join([headline, *_lines(parts)]),
        "counts": {"alerts": len(alerts), "notes": len(notes), "series": len(heard)},
    } | {name: rows[:MOST_ROWS] for name, rows in parts.items()}


def _touches(alert: Alert, week: Week) -> bool:
    return alert.time <= week.end and (alert.end is None or max(alert.end, alert.time) >= week.start)


def _headline(alerts: list[Alert], notes: int, series: int, partly: bool) -> str:
    if not series and not alerts:
        return "No sensor has been heard yet."
    told = counted(len(alerts), "alert") if alerts else "No alerts" + " in what was judged" * partly
    if lasting := sum(alert.end is None for alert in alerts):
        told += f" ({lasting:,} still open)"
    return f"{told}, and {counted(notes, 'note') if notes else 'no notes'}."


def _alerts(alerts: list[Alert], week: Week) -> Rows:
    """Those that are still open come first, then the gravest."""
    rows, rank = [], get_args(Severity).index
    for alert in sorted(alerts, key=lambda each: (each.end is not None, -rank(each.severity), each.start)):
        began = datetime.fromtimestamp(alert.start, week.zone)
        when = f"{began:%a} {began.day} {began:%b}, {began:%H:%M}"
        if alert.end is None:
            when += ", still open"
        elif alert.end > alert.start:
            when += f", for {duration(alert.end - alert.start)}"
        about = {"id": alert.id, "series": alert.series, "severity": alert.severity, "state": alert.state}
        rows.append(about | {"message": f"{when}: {alert.message}"})
    return rows


def _notes(notes: list[Alert], known: Mapping[str, Series]) -> Rows:
    """A row for each topic, with the strongest of its notes. The topic with most comes first."""
    topics: dict[str, list[Alert]] = defaultdict(list)
    for note in notes:
        role = known[note.series].role if note.series in known else Role.OTHER
        topics[_TOPICS.get(role) or split_name(note.series)[0]].append(note)
    rows = []
    for topic, members in sorted(topics.items(), key=lambda item: -len(item[1])):
        strongest = max(members, key=lambda note: note.score)
        names = list(dict.fromkeys(note.series for note in members))
        devices = list(dict.fromkeys(split_name(name)[0] for name in names))
        where = f" on {some_of(devices)}" if len(devices) > 1 else ""
        lead = f"{topic}, {len(members):,} notes{where}. The strongest" if len(members) > 1 else topic
        about = {"topic": topic, "count": len(members), "series": names, "id": strongest.id}
        rows.append(about | {"message": f"{lead}: {strongest.message}"})
    return rows


def _batteries(heard: Sequence[Series], firing: list[Alert]) -> Iterator[dict[str, Any]]:
    """Those that alert, and those that are low by their level. A flag's sense is left to the alert."""
    alerting = {
        name for alert in firing if alert.kind == BATTERY.kind for name in (alert.series, *alert.related)
    }
    for series in sorted((each for each in heard if each.role == Role.BATTERY), key=lambda each: each.raw):
        is_level = series.info.unit == "%" or (not series.info.unit and series.raw > MOST_VOLTS)
        if series.name in alerting or (is_level and series.raw <= LOW_BATTERY):
            state = f"is at {series.raw:.0f}%" if is_level else "is low"
            level = series.raw if is_level else None
            yield {"series": series.name, "level": level, "message": f"{series.name} {state}"}


def _lines(parts: Mapping[str, Rows]) -> Iterator[str]:
    for name, heading in PARTS.items():
        rows = parts[name]
        shown = rows if len(rows) <= MOST_LINES + 1 else rows[:MOST_LINES]
        if rows:
            yield from ("", heading)
            yield from ("- " + " ".join(row["message"].split()) for row in shown)
        if len(rows) > len(shown):
            yield f"- and {len(rows) - len(shown):,} more"
