"""Alerts and notes, each in its latest state. Their two tables are alike."""

from collections.abc import Iterable
from typing import Literal

import msgspec

from fogline_agent.store.database import Database
from fogline_models.core.packing import pack, to_json
from fogline_models.records import Alert

_FIRING = "state = 'firing'"
"""Spelled out, since a parameter would not use the partial index."""


class AlertTable:
    def __init__(self, database: Database, name: Literal["alerts", "notes"]) -> None:
        self.database = database
        self.name = name

    def add(self, alerts: Iterable[Alert]) -> None:
        for alert in alerts:
            related = to_json(alert.related).decode()
            self.database.execute(
                f"INSERT OR REPLACE INTO {self.name} VALUES (?, ?, ?, ?, ?, ?, ?)",
                *(alert.id, float(alert.time), alert.kind, alert.series, related, alert.state, pack(alert)),
            )

    def read(
        self, state: str | None, series: str | None, kind: str | None, since: float, until: float, limit: int
    ) -> list[Alert]:
        firing = f"AND {_FIRING}" if state == "firing" else ""
        rows = self.database.execute(
            f"""SELECT alert FROM {self.name} WHERE time BETWEEN ?4 AND ?5 {firing}
            AND (?1 IS NULL OR state = ?1) AND (?3 IS NULL OR kind = ?3)
            AND (?2 IS NULL OR series = ?2 OR EXISTS (SELECT 1 FROM json_each(related) WHERE value = ?2))
            ORDER BY time DESC, id LIMIT ?6""",
            *(state, series, kind, since, until, limit),
        ).fetchall()
        return [_unpack(alert) for (alert,) in reversed(rows)]

    def find(self, identity: str) -> Alert | None:
        packed = self.database.one(f"SELECT alert FROM {self.name} WHERE id = ?", identity)
        return None if packed is None else _unpack(packed)

    def next_by_id(self, after: str = "") -> Alert | None:
        """The alert with the lowest id above `after`."""
        packed = self.database.one(f"SELECT alert FROM {self.name} WHERE id > ? ORDER BY id LIMIT 1", after)
        return None if packed is None else _unpack(packed)

    def count_firing(self) -> int:
        """How many are firing."""
        return self.database.table(self.name).count_where(_FIRING)


def _unpack(packed: bytes) -> Alert:
    return msgspec.msgpack.decode(packed, type=Alert)
