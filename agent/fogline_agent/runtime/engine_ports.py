"""The ports that lead to the engine: `Troubles`, `Models` and `Detectors`. `ports.py` documents them."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from fogline_agent.engine.engine import Engine
from fogline_agent.engine.models import load
from fogline_agent.runtime.listener import Listeners
from fogline_agent.runtime.ports import Loop
from fogline_agent.runtime.storage import GuardedStorage
from fogline_agent.store import journal
from fogline_agent.store.bundles import Active, Bundles
from fogline_agent.store.raw import Floats
from fogline_models.formats.bundle import Bundle
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.records import Finding, Severity

log = logging.getLogger(__name__)

T = TypeVar("T")


class EngineTroubles:
    def __init__(self, engine: Engine, loop: Loop) -> None:
        self.faults: dict[str, str] = {}
        self._engine, self._loop = engine, loop
        self._series = f"gateway/{engine.settings.name}"

    def report(
        self, kind: str, message: str, severity: Severity = "warning", lasts: float | None = None
    ) -> None:
        def raise_alert() -> None:
            now = self._loop.now()
            log.warning("%s", message)
            finding = Finding(kind, self._series, now, now, 1.0, message, severity, lasts=lasts)
            self._engine.apply(journal.Troubled(finding))

        self._loop.call(raise_alert)

    def recover(self, kind: str) -> None:
        self._loop.call(lambda: self._engine.apply(journal.Recovered(kind, self._series, self._loop.now())))

    def failed(self, part: str, why: str) -> None:
        self.faults[part] = why


class EngineModels:
    def __init__(self, engine: Engine, loop: Loop, storage: GuardedStorage) -> None:
        self._engine, self._loop, self._storage = engine, loop, storage

    def adopt(self, bundle: Bundle, source: str) -> None:
        models = load(bundle)  # slow, and so not left to the loop

        def switch() -> None:
            self._storage.commit()
            self._storage.guarded(lambda: self._engine.adopt(bundle, source, models))

        self._loop.call(switch)
        log.info("switched to model %d (%s)", bundle.about().version, source)

    def active(self) -> Active | None:
        return Bundles(self._engine.store).active()

    def newest(self) -> int:
        return Bundles(self._engine.store).newest()

    def kept(self, version: int) -> tuple[Bundle, str] | None:
        return Bundles(self._engine.store).get(version)


class EngineDetectors:
    def __init__(self, engine: Engine, loop: Loop, storage: GuardedStorage, listeners: Listeners) -> None:
        self._engine, self._loop, self._storage, self._listeners = engine, loop, storage, listeners

    @property
    def pipeline(self) -> Pipeline:
        return self._engine.pipeline

    def query(self, look: Callable[[Pipeline], T]) -> T:
        return self._loop.call(lambda: look(self.pipeline))

    def command(self, method: str, name: str, arguments: dict[str, Any]) -> Any:
        def work() -> Any:
            result = self._engine.apply(journal.Commanded(self._loop.now(), method, name, arguments))
            if any(record.upload for record in self.pipeline.host.out.records):
                self._listeners.tell(lambda listener: listener.labelled())
            self._storage.commit()
            return result

        return self._loop.call(work)

    def readings(self, series: str, start: float, end: float) -> tuple[Floats, Floats]:
        return self._loop.call(lambda: self._engine.history.read(series, start, end))

    def discard(self, name: str) -> None:
        def work() -> None:
            self._engine.discard(name)
            self._storage.commit()

        self._loop.call(work)

    def close_intervals(self) -> None:
        def work() -> None:
            self._engine.apply(journal.Synced(self._loop.now()))
            self._storage.commit()

        self._loop.call(work)
