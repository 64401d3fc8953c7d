"""The HTML report of `fogline scan`."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from fogline_agent.offline import Scan
from fogline_models.pages import render_report
from fogline_models.records import Alert

DRAWN_ALERTS = 60
DRAWN_NOTES = 20
DRAWN_SERIES = 24
POINTS = 3000
_TEMPLATE = Path(__file__).parent / "templates" / "scan.html"


def render(scan: Scan, source: str) -> str:
    """The strongest alerts and notes with the readings around each, then the series that have most alerts."""
    alerts, notes = scan.store.alerts(), scan.store.notes()
    by_series: dict[str, list[Alert]] = defaultdict(list)
    for alert in alerts:
        by_series[alert.series].append(alert)
    heard = sorted(scan.pipeline.series, key=lambda series: -len(by_series.get(series.name, ())))
    context = {
        "readings": scan.engine.readings,
        "series_count": len(heard),
        "alerts": _with_close_ups(scan, alerts, DRAWN_ALERTS),
        "notes": _with_close_ups(scan, notes, DRAWN_NOTES),
        "series": [_whole(scan, each.name, by_series[each.name]) for each in heard[:DRAWN_SERIES]],
    }
    return render_report(_TEMPLATE, context, title="Scan", subtitle=source, zone=scan.pipeline.host.site.zone)


def _with_close_ups(scan: Scan, alerts: list[Alert], most: int) -> list[tuple[Alert, dict[str, Any] | None]]:
    strongest = {alert.id for alert in sorted(alerts, key=lambda alert: -alert.score)[:most]}
    return [(alert, _close_up(scan, alert) if alert.id in strongest else None) for alert in alerts]


def _close_up(scan: Scan, alert: Alert) -> dict[str, Any] | None:
    series = scan.pipeline.host.series.get(alert.series)
    if series is None or series.rate is not None:  # a counter is judged by its rate, which `_whole` draws
        return None
    end = series.last if alert.end is None else alert.end
    margin = max(end - alert.start, 60 * series.step)
    times, values = scan.store.readings(series.name, alert.start - 2 * margin, end + margin)
    every = len(times) // POINTS + 1
    expected = None if "measure" in alert.evidence else alert.evidence.get("expected")  # in another unit
    band = (
        {"low": expected[0], "high": expected[1], "label": "expected"} if isinstance(expected, list) else None
    )
    return {"x": times[::every], "values": values[::every], "unit": series.info.unit, "band": band}


def _whole(scan: Scan, name: str, alerts: list[Alert]) -> dict[str, Any]:
    rows = scan.store.intervals(name)
    return {
        "name": name,
        "x": rows["start"],
        "mean": rows["mean"],
        "band": {"low": rows["low"], "high": rows["high"], "label": "lowest to highest"},
        "spans": [{"start": alert.start, "end": alert.end, "tone": alert.severity} for alert in alerts],
    }
