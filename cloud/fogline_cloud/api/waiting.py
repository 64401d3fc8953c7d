"""Wakes waiting check-ins. One query a replica, twice a second, serves them all, whoever made the change."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Iterator

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool

from fogline_cloud import contact
from fogline_cloud.store import Database

log = logging.getLogger(__name__)

LOOK_S = 0.5
_SKEW_S = 30.0
"""Allows for a slow transaction, and for a replica whose clock is behind."""


class Waiting:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiters: dict[str, tuple[float, asyncio.Event]] = {}
        self.closing = False
        """Set it to end every wait, so that the server can stop."""

    @contextlib.contextmanager
    def nudge(self, gateway: str, known: float) -> Iterator[asyncio.Event]:
        """An event that is set on a nudge other than `known`. This ends any older wait of the gateway."""
        if gateway in self._waiters:
            self._waiters[gateway][1].set()
        own = self._waiters[gateway] = (known, asyncio.Event())
        try:
            yield own[1]
        finally:
            if self._waiters.get(gateway) is own:
                del self._waiters[gateway]

    async def watch(self) -> None:
        looked = time.time()
        while True:
            await asyncio.sleep(LOOK_S)
            now, nudged = time.time(), {}
            try:
                if self._waiters:
                    nudged = await run_in_threadpool(contact.nudged_since, self._database, looked - _SKEW_S)
                looked = now
            except sa.exc.SQLAlchemyError as error:
                log.debug("cannot look for news: %s", error)
            for gateway in self._waiters.keys() if self.closing else nudged.keys() & self._waiters.keys():
                known, event = self._waiters[gateway]
                if nudged.get(gateway) != known:
                    event.set()
