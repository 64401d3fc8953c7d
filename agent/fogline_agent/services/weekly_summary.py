"""Makes each week's summary on Monday morning, or as soon after as the gateway runs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Final

from fogline_agent.runtime.ports import Detectors, Loop, Status, Storage
from fogline_agent.store import Store
from fogline_agent.weekly.summary import RECORD, summarise
from fogline_agent.weekly.week import Week
from fogline_models.records import Record

CHECK_S: Final = 60.0
MISSED_WEEKS: Final = 8
"""How far back an outage is made up for."""

Outlet = Callable[[dict[str, Any]], None]
"""Puts a summary in the outbox, inside the transaction that stores it."""


class WeeklySummary:
    """A summary is stored and queued in one transaction, so a week has one whenever the gateway stops."""

    def __init__(
        self, loop: Loop, storage: Storage, detectors: Detectors, status: Status, outlets: Sequence[Outlet]
    ) -> None:
        self._loop, self._storage, self._detectors = loop, storage, detectors
        self._status, self._outlets = status, outlets
        loop.every(CHECK_S, "weekly summary", self.check)

    def check(self) -> None:
        now, host = self._loop.call(self._loop.now), self._detectors.pipeline.host
        for week in self._owed(Week.last_due(now, host.site.zone), now):
            self._storage.settle()
            summary = summarise(self._storage.store, host, week, self._status()["faults"])
            self._storage.write(partial(self._keep, week, summary))

    def _owed(self, latest: Week, now: float) -> list[Week]:
        """The latest week, and those with readings that an outage has skipped since the last summary."""
        store = self._storage.store
        if store.records(RECORD, latest.first_day):
            return []
        heard = [series for series in list(self._detectors.pipeline.series) if series.count]
        if not any(series.first < latest.end for series in heard):
            return []
        newest = max(heard, key=lambda series: series.last)
        if newest.last < latest.end and now - newest.arrived < CHECK_S:
            return []  # the week's readings are still coming in
        owed = [latest]
        made = store.record_table.time_before(RECORD, latest.end) or latest.end
        for week in map(latest.before, range(1, MISSED_WEEKS + 1)):
            if week.end <= made or store.records(RECORD, week.first_day):
                break
            if any(len(store.intervals(series.name, week.start, week.end - 1)) for series in heard):
                owed.insert(0, week)
        return owed

    def _keep(self, week: Week, summary: dict[str, Any], store: Store) -> None:
        store.record_table.add([Record(RECORD, week.first_day, week.end, summary)], self._loop.age())
        for outlet in self._outlets:
            outlet(summary)
