"""The pipeline with its history and results held in memory, for programs, experiments and tests."""

import math
from array import array
from collections import defaultdict
from collections.abc import Collection, Mapping
from zoneinfo import ZoneInfo

import msgspec
import numpy as np
from numpy.typing import NDArray

from fogline_models.core.packing import pack
from fogline_models.formats.model import LoadedModel, Model
from fogline_models.formats.summary import Summaries
from fogline_models.method import Options, Site
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.pipeline.ticker import Ticker
from fogline_models.records import Alert, Packet, Post, Record, Run, SeriesInfo
from fogline_models.training.site import train_site


class MemoryHistory:
    """Every raw reading, for as long as the object lives."""

    def __init__(self) -> None:
        self._readings: dict[str, tuple[array[float], array[float]]] = defaultdict(
            lambda: (array("d"), array("d"))
        )

    def add(self, series: str, time: float, value: float) -> None:
        times, values = self._readings[series]
        times.append(time)
        values.append(value)

    def read(self, series: str, start: float, end: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        times, values = (np.frombuffer(column) for column in self._readings[series])
        inside = np.flatnonzero((times >= start) & (times <= end))
        inside = inside[np.argsort(times[inside], kind="stable")]
        return times[inside], values[inside]


class MemorySite:
    """Feed it readings, train it when you like, and read its alerts. It is also a `SiteData`."""

    def __init__(
        self,
        site: Site | None = None,
        settings: Mapping[str, Options] | None = None,
        only: Collection[str] | None = None,
    ) -> None:
        self.history = MemoryHistory()
        self.pipeline = Pipeline(site or Site(), self.history, settings, only, strict=True)
        self.models: dict[str, Model] = {}
        self.posts: list[Post] = []
        self.notices: list[Alert] = []
        self.noted: list[Alert] = []
        self._notes: dict[str, Alert] = {}
        self._results = Summaries()
        self._ticker = Ticker()

    def feed(self, series: str, time: float, value: float) -> None:
        self.advance(time)
        self.history.add(series, time, value)
        self.pipeline.feed(self.pipeline.describe(series), time, value)

    def packet(self, packet: Packet) -> None:
        self.advance(packet.time)
        self.pipeline.packet(packet)

    def advance(self, now: float) -> None:
        """Move the arrival clock on to `now`."""
        if self._ticker.due(now):
            self.pipeline.tick(now)
        elif now > self.pipeline.now:
            self.pipeline.arrive(now)

    def train(self) -> dict[str, Model]:
        """Train on all that has been summarised, and adopt the result."""
        trained = train_site(self, self.models, only=self.pipeline.host.methods)
        if trained.errors:
            raise RuntimeError(f"training failed: {trained.errors}")
        self.models = msgspec.msgpack.decode(pack(trained.models), type=dict[str, Model])
        self.pipeline.adopt({name: LoadedModel(model) for name, model in self.models.items()})
        return self.models

    def finish(self) -> None:
        self.pipeline.finish()
        self.collect()

    def alerts(self) -> list[Alert]:
        """Each alert once, in its latest state."""
        self.collect()
        return list(self._results.alerts.values())

    def notes(self) -> list[Alert]:
        """Each note once, in its latest state."""
        self.collect()
        return list(self._notes.values())

    @property
    def zone(self) -> ZoneInfo:
        return self.pipeline.host.site.zone

    def series(self) -> dict[str, SeriesInfo]:
        return {series.name: series.info for series in self.pipeline.series}

    def intervals(self, series: str, since: float = -math.inf) -> NDArray[np.void]:
        self.collect()
        return self._results.intervals(series, since)

    def runs(self, series: str, since: float = -math.inf) -> list[Run]:
        self.collect()
        return self._results.runs(series, since)

    def records(self, kind: str, since: float = -math.inf) -> list[Record]:
        return [record for record in self.all_records(kind) if record.upload and record.time >= since]

    def all_records(self, kind: str) -> list[Record]:
        """The records of one kind, those that would stay on the gateway too."""
        self.collect()
        return self._results.records(kind)

    def collect(self) -> None:
        """Drain the pipeline into this object."""
        output = self.pipeline.drain()
        self.posts += output.posts
        self.notices += output.notices
        self.noted += output.noted
        self._notes.update((note.id, note) for note in output.notes)
        self._results.alerts.update((alert.id, alert) for alert in output.alerts)
        self._results.add_intervals(output.intervals)
        self._results.add_runs(output.runs)
        self._results.add_records(output.records)
