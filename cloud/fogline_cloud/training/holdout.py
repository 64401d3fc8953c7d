"""Holds a candidate against the active model on the newest summaries, which neither was trained on."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fogline_models.core.series import INTERVAL_S
from fogline_models.core.units import DAY_S
from fogline_models.formats.intervals import Intervals
from fogline_models.formats.model import LoadedModel, Model
from fogline_models.records import Record, Run, SeriesInfo
from fogline_models.registry import METHODS
from fogline_models.training.site import Job, SiteData

SHARE = 0.2
LONGEST_S = 7 * DAY_S


class Before:
    """A site's data as it was at some time."""

    def __init__(self, data: SiteData, time: float) -> None:
        self.zone = data.zone
        self._data, self._time = data, time

    def series(self) -> Mapping[str, SeriesInfo]:
        return self._data.series()

    def intervals(self, series: str, since: float = -math.inf) -> Intervals:
        rows = self._data.intervals(series, since)
        return rows[rows["start"] < self._time]

    def runs(self, series: str, since: float = -math.inf) -> list[Run]:
        return [run for run in self._data.runs(series, since) if run.start < self._time]

    def records(self, kind: str, since: float = -math.inf) -> list[Record]:
        return [record for record in self._data.records(kind, since) if record.time < self._time]


class Period(NamedTuple):
    since: float
    unseen: bool
    """False if nothing has come since the active model was trained, so that both models know the period."""

    @classmethod
    def choose(cls, start: float, end: float, active_until: float) -> "Period":
        """The last fifth of the history, at most a week, less whatever the active model has seen."""
        since = (end - min((end - start) * SHARE, LONGEST_S)) // INTERVAL_S * INTERVAL_S
        return cls(max(since, active_until), True) if active_until < end else cls(since, False)


class Comparison(NamedTuple):
    active: float
    candidate: float

    def worse(self, tolerance: float) -> bool:
        """A candidate without a finite score is worse."""
        return not self.candidate >= self.active - tolerance * max(abs(self.active), 1.0)


def compare(
    method: str, active: Model, candidate: Model, data: SiteData, fleet: Sequence[SiteData], period: Period
) -> Comparison | None:
    """None if the method cannot score the active model on the period.

    The candidate has seen the period, so it is trained again without it; the lower of its two scores counts.
    """
    training = next(entry for entry in METHODS if entry.name == method).module("train")
    if not hasattr(training, "evaluate"):
        return None
    to_beat = training.evaluate(LoadedModel(active), data, period.since)
    if to_beat is None or not math.isfinite(to_beat):
        return None
    blind = training.train(Before(data, period.since), Job(active, fleet)) if period.unseen else None
    scores = [
        training.evaluate(LoadedModel(model), data, period.since) for model in (candidate, blind) if model
    ]
    known = [float(score) if math.isfinite(score) else -math.inf for score in scores if score is not None]
    return Comparison(float(to_beat), min(known)) if known else None
