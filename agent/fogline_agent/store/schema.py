"""The gateway database's tables. Its format version is SQLite's `user_version`: the migrations applied.

A migration that was released never changes. Plain SQL says what the table API cannot: WITHOUT ROWID,
AUTOINCREMENT, UNIQUE constraints and partial indexes.
"""

from collections.abc import Callable

from fogline_agent.store.connection import Connection

Migration = Callable[[Connection], None]
"""It runs inside a transaction, which it must not end."""


def _table_of_incidents(db: Connection, name: str) -> None:
    alert = {"time": float, "kind": str, "series": str, "related": str, "state": str, "alert": bytes}
    table = db.create_table(name, {"id": str, **alert}, pk="id", not_null=list(alert))
    table.create_index(["time"], f"{name}_by_time")
    db.execute(f"CREATE INDEX {name}_firing ON {name} (time) WHERE state = 'firing'")


def _format_1(db: Connection) -> None:
    """`stored` and `expires` are on the age clock: seconds the gateway has run, whatever the date does."""
    db.execute("CREATE TABLE meta (key TEXT PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID")
    db.execute("CREATE TABLE series (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, info BLOB)")
    db.create_table("journal", {"id": int, "entries": bytes}, pk="id", not_null=["entries"])
    db.create_table("snapshot", {"id": int, "parts": bytes}, pk="id", not_null=["parts"])

    chunk = {"series": int, "start": float, "end": float, "stored": float, "readings": bytes}
    raw = db.create_table("raw", {"id": int, **chunk}, pk="id", not_null=list(chunk))
    raw.create_index(["series", "end", "start"], "raw_by_series")

    statistics = {"count": int, "mean": float, "std": float, "low": float, "high": float}
    interval = {"series": int, "start": float, **statistics}
    fresh = db.create_table("fresh_intervals", interval, not_null=list(interval))
    fresh.create_index(["series"], "fresh_intervals_by_series")
    db.execute(
        """CREATE TABLE interval_days (
        series INTEGER NOT NULL, day INTEGER NOT NULL, stored REAL NOT NULL, size INTEGER NOT NULL,
        intervals BLOB NOT NULL, UNIQUE (series, day))"""
    )

    db.execute(
        """CREATE TABLE runs (
        series INTEGER NOT NULL, level INTEGER NOT NULL, start REAL NOT NULL, end REAL NOT NULL,
        symbol INTEGER NOT NULL, alphabet INTEGER NOT NULL, value REAL, count INTEGER NOT NULL,
        PRIMARY KEY (series, start, level)) WITHOUT ROWID"""
    )

    db.execute(
        """CREATE TABLE records (
        kind TEXT NOT NULL, key TEXT NOT NULL, time REAL NOT NULL, data BLOB NOT NULL,
        upload INTEGER NOT NULL, expires REAL, UNIQUE (kind, time, key))"""
    )
    db.table("records").create_index(["kind", "key", "time"], "records_by_key")
    db.execute("CREATE INDEX records_by_expiry ON records (expires) WHERE expires IS NOT NULL")

    _table_of_incidents(db, "alerts")

    db.execute(
        """CREATE TABLE outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, lane TEXT NOT NULL, topic TEXT NOT NULL,
        retain INTEGER NOT NULL, payload BLOB NOT NULL)"""
    )
    db.table("outbox").create_index(["lane", "id"], "outbox_by_lane")

    bundle = {"version": int, "source": str, "manifest": bytes, "bundle": bytes}
    db.create_table("bundles", bundle, pk="version", not_null=["source", "bundle"])


def _format_2(db: Connection) -> None:
    """Versions for journal pages, and places for unreadable pages, for what people entered and for notes."""
    db.table("journal").add_column("version", int, not_null_default=1)
    db.create_table("entered", {"method": str, "version": int, "data": bytes}, pk="method")
    db.create_table("unread_journal", {"id": int, "version": int, "entries": bytes}, pk="id")
    _table_of_incidents(db, "notes")


MIGRATIONS: tuple[Migration, ...] = (_format_1, _format_2)
FORMAT = len(MIGRATIONS)
