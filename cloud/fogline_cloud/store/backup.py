"""A backup is a SQLite file of the same tables, whichever database it came from. It fits back into either."""

import secrets
from pathlib import Path

import sqlalchemy as sa

from fogline_cloud.store.database import Database
from fogline_cloud.store.tables import FORMAT, gateways, leases, meta, metadata
from fogline_models.method import Refused

_ROWS_AT_ONCE = 100


def back_up(database: Database, path: Path) -> dict[str, int]:
    """Copy one consistent moment, while the cloud runs. Returns the rows of each table."""
    if path.exists():
        raise Refused(f"{path} exists already; name a new file")
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    copy = Database(f"sqlite:///{draft}")
    try:
        with database.snapshot() as source, copy.write() as target:
            counts = _copy(source, target)
        with copy.read() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = DELETE")
        copy.close()
        draft.replace(path)
    finally:
        copy.close()
        draft.unlink(missing_ok=True)
    return counts


def restore(database: Database, path: Path) -> dict[str, int]:
    """Fill a database that has no gateways. The new epoch makes gateways send what the backup lacks."""
    saved = _open(path)
    try:
        with saved.snapshot() as source, database.write() as target:
            if target.scalar(sa.select(sa.func.count()).select_from(gateways)):
                raise Refused("this cloud has gateways already; restore into a new data folder or database")
            for table in reversed(metadata.sorted_tables):
                target.execute(table.delete())
            counts = _copy(source, target)
            target.execute(meta.update().where(meta.c.key == "epoch").values(value=secrets.token_hex(8)))
            target.execute(gateways.update().values(listening_until=0.0))
            if not database.is_sqlite:
                _advance_sequences(target)
    finally:
        saved.close()
    return counts


def _open(path: Path) -> Database:
    if not path.is_file():
        raise Refused(f"{path} is not a file")
    saved = Database(f"sqlite:///{path}", migrate=False)
    try:
        with saved.read() as connection:
            sound = connection.exec_driver_sql("PRAGMA quick_check").scalar() == "ok"
        if sound and saved.format() == FORMAT:
            return saved
    except sa.exc.DatabaseError:
        pass
    saved.close()
    raise Refused(f"{path} is not a sound backup of a Fogline cloud in format {FORMAT}")


def _copy(source: sa.Connection, target: sa.Connection) -> dict[str, int]:
    counts = {table.name: 0 for table in metadata.sorted_tables if table is not leases}
    for name in counts:
        table = metadata.tables[name]
        found = source.execute(table.select().execution_options(yield_per=_ROWS_AT_ONCE))
        for rows in found.mappings().partitions():
            target.execute(table.insert(), [dict(row) for row in rows])
            counts[name] += len(rows)
    return counts


def _advance_sequences(connection: sa.Connection) -> None:
    for table in metadata.sorted_tables:
        if (column := table.autoincrement_column) is not None:
            sequence = sa.func.pg_get_serial_sequence(table.name, column.name)
            connection.execute(sa.select(sa.func.setval(sequence, sa.func.max(column))))
