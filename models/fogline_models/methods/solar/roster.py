"""The live gateway's strings: their watches, their groups, and which of them have proved to be solar."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.series import Series, split_name
from fogline_models.methods.solar.day import Day
from fogline_models.methods.solar.layout import Candidate, Layout, String, candidate, lay_out
from fogline_models.methods.solar.recognition import LEAST_PEERS, recognise
from fogline_models.methods.solar.settings import SolarSettings
from fogline_models.methods.solar.slots import SLOT_S, SLOTS
from fogline_models.methods.solar.state import RosterState
from fogline_models.methods.solar.watch import StringWatch


class Roster:
    def __init__(self, settings: SolarSettings, turn: Callable[[str, float], None]) -> None:
        self.settings, self._turn = settings, turn
        self.watches: dict[str, StringWatch] = {}
        self.solar: dict[str, bool] = {}
        """The series that have been recognised, in that order. No other is ever judged."""
        self.missed = (0, 0)
        """The first and the end of the slots in which the method was last off. No value holds in them."""
        self._candidates: dict[str, Candidate] = {}
        self._layout: Layout | None = None
        self._group_of: dict[str, str] = {}

    def watch(self, series: Series) -> StringWatch | None:
        self.watches.pop(series.name, None)
        if self.describe(series):
            self.watches[series.name] = StringWatch(series, self._turn, self._miss)
        return self.watches.get(series.name)

    def describe(self, series: Series) -> bool:
        """Take in what is now known of a series, and say whether it could be part of a plant."""
        found = candidate(series.name, series.info, self.settings)
        if found != self._candidates.get(series.name):
            self._layout = None
            if found is None:
                del self._candidates[series.name]
            else:
                self._candidates[series.name] = found
        return found is not None

    @property
    def layout(self) -> Layout:
        """Without the groups that could never be recognised: unnamed ones of one or two."""
        if self._layout is None:
            found = lay_out({name: each for name, each in self._candidates.items() if name in self.watches})
            groups = {
                group: members
                for group, members in found.groups.items()
                if len(members) >= LEAST_PEERS or all(string.named for string in members)
            }
            self._layout = Layout(groups, found.sensors)
            self._group_of = {string.name: string.group for string in self._layout.strings}
        return self._layout

    def group_of(self, name: str) -> str | None:
        return self._group_of.get(name) if self.layout.groups else None

    def members(self, group: str) -> list[String]:
        """A group's recognised strings."""
        return [string for string in self.layout.groups.get(group, ()) if string.name in self.solar]

    def recognise(self, groups: Iterable[str], start: float, now: float) -> None:
        """Try the groups that have unrecognised members on the 24 hours from `start`."""
        doubtful = []
        for group in groups:
            members = self.layout.groups[group]
            if all(string.name in self.solar for string in members):
                continue
            named = all(string.named for string in members)
            if group in self.settings.groups:
                found = np.ones(len(members), bool)
            else:
                found = recognise(self._means([string.name for string in members], start, now), named)
            self.solar.update((string.name, True) for string, ok in zip(members, found, strict=True) if ok)
            doubtful += [members] if named and not found.any() else []
        # A box that has been dead from the start shows nothing, but it is named like the living ones.
        fields = {split_name(name)[1] for name in self.solar} if doubtful else set()
        for members in doubtful:
            if len(members) > 1 and split_name(members[0].name)[1] in fields:
                self.solar.update((string.name, True) for string in members)

    def day(self, groups: Iterable[str], start: float, now: float) -> Day | None:
        """The 24 hours from `start`, as far as they are known at `now`. None without a recognised string."""
        strings = [string for group in groups for string in self.members(group)]
        if not strings:
            return None
        watches = [self.watches[string.name] for string in strings]
        return Day(
            start,
            strings,
            self._means([string.name for string in strings], start, now),
            np.array([watch.decimals for watch in watches], float),
            np.array([watch.series.step for watch in watches]),
            self._means(self.layout.sensors, start, now),
        )

    def snapshot(self) -> RosterState:
        return RosterState(list(self.solar), self.missed)

    def restore(self, state: RosterState) -> None:
        self.solar, self.missed = dict.fromkeys(state.solar, True), state.missed

    def _miss(self, first: int, end: int) -> None:
        """The gap begins after the last reading that any watch took."""
        self.missed = max(self.missed[0], first), max(self.missed[1], end)

    def _means(self, names: list[str], start: float, now: float) -> Floats:
        first, begun = round(start / SLOT_S), math.floor(now / SLOT_S)
        missed = slice(max(self.missed[0] - first, 0), max(self.missed[1] - first, 0))
        means = np.empty((len(names), SLOTS))
        for row, name in zip(means, names, strict=True):
            row[:] = self.watches[name].means(first, SLOTS, begun)
            if self.watches[name].series.on_change:
                row[missed] = np.nan
        return means
