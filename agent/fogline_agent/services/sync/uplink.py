"""Seals summaries and uploads them in order. One leaves the outbox once the cloud confirms it."""

import logging
import threading
import time
from zoneinfo import ZoneInfo

from fogline_agent.errors import Failed
from fogline_agent.runtime.ports import Storage
from fogline_agent.services.sync import sealing
from fogline_agent.services.sync.history import History
from fogline_agent.services.sync.line import Line, Unanswered, pause
from fogline_agent.store import Store
from fogline_agent.store.outbox import CLOUD, UNSEALED, Outgoing

log = logging.getLogger(__name__)

EXPORTED = "exported"
"""The key in the store that names the cloud which has all earlier history."""
GATHER_S = 3.0
"""The least time between early summaries, so that a burst of alerts or backfill makes few."""
TRIES = 3


class Uplink:
    """`line` and `destination` are set from outside. The work is done by `run` and `flush`, one at a time."""

    def __init__(self, storage: Storage, zone: ZoneInfo) -> None:
        self._storage, self._zone = storage, zone
        self.line: Line | None = None
        self.destination = ""
        """Changes whenever the cloud may lack earlier history."""
        self.fault: str | None = None
        self.unreadable = 0
        self._busy = threading.Lock()
        self._wake, self._retry = threading.Event(), threading.Event()
        self._seal_due = self._stopped = False
        self._history: tuple[str, History] | None = None
        self._uploaded = self._rejections = 0

    def seal_soon(self) -> None:
        self._seal_due = True
        self._wake.set()

    def retry_now(self) -> None:
        self._retry.set()

    def stop(self) -> None:
        self._stopped = True
        self._wake.set()
        self._retry.set()

    def run(self) -> None:
        failures = 0
        while (failures or self._wake.wait()) and not self._stopped:
            self._wake.clear()
            self._retry.clear()
            progress = self._uploaded
            try:
                with self._busy:
                    self._work()
                failures, rest = 0, GATHER_S
            except Exception as error:
                self._note(error)
                failures = 1 + (failures if self._uploaded == progress else 0)
                rest = pause(failures, error)
            self._retry.wait(rest)

    def flush(self, everything: bool = False) -> int:
        """Seal and upload now, and say how many summaries that was. `everything` sends the history again."""
        before = self._uploaded
        with self._busy:
            if everything:
                self._history = None
                self._storage.write(lambda store: store.set(EXPORTED, ""))
            self._seal_due, failures = True, 0
            while True:
                progress = self._uploaded
                try:
                    self._work()
                    return self._uploaded - before
                except Unanswered as error:
                    self._note(error)
                    failures = 1 + (failures if self._uploaded == progress else 0)
                    if failures >= TRIES or error.retry_s > 10:
                        self._wake.set()
                        raise Failed(
                            f"{error}. Summaries waiting on the gateway: {self._backlog()}"
                        ) from None
                    time.sleep(pause(failures, error))

    def _work(self) -> None:
        line, destination = self.line, self.destination
        if line is None:
            self._forget()
            return
        self._drain(line)
        while self._storage.store.get(EXPORTED) != destination:
            self._export_piece(destination)
            self._drain(line)
        self.fault = None

    def _drain(self, line: Line) -> None:
        while self._seal_due:
            self._seal_due = False
            try:
                sealed = sealing.seal(self._storage.store, self._zone)
                self._keep(sealed)
            except Exception:
                self._seal_due = True
                raise
            self._seal_due |= sealed.more
        for left in reversed(range(self._backlog())):
            for summary in self._storage.store.outbox.peek(CLOUD):
                self._upload(line, summary, left)

    def _upload(self, line: Line, summary: Outgoing, left: int) -> None:
        try:
            line.upload(summary.topic, summary.payload, left)
            self._uploaded += 1
        except Unanswered as error:
            self._rejections += error.unreadable
            if self._rejections < TRIES:
                raise
            self.unreadable += 1
            log.error(
                "a damaged summary is skipped; `fogline sync --all` sends its contents again: %s", error
            )
        self._rejections = 0
        self._storage.write(lambda store: store.outbox.remove([summary.id]))

    def _export_piece(self, destination: str) -> None:
        """Stored history replaces what the cloud has, so the changes that it includes must go first."""
        store, going, self._history = self._storage.store, self._history, None  # a failure starts it again
        fits = going is not None and going[0] == destination and going[1].store is store
        history = going[1] if going and fits else History(store, self._zone)
        with store.read_transaction():
            sealed = sealing.seal(store, self._zone)
            piece = None if sealed.more else history.next_piece()
        sealed.summaries.update(sealing.encode(piece, whole=True) if piece else {})
        self._keep(sealed)
        if piece or sealed.more:
            self._history = (destination, history)
        else:
            self._storage.write(lambda store: store.set(EXPORTED, destination))

    def _forget(self) -> None:
        """The gateway has left its cloud. Should it enrol again, its history covers what waited here."""

        def clear(store: Store) -> None:
            for lane in (CLOUD, UNSEALED):
                store.outbox.clear(lane)
            store.set(EXPORTED, "")

        self._history = self.fault = None
        self._storage.write(clear)

    def _keep(self, sealed: sealing.Sealed) -> None:
        if sealed.summaries:
            self._storage.write(sealed.store_in)

    def _backlog(self) -> int:
        return self._storage.store.outbox.backlog().get(CLOUD, 0)

    def _note(self, error: Exception) -> None:
        if self.fault is None and not self._stopped:
            log.warning("summaries wait on the gateway: %s", error, exc_info=not isinstance(error, Failed))
        self.fault = str(error)
