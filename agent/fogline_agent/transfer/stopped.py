"""A gateway that is not running, opened by a command that changes its history."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

from fogline_agent.errors import Failed
from fogline_agent.runtime.storage import open_engine
from fogline_agent.services.sync.sealing import send_to_cloud
from fogline_agent.services.training import trainer
from fogline_agent.settings import Settings
from fogline_agent.store import StoreError
from fogline_agent.store.folder import DataFolder

T = TypeVar("T")


class Stopped:
    """Holds the folder within a `with` block, so that no gateway starts meanwhile."""

    def __init__(self, folder: DataFolder, settings: Settings) -> None:
        self.folder, self.settings = folder, settings
        self._lock = folder.lock()
        self.engine, _ = open_engine(folder, settings)
        send_to_cloud(self.engine, folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.engine.store.close()
        self._lock.close()

    def call(self, work: Callable[[], T]) -> T:
        return work()

    def commit(self, checkpoint: bool = False, also: Callable[[], object] | None = None) -> None:
        try:
            self.engine.commit(checkpoint, also)
        except StoreError as error:
            raise Failed(f"cannot write in {self.folder.database}: {error}") from None

    def train(self) -> bool:
        """Says whether that gave a new model."""
        engine = self.engine
        span = max((each.last - each.first for each in engine.pipeline.series if each.count), default=0.0)
        bundle = trainer.train(engine.store, engine.pipeline.host.site.zone, self.settings.by_method(), span)
        if bundle is not None:
            engine.adopt(bundle, "local", bundle.load())
        self.commit(also=lambda: engine.store.set("trained", [span, engine.age]))
        return bundle is not None
