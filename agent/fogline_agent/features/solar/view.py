"""The Solar page: a day's work list and site map, and one group day by day."""

import contextlib
from collections import Counter

import msgspec

from fogline_agent.features.solar.page import curves, site_map
from fogline_agent.features.solar.stored import groups_of
from fogline_agent.runtime.gateway import Gateway
from fogline_agent.store import Store
from fogline_agent.web.view import Context, Detail, View, Visit, link
from fogline_models.core import wording
from fogline_models.core.units import DAY_S
from fogline_models.method import NotFound
from fogline_models.methods.solar.report import CAUSES, GROUP_DAY, LABELS, OPEN, GroupDay, parse_day, ranked
from fogline_models.methods.solar.reporter import KIND, midnight_utc
from fogline_models.records import Alert

FAULTS = 10
GROUPS = 40
"""On one page of the site map."""
HISTORY_DAYS = 31
HISTORY_STRINGS = 40
MOST_DECODED = 30_000
"""Strings times days. A very large group shows fewer days."""


def _context(visit: Visit) -> Context:
    store = visit.gateway.store
    groups = groups_of(store, visit.text("day") or None)
    date, faults = midnight_utc(parse_day(groups[0].day)), ranked(groups)
    lost: dict[str, float] = {}
    for _, fault in faults:
        lost[fault.unit or "unit-hours"] = lost.get(fault.unit or "unit-hours", 0.0) + fault.lost
    worst = next((group for group in groups if faults and faults[0][1] in group.faults), groups[0])
    chosen = next((group for group in groups if group.group == visit.text("group")), worst)
    work, mapped = visit.leaf(faults, FAULTS), visit.leaf(groups, GROUPS, "map")
    site, names = site_map(mapped.items), {group.group for group in mapped.items}
    owners = [row if row in names else row.rpartition(" (")[0] for row in site["rows"]]
    return {
        "day": groups[0].day,
        "earlier": _day(store.record_table.time_before(GROUP_DAY, date)),
        "later": _day(store.record_table.time_after(GROUP_DAY, date)),
        "counts": Counter(string.status for group in groups for string in group.strings),
        "lost": " and ".join(wording.number(total, unit) for unit, total in lost.items()) or "nothing",
        "work": work,
        "drawn": [(rank, fault, curves(fault, groups)) for rank, fault in work.items],
        "labels": LABELS,
        "known": visit.host.series,
        "mapped": mapped,
        "site": site,
        "links": [link("solar", **{**visit.query, "group": name}) + "#history" for name in owners],
        "group": chosen.group,
        "history": _history(store, chosen, date),
    }


def _day(time: float | None) -> str | None:
    return None if time is None else wording.iso(time)[:10]


def _history(store: Store, group: GroupDay, date: float) -> Context:
    """A group's strings by day; of a large one, those that lost most on the last."""
    count = min(HISTORY_DAYS, MOST_DECODED // len(group.strings) + 1)
    records = store.records(GROUP_DAY, group.group, date - (count - 1) * DAY_S, date)
    days = [msgspec.convert(record.data, GroupDay) for record in records]
    used = [string for string in group.strings if string.status != "unused"]
    most = {string.series for string in sorted(used, key=lambda string: -string.loss)[:HISTORY_STRINGS]}
    names = [string.series for string in used if string.series in most]
    by_day = [{string.series: string for string in day.strings} for day in days]
    cells = [[strings.get(name) for strings in by_day] for name in names]
    return {
        "rows": [name.removeprefix(f"{group.group}/") for name in names],
        "links": [link("series", name=name, span=round(7 * DAY_S)) for name in names],
        "columns": [day.day[5:] for day in days],
        "loss": [
            [
                round(100 * cell.loss, 1) if cell and cell.status not in ("unused", "unjudged") else None
                for cell in row
            ]
            for row in cells
        ],
        "marks": [
            (down, across)
            for down, row in enumerate(cells)
            for across, cell in enumerate(row)
            if cell and cell.status in ("flagged", "covered")
        ],
    }


def _has_data(gateway: Gateway) -> bool:
    return gateway.store.record_table.has_kind(GROUP_DAY)


def _detail(visit: Visit, alert: Alert) -> Detail | None:
    if alert.kind != KIND:
        return None
    day, types = alert.evidence.get("day"), (*CAUSES, OPEN)
    with contextlib.suppress(NotFound):  # the day's report is not made yet, or no longer kept
        groups = groups_of(visit.gateway.store, day) if day else []
        for _, fault in ranked(groups):
            if fault.name == alert.series:
                shown = {"fault": fault, "chart": curves(fault, groups)}
                return Detail(
                    link("solar", day=day), "That day's work list", types, "solar/view_fault.html", shown
                )
    return Detail(link("solar"), "The work list", types)


VIEW = View("solar", "Solar", "solar/view.html", _context, _has_data, detail=_detail)
