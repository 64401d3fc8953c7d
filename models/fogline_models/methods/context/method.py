"""The context stage (Hayes and Capretz): finds what is in range but wrong for its hour or among its peers."""

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar, Final

from fogline_models.core.kinds import UNUSUAL, Trait
from fogline_models.core.series import INTERVAL_S, Series, Watch
from fogline_models.formats.model import LoadedModel
from fogline_models.method import Host, Options
from fogline_models.methods.content.reporter import SecondOpinion
from fogline_models.methods.context.rhythm import QUICK, WEEK, civil_slot
from fogline_models.methods.context.state import ContextState
from fogline_models.methods.context.trained import Trained
from fogline_models.methods.context.watch import RARE, ContextWatch, context_watch
from fogline_models.records import Alert

SMOOTHED: Final = math.sqrt(QUICK / (2 - QUICK))
"""What the smoothing of departures, which the mixtures were fitted to, leaves of independent noise."""


class Context(SecondOpinion):
    """It also gives the content stage a second opinion, and the incident layer the band that it expected."""

    WatchState = ContextState
    KINDS: ClassVar[Mapping[str, Trait]] = {
        "unusual_for_time": UNUSUAL | Trait.LEVEL | Trait.BY_HOUR | Trait.KNOWS_REPEATS,
        "unlike_peers": Trait.STATISTICAL | Trait.NOVELTY | Trait.ALWAYS_NEWS,
    }

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.trained = Trained()

    def watch(self, series: Series) -> Watch | None:
        if series.info.kind in ("switch", "diagnostic"):
            return None
        return ContextWatch(self.host, series, self.trained)

    def described(self, series: Series) -> None:
        if watch := context_watch(series):
            watch.adopt(self.trained)

    def adopt(self, model: LoadedModel | None) -> None:
        self.trained = Trained() if model is None else Trained.of(model)
        for series in self.host.series.values():
            self.described(series)

    def tick(self, now: float) -> None:
        """After a start without the model that named its peers, nothing would see a series come back."""
        for member in self.host.findings.lasting():
            if member.kind == "unlike_peers" and (series := self.host.series.get(member.series)):
                watch = context_watch(series)
                if watch is None or watch.peer_gap is None:
                    self.host.findings.resolve(member.kind, series.name, series.last)

    def is_usual(self, series: Series, time: float, value: float, usual: float) -> bool:
        """Whether the time of the week explains why a series reads `value` and not `usual`.

        A single reading's variance is that between intervals plus that within one.
        """
        watch = context_watch(series)
        if watch is None or watch.hours is None or watch.hours.trial:
            return False
        rhythm, now = watch.hours.rhythm, civil_slot(time // INTERVAL_S * INTERVAL_S, self.host.site.zone)
        for slot in ((now + step) % WEEK for step in (0, 1, -1)):
            level, spread = rhythm.at(slot)
            if abs(value - level) < abs(value - usual) / 2:
                departure = SMOOTHED * (value - level) / math.hypot(spread, rhythm.within)
                if self.trained.tail(rhythm, slot, departure) > RARE:
                    return True
        return False

    def has_peers(self, series: Series) -> bool:
        return series.name in self.trained.peers

    def is_weather(self, series: Series, value: float, usual: float, sudden: bool) -> bool:
        """Whether its peers have gone from `usual` towards `value` with it."""
        watch = context_watch(series)
        if watch is None or watch.peers is None:
            return False
        return watch.have_peers_moved(value - usual) if sudden else watch.is_weather(value, usual)

    def expected(self, alert: Alert, start: float, end: float) -> list[tuple[float, float, float]] | None:
        if alert.kind != "unusual_for_time":
            return None
        return list(self.band(self.host.series[alert.series], start, end))

    def band(self, series: Series, start: float, end: float) -> Iterator[tuple[float, float, float]]:
        """The middle of each interval between two times, with the least and the most that its mean may be."""
        watch, sensitivity = context_watch(series), self.host.findings.sensitivity(series.name)
        if watch is not None and watch.hours is not None:
            for index in range(math.floor(start / INTERVAL_S), math.floor(end / INTERVAL_S) + 1):
                slot = civil_slot(index * INTERVAL_S, self.host.site.zone) % WEEK
                yield (index + 0.5) * INTERVAL_S, *watch.hours.band(slot, sensitivity)


METHOD = Context
