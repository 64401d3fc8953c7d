"""All that a gateway has stored and may upload, a piece at a time, for a cloud that lacks it."""

import math
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import msgspec

from fogline_agent.services.sync.sealing import SUMMARY_BYTES
from fogline_agent.store import Store
from fogline_models.formats.summary import Summaries
from fogline_models.records import Alert, Record, Run, SeriesInfo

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
        for identity, name in self.store.execute("SELECT id, name FROM series ORDER BY id").fetchall():
            if info := self.store.one("SELECT info FROM series WHERE id = ?", identity):
                self._piece.described[name] = msgspec.msgpack.decode(info, type=SeriesInfo)
            if len(rows := self.store.intervals(name)):
                self._piece.add_array(name, rows)
            yield len(name) + len(rows) * _INTERVAL_BYTES + 1
            yield from self._runs(identity, name)
        yield from self._records()
        yield from self._alerts()

    def _runs(self, identity: int, name: str) -> Iterator[int]:
        sql = """SELECT level, start, end, symbol, alphabet, value, count FROM runs
            WHERE series = ? AND (start, level) > (?, ?) ORDER BY start, level LIMIT ?"""
        after = (-math.inf, 0)
        while rows := self.store.execute(sql, identity, *after, _PAGE).fetchall():
            self._piece.add_runs(
                Run(name, level, start, end, symbol, alphabet, math.nan if value is None else value, count)
                for level, start, end, symbol, alphabet, value, count in rows
            )
            after = (rows[-1][1], rows[-1][0])
            yield len(rows) * _RUN_BYTES

    def _records(self) -> Iterator[int]:
        sql = """SELECT rowid, kind, key, time, data FROM records
            WHERE upload AND rowid > ? ORDER BY rowid LIMIT 1"""
        after = 0
        while rows := self.store.execute(sql, after).fetchall():
            after, kind, key, time, data = rows[0]
            self._piece.add_records([Record(kind, key, time, msgspec.msgpack.decode(data), True)])
            yield len(kind) + len(key) + len(data)

    def _alerts(self) -> Iterator[int]:
        sql, after = "SELECT id, alert FROM alerts WHERE id > ? ORDER BY id LIMIT 1", ""
        while rows := self.store.execute(sql, after).fetchall():
            after, alert = rows[0][0], msgspec.msgpack.decode(rows[0][1], type=Alert)
            self._piece.alerts[alert.id] = alert
            yield len(alert.message) + sum(map(len, alert.related)) + 100
