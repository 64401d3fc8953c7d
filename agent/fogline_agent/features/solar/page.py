"""The self-contained HTML report."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from fogline_agent.features.solar.listing import Days, earlier, latest
from fogline_models.core import wording
from fogline_models.methods.solar.report import Fault, GroupDay, StringDay, ranked
from fogline_models.methods.solar.slots import SLOT_S
from fogline_models.pages import render_report

MOST_DRAWN = 300
MOST_EARLIER = 30
WIDEST = 40
"""Strings in a row of the site map; a larger group takes several."""
HISTORY_ROWS = 40
HISTORY_DAYS = 120
_TEMPLATE = Path(__file__).parent / "templates" / "solar_report.html"


def render(days: Days, zone: ZoneInfo, source: str) -> str:
    groups, past = latest(days), earlier(days)[:MOST_EARLIER]
    faults = ranked(groups)
    lost: dict[str, float] = defaultdict(float)
    for _, fault in faults:
        lost[fault.unit or "unit-hours"] += fault.lost
    context = {
        "day": groups[0].day,
        "counts": Counter(string.status for group in groups for string in group.strings),
        "lost": " and ".join(wording.number(total, unit) for unit, total in lost.items()) or "none",
        "faults": faults,
        "drawn": [(fault, curves(fault, groups)) for _, fault in faults[:MOST_DRAWN]],
        "earlier": [(each, curves(each.worst, each.worst_day)) for each in past],
        "site": site_map(groups),
        "history": _history(days[-HISTORY_DAYS:]),
        "unused": [
            string.series for group in groups for string in group.strings if string.status == "unused"
        ],
    }
    subtitle = f"{groups[0].day} · {source}" if source else groups[0].day
    return render_report(_TEMPLATE, context, title="Solar work list", subtitle=subtitle, zone=zone)


def curves(fault: Fault, groups: Sequence[GroupDay]) -> dict[str, Any]:
    """A fault's daylight hours, for a line chart."""
    start = next(group.start for group in groups if fault in group.faults)
    best = max((value or 0.0 for value in fault.expected), default=0.0)
    lit = [slot for slot, value in enumerate(fault.expected) if value and value > 0.01 * best]
    slots = range(max(lit[0] - 3, 0), min(lit[-1] + 4, len(fault.expected))) if lit else range(0)
    return {
        "x": [start + (slot + 0.5) * SLOT_S for slot in slots],
        "lines": [
            {"label": fault.name, "values": [fault.measured[slot] for slot in slots]},
            {
                "label": f"expected from {fault.against}",
                "values": [fault.expected[s] for s in slots],
                "style": "dashed",
            },
        ],
    }


def site_map(groups: Sequence[GroupDay]) -> dict[str, Any]:
    """The loss of every string, with a row for each group."""
    rows = [
        (f"{group.group} ({at + 1}…)" if at else group.group, group.strings[at : at + WIDEST])
        for group in groups
        for at in range(0, len(group.strings), WIDEST)
    ]
    width = max(len(strings) for _, strings in rows)
    cells = [[*strings, *[None] * (width - len(strings))] for _, strings in rows]
    return _heat([name for name, _ in rows], [str(at + 1) for at in range(width)], cells)


def _history(days: Days) -> dict[str, Any] | None:
    """The strings that lost most while they were flagged, by day."""
    by_day = [{string.series: string for group in groups for string in group.strings} for groups in days]
    lost: dict[str, float] = defaultdict(float)
    for strings in by_day:
        for string in strings.values():
            if string.status == "flagged":
                lost[string.series] += string.loss
    names = sorted(lost, key=lambda name: -lost[name])[:HISTORY_ROWS]
    if len(days) < 3 or not names:
        return None
    cells = [[strings.get(name) for strings in by_day] for name in names]
    return _heat(names, [groups[0].day[5:] for groups in days], cells)


def _heat(rows: list[str], columns: list[str], cells: Sequence[Sequence[StringDay | None]]) -> dict[str, Any]:
    blank = ("unused", "unjudged")
    return {
        "rows": rows,
        "columns": columns,
        "loss": [
            [None if not s or s.status in blank else round(100 * s.loss, 1) for s in row] for row in cells
        ],
        "marks": [
            (down, across)
            for down, row in enumerate(cells)
            for across, string in enumerate(row)
            if string and string.status in ("flagged", "covered")
        ],
    }
