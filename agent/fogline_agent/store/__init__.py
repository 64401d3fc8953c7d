"""The gateway's database. Any thread may read it; only the engine writes."""

import math
from pathlib import Path
from zoneinfo import ZoneInfo

import msgspec

from fogline_agent.store.database import Database
from fogline_agent.store.intervals import IntervalTable
from fogline_agent.store.outbox import Outbox
from fogline_agent.store.raw import Floats, RawReadings, between
from fogline_models.core.packing import pack, to_json
from fogline_models.core.units import DAY_S
from fogline_models.formats.intervals import Intervals
from fogline_models.records import Alert, Output, Record, Rewind, Run, SeriesInfo

_ALL = -1


class Store(Database):
    """Lists come oldest first. Where there is a `limit`, it keeps the newest."""

    def __init__(self, path: Path, durable: bool = True) -> None:
        super().__init__(path, durable)
        self.raw = RawReadings(self)
        self.interval_table = IntervalTable(self)
        self.outbox = Outbox(self)

    def write(self, output: Output, age: float) -> None:
        """Store what the pipeline produced, inside a transaction."""
        for name, info in output.described.items():
            self.execute("UPDATE series SET info = ? WHERE id = ?", pack(info), self.id(name))
        if output.intervals:
            self.interval_table.add(output.intervals)
        for run in output.runs:
            if isinstance(run, Rewind):
                self.execute(
                    "DELETE FROM runs WHERE series = ? AND start >= ?", self.id(run.series), run.since
                )
            else:
                row = (self.id(run.series), *_plain(run)[1:])
                self.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", *row)
        for record in output.records:
            expires = None if record.keep_days is None else age + record.keep_days * DAY_S
            self.execute(
                "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?)",
                *(
                    record.kind,
                    record.key,
                    float(record.time),
                    pack(record.data),
                    bool(record.upload),
                    expires,
                ),
            )
        for alert in output.alerts:
            related = to_json(alert.related).decode()
            self.execute(
                "INSERT OR REPLACE INTO alerts VALUES (?, ?, ?, ?, ?, ?, ?)",
                *(alert.id, float(alert.time), alert.kind, alert.series, related, alert.state, pack(alert)),
            )

    def series(self) -> dict[str, SeriesInfo]:
        rows = self.execute("SELECT name, info FROM series WHERE info IS NOT NULL ORDER BY id")
        return {name: msgspec.msgpack.decode(info, type=SeriesInfo) for name, info in rows}

    def readings(self, series: str, start: float = -math.inf, end: float = math.inf) -> tuple[Floats, Floats]:
        """Times and values up to the last checkpoint. `Engine.history` adds those since."""
        return between(self.raw.chunks(series, start, end), start, end)

    def intervals(self, series: str, since: float = -math.inf, until: float = math.inf) -> Intervals:
        return self.interval_table.read(series, since, until)

    def runs(
        self,
        series: str,
        since: float = -math.inf,
        until: float = math.inf,
        level: int | None = None,
        limit: int = _ALL,
    ) -> list[Run]:
        """The runs that overlap a period."""
        rows = self.execute(
            """SELECT level, start, end, symbol, alphabet, value, count FROM runs
            WHERE series = ?1 AND start <= ?3 AND end >= ?2 AND (?4 IS NULL OR level = ?4)
            ORDER BY start DESC, level DESC LIMIT ?5""",
            *(self.find_id(series), since, until, level, limit),
        ).fetchall()
        return [Run(series, *row) for row in reversed(rows)]

    def series_with_runs(self) -> list[str]:
        """These include the names under which several dimensions are symbolized together."""
        sql = (
            "SELECT name FROM series WHERE EXISTS (SELECT 1 FROM runs WHERE series = series.id) ORDER BY name"
        )
        return [name for (name,) in self.execute(sql)]

    def records(
        self,
        kind: str,
        key: str | None = None,
        since: float = -math.inf,
        until: float = math.inf,
        limit: int = _ALL,
    ) -> list[Record]:
        rows = self.execute(
            f"""SELECT key, time, data, upload FROM records
            WHERE kind = ?1 AND {"?2 IS NULL" if key is None else "key = ?2"} AND time BETWEEN ?3 AND ?4
            ORDER BY time DESC, key DESC LIMIT ?5""",
            *(kind, key, since, until, limit),
        ).fetchall()
        decode = msgspec.msgpack.decode
        return [Record(kind, key, time, decode(data), bool(up)) for key, time, data, up in reversed(rows)]

    def alerts(
        self,
        state: str | None = None,
        series: str | None = None,
        kind: str | None = None,
        since: float = -math.inf,
        until: float = math.inf,
        limit: int = _ALL,
    ) -> list[Alert]:
        """Alerts by their `time`. `series` matches the leading series and the related ones."""
        firing = "AND state = 'firing'" if state == "firing" else ""  # spelled out, to use the partial index
        rows = self.execute(
            f"""SELECT alert FROM alerts WHERE time BETWEEN ?4 AND ?5 {firing}
            AND (?1 IS NULL OR state = ?1) AND (?3 IS NULL OR kind = ?3)
            AND (?2 IS NULL OR series = ?2 OR EXISTS (SELECT 1 FROM json_each(related) WHERE value = ?2))
            ORDER BY time DESC, id LIMIT ?6""",
            *(state, series, kind, since, until, limit),
        ).fetchall()
        return [msgspec.msgpack.decode(alert, type=Alert) for (alert,) in reversed(rows)]

    def alert(self, identity: str) -> Alert | None:
        packed = self.one("SELECT alert FROM alerts WHERE id = ?", identity)
        return None if packed is None else msgspec.msgpack.decode(packed, type=Alert)


def _plain(run: Run) -> list[object]:
    """A run's fields as Python's own numbers: SQLite would store a numpy integer as a blob."""
    fields: list[object] = msgspec.msgpack.decode(pack(run))
    return fields


class StoredSite:
    """A store as training sees it: only what would be uploaded."""

    def __init__(self, store: Store, zone: ZoneInfo) -> None:
        self.store = store
        self.zone = zone
        self._series = store.series()

    def series(self) -> dict[str, SeriesInfo]:
        return self._series

    def intervals(self, series: str, since: float = -math.inf) -> Intervals:
        return self.store.intervals(series, since)

    def runs(self, series: str, since: float = -math.inf) -> list[Run]:
        return [run for run in self.store.runs(series, since) if run.start >= since]

    def records(self, kind: str, since: float = -math.inf) -> list[Record]:
        return [record for record in self.store.records(kind, since=since) if record.upload]
