"""Connections, transactions and the format version."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeAlias

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from fogline_cloud.errors import Failed
from fogline_cloud.store.tables import FORMAT

Record: TypeAlias = sa.Row[Any]

_MIGRATION_LOCK = 0x666F676C


class Database:
    """Opening it creates or upgrades the tables, unless it is opened only to be read."""

    def __init__(self, url: str, migrate: bool = True) -> None:
        self.url = url
        self.is_sqlite = url.startswith("sqlite")
        try:
            self.engine = _sqlite_engine(url, migrate) if self.is_sqlite else _postgres_engine(url)
        except (ValueError, sa.exc.ArgumentError):
            raise Failed("the database URL cannot be read; percent-encode its password") from None
        # SQLite has one writer. Threads queue here, which is fairer and quicker than its sleeping retries.
        self._turn: AbstractContextManager[object] = threading.RLock() if self.is_sqlite else nullcontext()
        if migrate and self.format() != FORMAT:
            self._migrate()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """A connection on which every statement sees the same moment."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction. Whatever changes a gateway's bundles locks the gateway's row first."""
        with self._turn, self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def format(self) -> int:
        """The stored format version: 0 for an empty database."""
        with self.read() as connection:
            if not sa.inspect(connection).has_table("alembic_version"):
                return 0
            found = int(connection.scalar(sa.text("SELECT version_num FROM alembic_version")) or 0)
        if found > FORMAT:
            raise Failed(f"the database has format {found}, from a newer Fogline: upgrade this one")
        return found

    def close(self) -> None:
        self.engine.dispose()

    def _migrate(self) -> None:
        from alembic import command, config

        with self.write() as connection:
            if not self.is_sqlite:  # replicas that start together take turns
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            alembic = config.Config(attributes={"connection": connection})
            alembic.set_main_option("script_location", "fogline_cloud.store:migrations")
            command.upgrade(alembic, "head")


def upsert(connection: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that takes `on_conflict_do_nothing` and `on_conflict_do_update`."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def _sqlite_engine(url: str, create: bool) -> sa.Engine:
    path = Path(url.removeprefix("sqlite:///"))
    try:
        if create and not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.touch(mode=0o600)
        path.stat()
    except OSError as error:
        raise Failed(f"cannot open {path}: {error.strerror}") from None

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(path, timeout=30, isolation_level=None, check_same_thread=False)
        for pragma in ("synchronous = FULL", "foreign_keys = ON", "secure_delete = FAST"):
            connection.execute(f"PRAGMA {pragma}")
        if create:
            _enter_wal(connection)
        return connection

    return sa.create_engine(
        "sqlite://", creator=connect, poolclass=sa.QueuePool, max_overflow=-1, hide_parameters=True
    )


def _enter_wal(connection: sqlite3.Connection) -> None:
    try:
        connection.execute("PRAGMA journal_mode = WAL")
    except sqlite3.OperationalError as error:
        # The switch does not wait for a lock. It is a property of the file, so any later connection makes it.
        if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
            raise


def _postgres_engine(url: str) -> sa.Engine:
    try:
        return sa.create_engine(
            url,
            pool_size=10,
            max_overflow=5,
            pool_pre_ping=True,
            hide_parameters=True,
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
        )
    except ImportError:
        raise Failed('PostgreSQL needs the "postgres" extra: pip install ".[postgres]"') from None
