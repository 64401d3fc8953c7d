"""All that a gateway has stored and may upload, a piece at a time, for a cloud that lacks it."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

from fogline_agent.services.sync.sealing import SUMMARY_BYTES
from fogline_agent.store import Store
from fogline_models.formats.summary import Summaries

_INTERVAL_BYTES, _RUN_BYTES = 24, 60
_PAGE = 100


class History:
    """A piece is read entirely within one call of `next_piece`, so it shows the store at that moment."""

    def __init__(self, store: Store, zone: ZoneInfo) -> None:
        self.store, self._zone = store, zone
        self._piece = Summaries()
        self._sizes = self._read()

    def next_piece(self) -> Summaries | None:
        self._piece, size = Summaries(zone=self._zone), 0
        for added in self._sizes:
            size += added
            if size >= SUMMARY_BYTES:
                break
        return self._piece if size else None

    def _read(self) -> Iterator[int]:
        """Adds a little to the current piece at each step, and yields about how many bytes that was."""
        for name in self.store.series_table.names():
            if (info := self.store.series_table.info(name)) is not None:
                self._piece.described[name] = info
            if len(rows := self.store.intervals(name)):
                self._piece.add_array(name, rows)
            yield len(name) + len(rows) * _INTERVAL_BYTES + 1
            yield from self._runs(name)
        yield from self._records()
        yield from self._alerts()

    def _runs(self, name: str) -> Iterator[int]:
        after = None
        while runs := self.store.run_table.page(name, after, _PAGE):
            self._piece.add_runs(runs)
            after = runs[-1]
            yield len(runs) * _RUN_BYTES

    def _records(self) -> Iterator[int]:
        after = 0
        while (upload := self.store.record_table.next_upload(after)) is not None:
            self._piece.add_records([upload.record])
            after = upload.position
            yield upload.size

    def _alerts(self) -> Iterator[int]:
        after = ""
        while (alert := self.store.alert_table.next_by_id(after)) is not None:
            self._piece.alerts[alert.id] = alert
            after = alert.id
            yield len(alert.message) + sum(map(len, alert.related)) + 100
