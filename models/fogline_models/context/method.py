"""Reports intervals that are wrong for their hour."""

from typing import Any

import msgspec
import numpy as np

from fogline_models.context.rhythm import PULL, QUICK, SETTLE, SLOTS, Rhythm, civil_slot, mixture_inputs
from fogline_models.method import Host, Method, Options
from fogline_models.model import LoadedModel, Session
from fogline_models.records import Finding, Interval
from fogline_models.series import Series, Watch
from fogline_models.wording import clock, number


class RhythmWatch(Watch):
    def __init__(self, context: "Context", series: Series) -> None:
        self.context, self.series = context, series
        self.offset = self.departure = 0.0

    def close(self, interval: Interval) -> None:
        host, name, unit = self.context.host, self.series.name, self.series.info.unit
        rhythm = self.context.rhythms.get(name)
        if rhythm is None or self.context.session is None:
            return
        slot = civil_slot(interval.start, host.site.zone) % (7 * SLOTS)
        level, spread = rhythm.at(slot)
        error = (interval.mean - level - self.offset) / spread
        self.offset += SETTLE * spread * max(min(error, PULL), -PULL)
        self.departure += QUICK * (error - self.departure)
        score = max(self.departure / rhythm.above, -self.departure / rhythm.below)
        if score < 1 or not rhythm.knows(slot):
            return
        usual = np.array([(level - rhythm.low) / rhythm.span])
        row = mixture_inputs(np.array([slot]), usual, np.array([self.departure]))
        if self.context.session.run(X=row, profile=np.array([rhythm.profile]))[1][0] < 1e-3:
            low, high = level - rhythm.below * spread, level + rhythm.above * spread
            message = (
                f"{name} is {number(interval.mean, unit)} at {clock(interval.start, host.site.zone)}; "
                f"at that hour it is usually {number(low)} to {number(high, unit)}"
            )
            evidence = {"value": interval.mean, "expected": [low, high], "why": "usual for the hour"}
            time = max(self.series.last, interval.start)
            host.findings.report(
                Finding(
                    "unusual_for_time",
                    name,
                    time,
                    interval.start,
                    score,
                    message,
                    evidence=evidence,
                    lasts=3600,
                )
            )

    def snapshot(self) -> Any:
        return [self.offset, self.departure]

    def restore(self, state: Any) -> None:
        self.offset, self.departure = state


class Context(Method):
    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.rhythms: dict[str, Rhythm] = {}
        self.session: Session | None = None

    def watch(self, series: Series) -> Watch | None:
        return None if series.info.kind in ("switch", "diagnostic") else RhythmWatch(self, series)

    def is_usual(self, series: Series, time: float, value: float | None) -> bool:
        rhythm = self.rhythms.get(series.name)
        if rhythm is None or value is None:
            return False
        level, spread = rhythm.at(civil_slot(time, self.host.site.zone) % (7 * SLOTS))
        return abs(value - level) < 3 * (spread + rhythm.within)

    def has_peers(self, series: Series) -> bool:
        return False

    def is_weather(self, series: Series, slow: bool) -> bool:
        return False

    def adopt(self, model: LoadedModel) -> None:
        packed = model.data["rhythms"]
        rhythms = {name: msgspec.msgpack.decode(packed[name], type=Rhythm) for name in packed}
        self.session, self.rhythms = model.sessions["mixtures"], rhythms
