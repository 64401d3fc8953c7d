"""Keeps the database in health: retention, the size cap, and the search for damage."""

import shutil
from typing import Any

from fogline_agent.runtime.listener import Listener
from fogline_agent.runtime.ports import Detectors, Loop, Storage
from fogline_agent.runtime.storage import keep_reserve, log_deletion
from fogline_agent.settings import StorageSettings
from fogline_agent.store import StoreError, retention
from fogline_agent.store.database import is_damage
from fogline_agent.store.folder import DataFolder
from fogline_models.core.units import DAY_S

PACK_ABOVE = 24
"""Fresh intervals for each series at which they are packed: four times a day."""
TIDY_S = 600.0
_PACKED_AT_ONCE = 25


class StorageHealth(Listener):
    def __init__(
        self,
        settings: StorageSettings,
        folder: DataFolder,
        loop: Loop,
        storage: Storage,
        detectors: Detectors,
    ) -> None:
        self._settings, self._folder = settings, folder
        self._loop, self._storage, self._detectors = loop, storage, detectors
        loop.every(TIDY_S, "retention", self.tidy, first=TIDY_S / 20)
        loop.every(7 * DAY_S, "integrity", self.check, first=5)

    def check(self) -> None:
        """Read the whole database, on a job's thread, since damage to old pages would go unnoticed."""
        store = self._storage.store
        try:
            sound = store.find_damage() is None
        except StoreError as error:
            if not is_damage(error):
                raise
            sound = False
        finally:
            store.close()
        if not sound:
            self._storage.replace(store)

    def tidy(self) -> None:
        """Pack intervals, delete what has expired, hold the size cap, and bound the write-ahead log."""
        settings, storage, age = self._settings, self._storage, self._loop.age
        series = len(self._detectors.pipeline.series)
        if storage.store.interval_table.fresh() > PACK_ABOVE * series:
            for _ in range(0, series, _PACKED_AT_ONCE):
                storage.write(lambda store: store.interval_table.pack(age(), _PACKED_AT_ONCE))
        storage.write(lambda store: retention.expire(store, settings, age()))
        if storage.store.size() > settings.max_mb * 1e6:
            storage.write(lambda store: log_deletion(retention.shrink(store, settings.max_mb * 0.95e6)))
        self._loop.call(lambda: storage.store.bound_log())
        keep_reserve(self._folder)

    def status(self) -> dict[str, Any]:
        store, free = self._storage.store, shutil.disk_usage(self._folder.path).free
        sizes = {"bytes": store.path.stat().st_size, "wal_bytes": store.wal_size(), "disk_free_bytes": free}
        return {"storage": sizes | {"fault": self._storage.fault}}
