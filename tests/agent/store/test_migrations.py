"""The database's formats: each is reached whole or not at all, and older files stay usable."""

import gzip
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from fogline_agent.store import Store, database
from fogline_agent.store.folder import DataFolder
from fogline_agent.store.salvage import forget_learning, salvage
from fogline_agent.store.schema import FORMAT, MIGRATIONS
from fogline_agent.transfer.backup import restore

SAMPLE = Path(__file__).parents[2] / "formats" / "gateway-1.db.gz"


@pytest.fixture
def format_1(tmp_path):
    path = tmp_path / "format-1.db"
    path.write_bytes(gzip.decompress(SAMPLE.read_bytes()))
    return path


def rows(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def structure(path):
    """The format's number, tables and indexes, however their SQL is spelled."""
    found = {"format": rows(path, "PRAGMA user_version")}
    for kind, name, sql in rows(path, "SELECT type, name, coalesce(sql, '') FROM sqlite_master"):
        if kind == "table":
            indexes = sorted(row[1:] for row in rows(path, f"PRAGMA index_list({name})"))
            options = [word for word in ("WITHOUT ROWID", "AUTOINCREMENT", "STRICT") if word in sql]
            found[name] = rows(path, f"PRAGMA table_xinfo({name})"), indexes, options
        else:
            found[name] = rows(path, f"PRAGMA index_xinfo({name})"), sql.partition(" WHERE ")[2].strip()
    return found


def test_the_first_migration_makes_the_tables_of_the_released_format_1(tmp_path, format_1, monkeypatch):
    monkeypatch.setattr(database, "MIGRATIONS", MIGRATIONS[:1])
    Store(tmp_path / "new").close()
    assert structure(tmp_path / "new") == structure(format_1)


def test_a_migrated_file_is_built_like_a_new_one_and_its_journal_pages_have_version_1(tmp_path, format_1):
    pages = rows(format_1, "SELECT id, entries, 1 FROM journal")
    Store(format_1).close()
    Store(tmp_path / "new").close()
    assert structure(format_1) == structure(tmp_path / "new")
    assert rows(format_1, "PRAGMA user_version") == [(FORMAT,)]
    assert pages and rows(format_1, "SELECT id, entries, version FROM journal") == pages


@pytest.mark.parametrize("done", range(FORMAT))
def test_a_migration_that_fails_at_its_very_end_leaves_no_trace(tmp_path, monkeypatch, done):
    def failing(db):
        MIGRATIONS[done](db)
        raise OSError("the card is gone")

    monkeypatch.setattr(database, "MIGRATIONS", MIGRATIONS[:done])
    Store(tmp_path / "db").close()
    before = structure(tmp_path / "db")
    monkeypatch.setattr(database, "MIGRATIONS", (*MIGRATIONS[:done], failing))
    with pytest.raises(OSError, match="the card is gone"):
        Store(tmp_path / "db")
    assert structure(tmp_path / "db") == before


def test_a_write_through_the_table_api_is_undone_with_its_transaction(tmp_path):
    with closing(Store(tmp_path / "db")) as store:
        with pytest.raises(OSError), store.transaction():
            store.table("entered").insert({"method": "states", "version": 1, "data": b"names"})
            store.table("outbox").delete_where()
            raise OSError
        assert store.table("entered").count == 0


def test_salvage_takes_the_learned_state_of_a_file_in_format_1(tmp_path, format_1):
    with closing(Store(tmp_path / "new")) as store:
        salvage(format_1, store)
    for sql in ("SELECT * FROM snapshot", "SELECT id, entries FROM journal", "SELECT * FROM alerts"):
        assert rows(tmp_path / "new", sql) == rows(format_1, sql) != []
    assert rows(tmp_path / "new", "SELECT DISTINCT version FROM journal") == [(1,)]


def test_what_people_entered_and_unread_pages_outlive_salvage_and_the_loss_of_learning(tmp_path):
    kept = {"entered": ("states", 3, b"names"), "unread_journal": (7, 9, b"page")}
    learned = {"journal": (1, b"page", 2), "snapshot": (1, b"parts")}
    with closing(Store(tmp_path / "old")) as old:
        for table, row in (kept | learned).items():
            old.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", *row)

    def contents():
        return {table: row for table in kept | learned for row in store.execute(f"SELECT * FROM {table}")}

    with closing(Store(tmp_path / "new")) as store:
        salvage(tmp_path / "old", store)
        assert contents() == kept | learned
        forget_learning(store)
        assert contents() == kept


def test_a_backup_in_format_1_is_restored_in_the_current_format(tmp_path, format_1):
    with zipfile.ZipFile(tmp_path / "backup.zip", "w") as backup:
        backup.write(format_1, "gateway.db")
    folder = DataFolder(tmp_path / "restored")
    restore(folder, tmp_path / "backup.zip")
    assert rows(folder.database, "PRAGMA user_version") == [(FORMAT,)]
    for sql in ("SELECT * FROM snapshot", "SELECT * FROM runs", "SELECT * FROM raw"):
        assert rows(folder.database, sql) == rows(format_1, sql) != []
