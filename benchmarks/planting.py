"""Plants broken habits in a home's recording. It knows nothing of what Fogline learns."""

from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from zoneinfo import ZoneInfo

import numpy as np

from fogline_agent.files import Columns
from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S

LEARNING_S = 28 * DAY_S
HOUR_S = 3600.0
ON_W = 20.0
KINDS = ("small hours", "left on", "odd company", "stopped fridge")


@dataclass(frozen=True)
class Event:
    kind: str
    series: tuple[str, ...]
    start: float
    end: float


class Planter:
    """After four weeks, about one event a day, where the appliances concerned are recorded and off."""

    def __init__(self, recording: Columns, zone: ZoneInfo, seed: int) -> None:
        self.time, self.zone = recording.time, zone
        self.original = recording.values
        self.values = {name: column.copy() for name, column in recording.values.items()}
        self.fridges = [name for name in self.values if "frig" in name]
        self.appliances = [name for name in self.values if name not in ("mains/power", *self.fridges)]
        self.chance = np.random.default_rng(seed)
        self.events: list[Event] = []

    def plant(self) -> list[Event]:
        kinds = KINDS if self.fridges else KINDS[:3]
        days = np.arange(self.time[0] // DAY_S * DAY_S + LEARNING_S + DAY_S, self.time[-1] - DAY_S, DAY_S)
        for day in days.tolist():
            midnight = day - datetime.fromtimestamp(day, self.zone).utcoffset().total_seconds()
            kind = kinds[self.chance.integers(len(kinds))]
            any(self._try(kind, midnight) for _ in range(20))
        return self.events

    def _try(self, kind: str, midnight: float) -> bool:
        hours = (1.5, 4.5) if kind == "small hours" else (9, 20)
        start = midnight + round(self.chance.uniform(*hours) * 60) * 60
        name = str(self.chance.choice(self.appliances))
        if kind == "small hours":
            uses = self._uses(name)
            shapes = {name: uses[self.chance.integers(len(uses))]}
        elif kind == "left on":
            minutes = max(120, 3 * round(np.quantile([len(use) for use in self._uses(name)], 0.9)))
            shapes = {name: self._steady(name, minutes)}
        elif kind == "odd company":
            shapes = {member: self._steady(member, 10) for member in self._strangers(start)}
        else:
            shapes = {self.fridges[0]: np.zeros(4 * 60)}
        return bool(shapes) and self._put(kind, start, shapes)

    def _put(self, kind: str, start: float, shapes: dict[str, Floats]) -> bool:
        minutes = max(map(len, shapes.values()))
        at = int(np.searchsorted(self.time, start))
        around = slice(at - 30, at + minutes + 30)
        recent = [event for event in self.events if event.end > start - 7 * DAY_S]
        repeats = any(
            event.kind == kind != "stopped fridge" and {*event.series} == {*shapes} for event in recent
        )
        if repeats or (recent and recent[-1].end > start - 3 * HOUR_S):
            return False
        if not np.array_equal(self.time[around], start + 60 * np.arange(-30, minutes + 30)):
            return False
        mains = self.values.get("mains/power")
        if mains is not None and np.ptp(mains[at - 30 : at]) == 0:  # the logger is frozen
            return False
        if not all(
            (self.values[name][around] < (np.inf if name in self.fridges else ON_W)).all() for name in shapes
        ):
            return False
        for name, shape in shapes.items():
            self.values[name][at : at + minutes] = shape
            if mains is not None:
                mains[at : at + minutes] += shape
        self.events.append(Event(kind, tuple(shapes), start, start + 60 * minutes))
        return True

    def _uses(self, name: str) -> list[Floats]:
        """Real uses of two minutes or more: readings over 20 W, joined over pauses of ten minutes."""
        column = self.original[name]
        on = np.flatnonzero(column > ON_W)
        parts = np.split(on, np.flatnonzero(np.diff(self.time[on]) > 600) + 1)
        return [np.nan_to_num(column[part[0] : part[-1] + 1]) for part in parts if len(part) > 1]

    def _steady(self, name: str, minutes: int) -> Floats:
        """The level at which the appliance draws half its energy, with 1% of noise."""
        on = self.original[name][self.original[name] > ON_W]
        level = np.quantile(on, 0.5, weights=on, method="inverted_cdf")
        return np.round(level * self.chance.normal(1, 0.01, minutes))

    def _strangers(self, until: float) -> tuple[str, ...]:
        """One of the smallest groups that have not been in use together, planted events included."""
        past = self.time < until
        busy = {
            name: np.convolve(self.values[name][past] > ON_W, np.ones(3), "same") > 0
            for name in self.appliances
        }
        for size in range(2, len(busy) + 1):
            groups = [
                group
                for group in combinations(busy, size)
                if not np.logical_and.reduce([busy[name] for name in group]).any()
            ]
            if groups:
                return groups[self.chance.integers(len(groups))]
        return ()
