"""Connections to the SQLite file, tuned for an SD card. The only place that imports sqlite-utils."""

import contextlib
import sqlite3
import sys
from pathlib import Path

# sqlite-utils imports pandas wherever that is installed, which would cost the gateway up to 100 MiB.
_hidden = sys.modules.setdefault("pandas", None) is None  # type: ignore[arg-type]
try:
    import sqlite_utils
finally:
    if _hidden:
        del sys.modules["pandas"]

Connection = sqlite_utils.Database
"""Its writes join a transaction that is open, and commit by themselves only outside one (from 4.0)."""
Table = sqlite_utils.db.Table
StoreError = sqlite3.DatabaseError
"""What a read or a write raises when the file is full, busy or corrupt."""

PAGE_BYTES = 1024
"""A commit changes a few bytes in many pages, and each is written whole: small ones spare the card."""
LOG_BYTES = 8 * 2**20
"""The write-ahead log's usual bound. The more it holds, the less often a busy page is copied to the file."""
BUSY_S = 30
"""How long a connection waits for another's lock."""


def connect(path: Path, durable: bool) -> Connection:
    db = Connection(sqlite3.connect(path, timeout=BUSY_S, isolation_level=None), execute_plugins=False)
    try:
        if durable:
            db.execute(f"PRAGMA page_size = {PAGE_BYTES}")  # only a new file takes it
        db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
        db.execute("PRAGMA cache_size = -128")  # KiB; readers lean on the system's cache
        db.execute("PRAGMA secure_delete = OFF")  # some builds rewrite every deleted page with zeros
        db.execute(f"PRAGMA journal_size_limit = {LOG_BYTES}")
        pages = LOG_BYTES * 3 // 4 // db.execute("PRAGMA page_size").fetchone()[0]
        db.execute(f"PRAGMA wal_autocheckpoint = {pages}")
    except BaseException:
        db.close()
        raise
    return db


def copy_database(source: Path, target: Path) -> None:
    """Write one consistent moment of a database to a new file. Neither is migrated."""
    with contextlib.closing(sqlite3.connect(source, timeout=BUSY_S)) as database:
        database.execute("VACUUM INTO ?", [str(target)])
