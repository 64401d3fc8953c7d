"""What waits to be sent: one lane for each receiver, emptied in order as the receiver confirms."""

from collections.abc import Iterable
from typing import NamedTuple

from fogline_agent.store.database import Database

CLOUD = "cloud"
"""Summaries, sealed and ready to upload."""
UNSEALED = "unsealed"
"""Changes that will go into the next summary."""


class Outgoing(NamedTuple):
    id: int
    topic: str
    retain: bool
    payload: bytes


class Outbox:
    def __init__(self, database: Database) -> None:
        self.database = database

    def add(self, lane: str, payload: bytes, topic: str = "", retain: bool = False) -> None:
        sql = "INSERT INTO outbox (lane, topic, retain, payload) VALUES (?, ?, ?, ?)"
        self.database.execute(sql, lane, topic, retain, payload)

    def peek(self, lane: str, limit: int = 1, after: int = 0) -> list[Outgoing]:
        sql = "SELECT id, topic, retain, payload FROM outbox WHERE lane = ? AND id > ? ORDER BY id LIMIT ?"
        return [Outgoing(i, t, bool(r), p) for i, t, r, p in self.database.execute(sql, lane, after, limit)]

    def remove(self, ids: Iterable[int]) -> None:
        self.database.execute_many("DELETE FROM outbox WHERE id = ?", [(identity,) for identity in ids])

    def remove_delivered(self, lane: str, delivered: Iterable[Outgoing]) -> None:
        """Remove messages only if their payloads match: a store that replaces a corrupt one reuses ids."""
        rows = [(each.id, lane, each.payload) for each in delivered]
        self.database.execute_many("DELETE FROM outbox WHERE id = ? AND lane = ? AND payload = ?", rows)

    def clear(self, lane: str) -> None:
        self.database.table("outbox").delete_where("lane = ?", [lane])

    def backlog(self) -> dict[str, int]:
        """Messages waiting in each lane that has any."""
        return dict(self.database.execute("SELECT lane, count(*) FROM outbox GROUP BY lane").fetchall())
