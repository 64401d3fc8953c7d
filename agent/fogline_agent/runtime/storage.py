"""Commits, and gets them past a full disk and a corrupt database."""

import contextlib
import logging
import os
import shutil
import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path

import msgspec

from fogline_agent.engine.engine import Engine
from fogline_agent.errors import Failed
from fogline_agent.runtime.listener import Listeners
from fogline_agent.runtime.ports import Loop, Source, Troubles
from fogline_agent.settings import Settings
from fogline_agent.store import Store, StoreError, retention
from fogline_agent.store.database import is_damage
from fogline_agent.store.folder import DataFolder
from fogline_agent.store.salvage import forget_learning, salvage, set_aside
from fogline_models.core.units import DAY_S
from fogline_models.records import Output

log = logging.getLogger(__name__)

RESERVE_BYTES = 8 * 2**20
"""A file of this size is given up when the disk fills, since deleting from SQLite needs room too."""
MAX_PENDING = 20_000
"""Inputs held in memory while nothing can be stored. Further ones wait at the broker."""
RETRY_S = 2.0
"""Between commits that fail."""
SETTLED_S = 0.05
"""The least time before a commit that a reader asks for, which bounds what fast polling writes."""
_RESERVE = "reserve"
_UNREADABLE = (zlib.error, msgspec.DecodeError, UnicodeDecodeError)


def open_engine(folder: DataFolder, settings: Settings) -> tuple[Engine, Path | None]:
    """The engine as it was last stored, and where the database was set aside if it proved corrupt."""
    try:
        try:
            return _engine(folder.database, settings), None
        except (StoreError, *_UNREADABLE) as error:
            if isinstance(error, StoreError) and not is_damage(error):
                raise
        aside, store = _replace(folder.database)
        try:
            return Engine(store, settings), aside
        except _UNREADABLE:
            forget_learning(store)
            return Engine(store, settings), aside
    except StoreError as error:
        raise Failed(f"cannot open {folder.database}: {error}") from None


def _engine(path: Path, settings: Settings) -> Engine:
    store = Store(path)
    try:
        return Engine(store, settings)
    except BaseException:
        store.close()
        raise


def _replace(path: Path) -> tuple[Path, Store]:
    aside = set_aside(path)
    store = Store(path)
    with contextlib.suppress(StoreError):
        salvage(aside, store)
    return aside, store


def keep_reserve(folder: DataFolder) -> None:
    """Make the reserve file, if it is gone and the disk has room to spare."""
    reserve = folder.path / _RESERVE
    with contextlib.suppress(OSError):
        if not reserve.exists() and shutil.disk_usage(folder.path).free > 8 * RESERVE_BYTES:
            with reserve.open("wb") as file:
                if hasattr(os, "posix_fallocate"):
                    os.posix_fallocate(file.fileno(), 0, RESERVE_BYTES)


def log_deletion(cut: list[str]) -> None:
    """`cut` is what `retention.shrink` returns."""
    if cut:
        log.warning("to make room, the oldest %s were deleted", " and ".join(cut))


class GuardedStorage:
    """The `Storage` port, and the `Target` of an import. What is in neither belongs to the loop's thread."""

    source: Source
    """Takes part in each commit. It is made from this object, and so is set afterwards."""

    def __init__(
        self,
        engine: Engine,
        folder: DataFolder,
        loop: Loop,
        troubles: Troubles,
        listeners: Listeners,
        set_aside_as: Path | None,
    ) -> None:
        self.engine, self.call = engine, loop.call
        self.fault: str | None = None
        self.committed_at = time.monotonic()
        self._folder, self._loop, self._troubles, self._listeners = folder, loop, troubles, listeners
        engine.senders.append(listeners.storing)
        keep_reserve(folder)
        troubles.recover("disk_full")
        if set_aside_as is not None:
            self._report_damage(set_aside_as)

    @property
    def store(self) -> Store:
        return self.engine.store

    @property
    def paused(self) -> bool:
        """Whether no more may be taken until a commit succeeds."""
        return self.fault is not None and self.engine.pending > MAX_PENDING

    def write(self, work: Callable[[Store], object]) -> None:
        self.call(lambda: self.commit(also=lambda: work(self.store)))

    def checkpoint(self) -> None:
        self.call(lambda: self.commit(True))

    def settle(self) -> None:
        if not self.engine.dirty or self.fault:
            return
        asked = time.monotonic()
        threading.Event().wait(self.committed_at + SETTLED_S - asked)  # time.sleep hangs under libfaketime

        def commit_unless_done() -> None:
            if self.committed_at <= asked:
                self.try_commit()

        self.call(commit_unless_done)

    def replace(self, corrupt: Store) -> None:
        self.call(lambda: corrupt is self.store and self._guard(self._replace_store))

    def commit(self, checkpoint: bool = False, also: Callable[[], object] | None = None) -> None:
        """Store what is pending and what `also` writes, then acknowledge. Raises `Failed` if it cannot."""

        def write() -> None:
            self.source.write()
            if also is not None:
                also()

        self.committed_at = time.monotonic()
        self.engine.age = self._loop.age()
        checkpoint = checkpoint or self.engine.checkpoint_due
        self.guarded(lambda: self.engine.commit(checkpoint, write))
        self.source.written()

    def try_commit(self, checkpoint: bool = False) -> None:
        """If the commit fails, its alerts are published all the same."""
        try:
            self.commit(checkpoint)
        except Failed:
            self.source.publish_unstored(self.engine.unstored_notices())

    def guarded(self, write: Callable[[], list[Output]]) -> None:
        """Do a write of the engine's, and tell the listeners its outputs. Raises `Failed` if it cannot."""
        for output in self._guard(write):
            self._listeners.committed(output)

    def close(self) -> None:
        with contextlib.suppress(StoreError):
            self.store.close()

    def _guard(self, write: Callable[[], list[Output]]) -> list[Output]:
        """After a failure, mend what can be mended and try once more."""
        try:
            try:
                outputs = write()
            except StoreError as error:
                outputs = self._replace_store() if is_damage(error) else self._make_room()
                outputs += write()
        except (StoreError, OSError) as error:
            message = f"the gateway cannot store readings in {self._folder.path}: {error}"
            if self.fault is None:
                self._troubles.report("disk_full", f"{message}; free some space there", "critical")
            self.fault = message
            raise Failed(message) from error
        if self.fault is not None:
            self.fault = None
            self._troubles.recover("disk_full")
            log.info("storing works again")
        return outputs

    def _replace_store(self) -> list[Output]:
        """Go on in a new database, with what is in memory and what can be read of the old one."""
        self.close()
        aside, store = _replace(self.store.path)
        self._report_damage(aside)
        self.source.start_again()
        return self.engine.move_to(store)

    def _make_room(self) -> list[Output]:
        """Give up the reserve, and the oldest tenth of the database if that is raw readings."""
        store = self.store
        (self._folder.path / _RESERVE).unlink(missing_ok=True)
        store.empty_log()
        with store.transaction():
            log_deletion(retention.shrink(store, store.size() * 0.9, only="raw readings"))
        return []

    def _report_damage(self, aside: Path) -> None:
        message = f"the corrupt database is set aside as {aside}; the gateway goes on with what was readable"
        self._troubles.report("database_corrupt", message, "critical", lasts=DAY_S)
