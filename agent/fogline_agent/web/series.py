"""One series over a period, with its ribbons, its alerts and its notes."""

from collections.abc import Callable

from fogline_agent.web import traces
from fogline_agent.web.incidents import rows_of
from fogline_agent.web.ribbons import ribbons
from fogline_agent.web.tiles import Standing, newest
from fogline_agent.web.view import Context, View, Visit, link
from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.method import NotFound, Refused
from fogline_models.records import Alert

SPANS = {
    "10 min": 600,
    "Hour": HOUR_S,
    "Day": DAY_S,
    "Week": 7 * DAY_S,
    "Month": 31 * DAY_S,
    "Year": 365 * DAY_S,
}
SHORTEST_S, LONGEST_S = 1.0, 3660 * DAY_S
MOST_ALERTS = 30


def _context(visit: Visit) -> Context:
    """The period lasts `span` seconds. It ends at `end`, or without one it follows the newest reading."""
    name, gateway = visit.text("name"), visit.gateway
    series = visit.host.series.get(name)
    if series is None:
        raise NotFound(f"there is no series {name!r}")
    fitting = next((span for span in (600, HOUR_S) if series.last - series.first <= span), DAY_S)
    span = visit.number("span") or max(fitting, min(30 * series.step, 31 * DAY_S))
    if span < 0:
        raise Refused(f"span must be above 0, found {span:g}")
    span, fixed = min(max(span, SHORTEST_S), LONGEST_S), visit.number("end")
    latest = _latest(series, visit.host.now, span)
    end = latest if fixed is None else fixed
    start = end - span

    def moved(span: float, end: float | None) -> str:
        return link(
            "series", name=name, span=f"{span:.10g}", end=None if end is None or end >= latest else end
        )

    def in_period(stored: Callable[..., list[Alert]]) -> list[Context]:
        found = reversed(stored(series=name, until=end + span / 10, limit=MOST_ALERTS))
        return rows_of(
            each for each in found if each.start <= end and (each.end is None or each.end >= start)
        )

    return {
        "title": name,
        "series": series,
        "standing": Standing(visit).of(name, [series]),
        "newest": newest(series),
        "unit": traces.unit_of(series),
        "period": {"start": start, "end": end},
        "following": fixed is None,
        "spans": [(label, moved(length, fixed), length == span) for label, length in SPANS.items()],
        "moves": {
            "earlier": moved(span, end - span / 2),
            "later": moved(span, end + span / 2),
            "in": moved(span / 3, fixed and end - span / 3),
            "out": moved(span * 3, fixed and end + span),
            "now": moved(span, None),
        },
        "trace": traces.trace(gateway, series, start, end),
        "ribbons": ribbons(gateway, series, start, end),
        "alerts": in_period(gateway.store.alerts),
        "notes": in_period(gateway.store.notes),
        "most_alerts": MOST_ALERTS,
    }


def _latest(series: Series, now: float, span: float) -> float:
    """The present, unless a long silence would leave the chart empty."""
    if not series.count:
        return now
    return series.clock(now) if series.on_change else min(series.clock(now), series.last + span / 4)


VIEW = View("series", "Series", "series.html", _context)
