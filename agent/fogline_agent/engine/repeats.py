"""Tells a dated reading that comes again from one that merely comes late."""

import contextlib
import zlib

from fogline_agent.store import StoreError
from fogline_agent.store.history import RecentHistory
from fogline_agent.store.raw import between
from fogline_models.core.series import INTERVAL_S, Series

_DAMAGE = (StoreError, zlib.error)
"""The storage service mends a corrupt database. Until then, it must cost no reading."""


def is_repeat(history: RecentHistory, series: Series, time: float, value: float) -> bool:
    """The raw readings of its interval decide. If they have expired or are lost, its summary does."""
    if time == series.last and value == series.raw:
        return True
    start = time // INTERVAL_S * INTERVAL_S
    parts = [history.in_memory(series.name)]
    with contextlib.suppress(*_DAMAGE):
        parts += history.store.raw.chunks(series.name, start, start + INTERVAL_S)
    times, values = between(parts, start, start + INTERVAL_S)
    if (times < start + INTERVAL_S).any():
        return value in values[times == time]
    if series.on_change:
        return False  # its summaries go on while it is silent, so they prove nothing
    if any(tally.count and tally.start == start for tally in (series.tally, series.late_tally)):
        return True
    with contextlib.suppress(*_DAMAGE):
        return bool(history.store.intervals(series.name, start, start)["count"].any())
    return False
