"""The readings around an alert, kept with it because raw readings last only days."""

from itertools import pairwise
from typing import Any, Final

import numpy as np

from fogline_models.method import Host
from fogline_models.records import Alert
from fogline_models.wording import iso

AROUND: Final = 40
"""Readings' worth of time that is shown before the trouble and after it."""
MOST: Final = 120
LONGEST_S: Final = 3 * 86400.0


def with_readings(host: Host, alert: Alert) -> dict[str, Any]:
    """The alert's evidence with `readings`, as pairs of time and value."""
    series = host.series.get(alert.series)
    if series is None or not series.count:
        return alert.evidence
    until = alert.time if alert.end is None else max(min(alert.end, alert.start + LONGEST_S), alert.time)
    start = max(alert.start, until - LONGEST_S)
    margin = max(AROUND * series.step, (until - start) / 2)
    times, values = host.history.read(series.name, start - margin, until + (margin if alert.end else 0.0))
    if not len(times) or (times[0] > alert.time and "readings" in alert.evidence):
        return alert.evidence  # retention has taken the start since the alert was raised
    if series.rate is not None:
        rising = np.flatnonzero((np.diff(times) > 0) & (np.diff(values) >= 0))
        times, values = times[1:][rising], np.diff(values)[rising] / np.diff(times)[rising] * 3600
    kept = np.arange(len(times))
    if len(times) > MOST:  # each stretch keeps its lowest and highest reading, so that no spike is lost
        edges = np.linspace(0, len(times), MOST // 2 + 1).astype(int)
        picks = [a + pick(values[a:b]) for a, b in pairwise(edges) for pick in (np.argmin, np.argmax)]
        kept = np.unique(picks)
    pairs = zip(times[kept].tolist(), values[kept].tolist(), strict=True)
    unit = {"unit": series.info.unit} if series.info.unit and series.rate is None else {}
    return unit | alert.evidence | {"readings": [[iso(time), value] for time, value in pairs]}
