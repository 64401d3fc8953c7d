"""Decides when a gateway without a cloud trains for itself."""

import threading
import time
from typing import Any

from fogline_agent.child import Child
from fogline_agent.runtime.listener import Listener
from fogline_agent.runtime.ports import Detectors, Loop, Models, Storage
from fogline_agent.services.training import trainer
from fogline_agent.settings import Settings
from fogline_agent.store.folder import DataFolder
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.training.site import next_training

RETRY_S = HOUR_S


class LocalTraining(Listener):
    """Trains after a day of history, then ever less often down to weekly, and soon after a person's label."""

    def __init__(
        self,
        settings: Settings,
        folder: DataFolder,
        loop: Loop,
        storage: Storage,
        models: Models,
        detectors: Detectors,
    ) -> None:
        self._settings, self._folder = settings, folder
        self._loop, self._storage, self._models, self._detectors = loop, storage, models, detectors
        self._child = Child()
        self._busy = threading.Lock()
        self._labels = self._labels_learned = 0
        self._retry_at = 0.0
        self._span = self._history(detectors.pipeline)
        loop.every(settings.training.check_s, "training", self._check)

    def labelled(self) -> None:
        """There is something new to learn from, such as a label or imported history."""
        self._labels += 1

    def train(self) -> bool:
        """Train now, and say whether that gave a new model. For any thread but the loop's."""
        with self._busy:
            labels, age = self._labels, self._loop.age()
            self._detectors.close_intervals()
            span = self._span = self._detectors.query(self._history)
            zone, methods = self._settings.site.site().zone, self._settings.by_method()
            bundle = trainer.train_in(self._child, self._storage.store.path, zone, methods, span)
            if bundle is not None:
                self._models.adopt(bundle, "local")
            self._storage.write(lambda store: store.set("trained", [span, age]))
            self._labels_learned = labels
            return bundle is not None

    def status(self) -> dict[str, Any]:
        trained, _ = self._storage.store.get("trained", [0.0, 0.0])
        days = {"history_days": self._span, "next_training_days": next_training(trained)}
        rounded = {name: round(seconds / DAY_S, 2) for name, seconds in days.items()}
        return {"learning": rounded | {"local": self._is_local(), "training": self._busy.locked()}}

    def close(self) -> None:
        self._child.stop()

    def _is_local(self) -> bool:
        return self._settings.training.local and not self._folder.enrolment.exists()

    def _check(self) -> None:
        self._span = self._detectors.query(self._history)
        span, age = self._storage.store.get("trained", [0.0, 0.0])
        # By age too: the longest series may have ended, and cameras and wearables make none.
        since = max(self._span - span, self._loop.age() - age)
        due = span + since >= next_training(span) or self._labels != self._labels_learned
        if due and self._is_local() and time.monotonic() >= self._retry_at:
            self._retry_at = time.monotonic() + RETRY_S
            self.train()
            self._retry_at = 0.0

    @staticmethod
    def _history(pipeline: Pipeline) -> float:
        """Seconds that the longest series covers."""
        return max((series.last - series.first for series in pipeline.series if series.count), default=0.0)
