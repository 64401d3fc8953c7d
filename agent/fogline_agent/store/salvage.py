"""Sets a corrupt database aside, and copies what can still be read of it into a new one."""

import contextlib
import itertools
import sqlite3
from pathlib import Path

from fogline_agent.store import Store

# Raw readings stay behind: they are most of the file, and expire within days.
_LEARNED = ("meta", "series", "snapshot", "journal")
_TABLES = (*_LEARNED, "entered", "unread_journal", "bundles", "outbox", "alerts", "notes", "records")
_BY_SERIES = ("runs", "interval_days", "fresh_intervals")


def set_aside(path: Path) -> Path:
    """Rename a database, with its write-ahead log, to the first free name like `gateway.corrupt-1.db`."""
    names = (path.with_name(f"{path.stem}.corrupt-{number}{path.suffix}") for number in itertools.count(1))
    aside = next(name for name in names if not name.exists())
    for suffix in ("-wal", "-shm", ""):
        with contextlib.suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    return aside


def salvage(damaged: Path, store: Store) -> None:
    """Fill an empty store from a file of any format so far. Learned state is taken whole or not at all."""
    with contextlib.closing(sqlite3.connect(f"{damaged.resolve().as_uri()}?mode=ro", uri=True)) as old:
        whole = {table for table in _TABLES if _copy(old, store, table)}
        if "series" in whole:  # or else their ids would be given to other series
            for table in _BY_SERIES:
                _copy(old, store, table)
    if not whole.issuperset(_LEARNED):
        forget_learning(store)


def forget_learning(store: Store) -> None:
    """What people have entered stays."""
    with store.transaction():
        store.table("snapshot").delete_where()
        store.table("journal").delete_where()


def _copy(old: sqlite3.Connection, store: Store, table: str) -> bool:
    """Copy a table as far as it can be read, and say whether that was to its end.

    Columns go by name, so that one which an older format lacks takes its default.
    """
    with store.transaction():
        try:
            rows = old.execute(f"SELECT * FROM {table}")
            columns = [_quoted(name) for name, *_ in rows.description]
            places = ", ".join("?" * len(columns))
            store.execute_many(
                f"INSERT OR IGNORE INTO {table} ({', '.join(columns)}) VALUES ({places})", rows
            )
        except (sqlite3.DatabaseError, UnicodeDecodeError):
            return False
    return True


def _quoted(column: str) -> str:
    return '"' + column.replace('"', '""') + '"'
