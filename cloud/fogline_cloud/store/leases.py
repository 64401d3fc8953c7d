"""Leases let exactly one replica do a job. They assume that the replicas' clocks agree to a few seconds."""

import logging
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from fogline_cloud.store.database import Database, upsert
from fogline_cloud.store.tables import leases

log = logging.getLogger(__name__)

TERM_S = 30.0
"""How long the job of a replica that died stays blocked."""


@contextmanager
def lease(database: Database, name: str, period: float = 0.0) -> Iterator[bool]:
    """Yields whether this caller has the job. Nobody else gets it before it ends and `period` is over."""
    holder, start = secrets.token_hex(8), time.time()
    if not _take(database, name, holder, start, period):
        yield False
        return
    done = threading.Event()

    def renew() -> None:
        while not done.wait(TERM_S / 3):
            _extend(database, name, holder, time.time() + TERM_S)

    renewer = threading.Thread(target=renew, name=f"lease {name}", daemon=True)
    renewer.start()
    try:
        yield True
    finally:
        done.set()
        renewer.join()
        _extend(database, name, holder, start + period)


def _take(database: Database, name: str, holder: str, now: float, period: float) -> bool:
    stepped_back = leases.c.until > now + period + 10 * TERM_S
    with database.write() as connection:
        claim = upsert(connection, leases).values(name=name, holder=holder, until=now + TERM_S)
        claim = claim.on_conflict_do_update(
            index_elements=["name"],
            set_={"holder": holder, "until": now + TERM_S},
            where=(leases.c.until <= now) | stepped_back,
        )
        return connection.scalar(claim.returning(leases.c.name)) is not None


def _extend(database: Database, name: str, holder: str, until: float) -> None:
    try:
        with database.write() as connection:
            mine = (leases.c.name == name) & (leases.c.holder == holder)
            connection.execute(leases.update().where(mine).values(until=until))
    except sa.exc.SQLAlchemyError as error:
        log.warning("cannot extend the lease on %s: %s", name, error)
