"""The readings around an alert, kept with it because raw readings last only days."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Final

import numpy as np

from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import iso
from fogline_models.method import Host
from fogline_models.records import Alert

AROUND: Final = 40
"""Readings' worth of time that is shown before the trouble and after it."""
MOST: Final = 120
MOST_PEERS: Final = 5
LONGEST_S: Final = 3 * DAY_S


def with_readings(host: Host, alert: Alert) -> dict[str, Any]:
    """The alert's evidence with its `readings`, and the `peers` or the `band` that it was held against."""
    series = host.series.get(alert.series)
    if series is None or not series.count:
        return alert.evidence
    until = alert.time if alert.end is None else max(min(alert.end, alert.start + LONGEST_S), alert.time)
    start = max(alert.start, until - LONGEST_S)
    margin = max(AROUND * series.step, (until - start) / 2)
    start, until = start - margin, until + (margin if alert.end else 0.0)
    readings = _readings(host, series, start, until, MOST)
    if not readings or (readings[0][0] > alert.time and "readings" in alert.evidence):
        return alert.evidence  # retention has taken the start since the alert was raised
    shown: dict[str, Any] = {"readings": _dated(readings)}
    peers = [host.series[name] for name in alert.evidence.get("compared_with", ()) if name in host.series]
    if peers:
        shown["peers"] = {
            peer.name: _dated(_readings(host, peer, start, until, MOST // 3)) for peer in peers[:MOST_PEERS]
        }
    first = max(readings[0][0], readings[-1][0] - 2 * LONGEST_S)
    for method in host.methods.values():
        if (band := method.expected(alert, first, readings[-1][0])) is not None:
            shown["band"] = _dated(band[:: len(band) // MOST + 1])
    unit = {"unit": series.info.unit} if series.info.unit and series.rate is None else {}
    return unit | alert.evidence | shown


def _dated(rows: Sequence[tuple[float, ...]]) -> list[list[Any]]:
    return [[iso(time), *values] for time, *values in rows]


def _readings(host: Host, series: Series, start: float, end: float, most: int) -> list[tuple[float, float]]:
    times, values = host.history.read(series.name, start, end)
    if series.rate is not None:
        rising = np.flatnonzero((np.diff(times) > 0) & (np.diff(values) >= 0))
        times, values = times[1:][rising], np.diff(values)[rising] / np.diff(times)[rising] * 3600
    kept = np.arange(len(times))
    if len(times) > most:  # each stretch keeps its lowest and highest reading, so that no spike is lost
        edges = np.linspace(0, len(times), most // 2 + 1).astype(int)
        picks = [a + pick(values[a:b]) for a, b in pairwise(edges) for pick in (np.argmin, np.argmax)]
        kept = np.unique(picks)
    return list(zip(times[kept].tolist(), values[kept].tolist(), strict=True))
