"""Keeps the database in health: retention, the size cap, a full disk and a corrupt file."""

import contextlib
import logging
import os
import shutil
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from fogline_agent.engine.engine import Engine
from fogline_agent.errors import Failed
from fogline_agent.runtime.listener import Listener
from fogline_agent.settings import Settings
from fogline_agent.store import Store, StoreError, retention
from fogline_agent.store.database import is_damage
from fogline_agent.store.folder import DataFolder
from fogline_agent.store.salvage import forget_learning, salvage, set_aside
from fogline_models.core.units import DAY_S
from fogline_models.records import Output

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway

log = logging.getLogger(__name__)

RESERVE_BYTES = 8 * 2**20
"""A file of this size is given up when the disk fills, since deleting from SQLite needs room too."""
MAX_PENDING = 20_000
"""Inputs held in memory while nothing can be stored. Further ones wait at the broker."""
PACK_ABOVE = 24
"""Fresh intervals for each series at which they are packed: four times a day."""
TIDY_S = 600.0
_PACKED_AT_ONCE = 25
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


class StorageHealth(Listener):
    RETRY_S = 2.0

    def __init__(self, gateway: "Gateway", set_aside_as: Path | None) -> None:
        self.gateway = gateway
        self.fault: str | None = None
        """Why nothing can be stored just now."""
        self._reserve = gateway.folder.path / "reserve"
        self._keep_reserve()
        gateway.recover("disk_full")
        if set_aside_as is not None:
            self._report_damage(set_aside_as)
        gateway.jobs.every(TIDY_S, "retention", self.tidy, first=TIDY_S / 20)
        gateway.jobs.every(7 * DAY_S, "integrity", self.check, first=5)

    @property
    def paused(self) -> bool:
        return self.fault is not None and self.gateway.engine.pending > MAX_PENDING

    def guard(self, write: Callable[[], list[Output]]) -> list[Output]:
        """Do a write, mending what can be mended. Raises `Failed` if it still cannot be done."""
        try:
            try:
                outputs = write()
            except StoreError as error:
                outputs = self.replace_store() if is_damage(error) else self._make_room()
                outputs += write()
        except (StoreError, OSError) as error:
            message = f"the gateway cannot store readings in {self.gateway.folder.path}: {error}"
            if self.fault is None:
                self.gateway.report("disk_full", f"{message}; free some space there", "critical")
            self.fault = message
            raise Failed(message) from error
        if self.fault is not None:
            self.fault = None
            self.gateway.recover("disk_full")
            log.info("storing works again")
        return outputs

    def replace_store(self) -> list[Output]:
        """Go on in a new database, with what is in memory and what can be read of the old one."""
        gateway = self.gateway
        with contextlib.suppress(StoreError):
            gateway.store.close()
        aside, store = _replace(gateway.store.path)
        self._report_damage(aside)
        for connection in gateway.brokers.connections:
            connection.start_again()
        return gateway.engine.move_to(store)

    def check(self) -> None:
        """Read the whole database, on a job's thread, since damage to old pages would go unnoticed."""
        store = self.gateway.store
        try:
            sound = store.find_damage() is None
        except StoreError as error:
            if not is_damage(error):
                raise
            sound = False
        finally:
            store.close()
        if not sound:
            self.gateway.call(lambda: store is self.gateway.store and self.guard(self.replace_store))

    def tidy(self) -> None:
        """Pack intervals, delete what has expired, hold the size cap, and bound the write-ahead log."""
        gateway, settings = self.gateway, self.gateway.settings.storage
        if gateway.store.interval_table.fresh() > PACK_ABOVE * len(gateway.engine.pipeline.series):
            for _ in range(0, len(gateway.engine.pipeline.series), _PACKED_AT_ONCE):
                self._write(lambda store: store.interval_table.pack(gateway.clock.age(), _PACKED_AT_ONCE))
        self._write(lambda store: retention.expire(store, settings, gateway.clock.age()))
        if gateway.store.size() > settings.max_mb * 1e6:
            self._write(lambda store: self._note_cut(retention.shrink(store, settings.max_mb * 0.95e6)))
        gateway.call(lambda: gateway.store.bound_log())
        self._keep_reserve()

    def status(self) -> dict[str, Any]:
        store, free = self.gateway.store, shutil.disk_usage(self.gateway.folder.path).free
        sizes = {"bytes": store.path.stat().st_size, "wal_bytes": store.wal_size(), "disk_free_bytes": free}
        return {"storage": sizes | {"fault": self.fault}}

    def _write(self, work: Callable[[Store], object]) -> None:
        gateway = self.gateway
        gateway.call(lambda: gateway.commit(also=lambda: work(gateway.store)))

    def _make_room(self) -> list[Output]:
        """Give up the reserve, and the oldest tenth of the database if that is raw readings."""
        store = self.gateway.store
        self._reserve.unlink(missing_ok=True)
        store.empty_log()
        with store.transaction():
            self._note_cut(retention.shrink(store, store.size() * 0.9, only="raw readings"))
        return []

    def _keep_reserve(self) -> None:
        with contextlib.suppress(OSError):
            if (
                not self._reserve.exists()
                and shutil.disk_usage(self._reserve.parent).free > 8 * RESERVE_BYTES
            ):
                with self._reserve.open("wb") as file:
                    if hasattr(os, "posix_fallocate"):
                        os.posix_fallocate(file.fileno(), 0, RESERVE_BYTES)

    def _note_cut(self, cut: list[str]) -> None:
        if cut:
            log.warning("to make room, the oldest %s were deleted", " and ".join(cut))

    def _report_damage(self, aside: Path) -> None:
        message = f"the corrupt database is set aside as {aside}; the gateway goes on with what was readable"
        self.gateway.report("database_corrupt", message, "critical", lasts=DAY_S)
