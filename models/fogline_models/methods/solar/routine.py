"""When the live method does what: a glance every ten minutes, the report at dusk, learning at night."""

import math
from enum import Enum, auto
from typing import Final

import numpy as np

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.solar.daylight import SUNLIT, sun_height
from fogline_models.methods.solar.light import DEAD, STARTED
from fogline_models.methods.solar.plant import Plant
from fogline_models.methods.solar.reporter import Reporter
from fogline_models.methods.solar.roster import Roster
from fogline_models.methods.solar.slots import (
    PER_HOUR,
    SLOT_S,
    better_midnight,
    day_start,
    first_midnight,
    quantile,
)
from fogline_models.methods.solar.state import Progress, RoutineState
from fogline_models.methods.solar.stops import STOP_SLOTS, find_stops

GRACE_S: Final = 1800.0
"""How long a finished day waits for devices that are behind."""
DUSK_SLOTS: Final = 4
"""The evening's report is made when nothing has produced for this long."""
MOST_DOUBTS: Final = 12
"""After this many failures, a group that is only named like a plant is treated as any other data."""
DARK: Final = 0.02
"""The share of its best at which a group gives nothing."""


class Seen(Enum):
    NOTHING = auto()
    STRING_DOWN = auto()
    ALL_DOWN = auto()


class Routine:
    """A day is analysed twice: at dusk for the operator, and once it is over, to learn from it."""

    def __init__(self, plant: Plant, reporter: Reporter) -> None:
        self.plant, self.reporter = plant, reporter
        self.roster = Roster(plant.settings, self._turn)
        self.state = RoutineState()

    @property
    def time(self) -> float:
        """Of the plant's newest reading."""
        return max((self._last(each) for each in self.state.groups.values()), default=0.0)

    def forget(self, name: str) -> None:
        """A series starts afresh, and its group's clock may have been wrong."""
        self.state.groups.pop(self.roster.group_of(name) or "", None)
        self.state.lit = self.state.bright = 0
        self.roster.missed = (0, 0)

    def tick(self, now: float) -> None:
        """Silence moves time on too: many inverters say nothing at night."""
        for group, progress in list(self.state.groups.items()):
            if group not in self.roster.layout.groups or progress.newest not in self.roster.watches:
                del self.state.groups[group]
                continue
            series = self.roster.watches[progress.newest].series
            time = series.clock(now)
            awaited = series.on_change or series.last >= progress.reported
            # A minute behind, so that the readings of a device that is still sending come first.
            if awaited and time >= (progress.slot + 1) * SLOT_S + max(min(series.step, SLOT_S), 60.0):
                self._advance(group, progress, time)

    def finish(self) -> None:
        for group, progress in list(self.state.groups.items()):
            if group in self.roster.layout.groups and self._last(progress) >= progress.reported:
                self._close(group, self._pending(progress), self.time, everyone=True)

    def _turn(self, name: str, time: float) -> None:
        """A series is about to take the first reading of a new slot."""
        group = self.roster.group_of(name)
        if group is None:
            return
        state, slot = self.state, self.roster.watches[name].slot
        if state.midnight is None:
            state.midnight = first_midnight(self.plant.site.zone, self.plant.site.longitude, time)
        if group not in state.groups:
            state.groups[group] = Progress(day_start(slot * SLOT_S, state.midnight), name, slot)
        progress = state.groups[group]
        if time >= (progress.slot + 1) * SLOT_S or time >= self._pending(progress) + DAY_S + GRACE_S:
            self._advance(group, progress, time)
        if time >= progress.slot * SLOT_S:
            progress.newest = name

    def _advance(self, group: str, progress: Progress, time: float) -> None:
        while time >= self._pending(progress) + DAY_S + GRACE_S:
            if self._last(progress) < progress.reported - DAY_S or time > progress.reported + 2.5 * DAY_S:
                self._skip(group, progress, time)
            else:
                self._close(group, self._pending(progress), time)
        state, progress.slot = self.state, math.floor(time / SLOT_S)
        if not self._is_solar(group) and progress.slot - progress.tried < self._patience(group, progress):
            return
        seen = glance(self.roster, self.reporter, group, progress, time)
        if seen is Seen.STRING_DOWN or (seen is Seen.ALL_DOWN and self._is_day(progress, time)):
            self._search(group, progress, time, whole_site=seen is Seen.ALL_DOWN)
        elif not self._is_solar(group) and progress.slot - progress.tried >= PER_HOUR:
            self._recognise(group, progress, time)
        if self._is_solar(group):
            state.lit, state.bright = max(state.lit, progress.lit), max(state.bright, progress.bright)
            # It waits for the dusk of the whole site, unless it is catching up on an earlier day.
            lit = state.lit if state.lit < progress.slot + 12 * PER_HOUR else progress.lit
            if progress.lit > progress.dusk and progress.slot - lit >= DUSK_SLOTS:
                progress.dusk = progress.lit
                self._evening(self._pending(progress), time)

    def _skip(self, group: str, progress: Progress, time: float) -> None:
        """Go past days without readings, having analysed the last one with any."""
        while self._last(progress) >= self._pending(progress) <= time - DAY_S:
            self._close(group, self._pending(progress), time)
        progress.reported = max(progress.reported, day_start(time - GRACE_S, self.state.midnight or 0.0))

    def _pending(self, progress: Progress) -> float:
        """The start of the first day that is still to be analysed."""
        return day_start(progress.reported + DAY_S / 2, self.state.midnight or 0.0)

    def _last(self, progress: Progress) -> float:
        watch = self.roster.watches.get(progress.newest)
        return watch.series.last if watch else -math.inf

    def _is_solar(self, group: str) -> bool:
        return any(string.name in self.roster.solar for string in self.roster.layout.groups[group])

    def _patience(self, group: str, progress: Progress) -> int:
        """Slots between attempts to recognise a group, which keeps other kinds of data nearly free."""
        return 1 if self._named(group) and progress.doubts < MOST_DOUBTS else 6 * PER_HOUR

    def _recognise(self, group: str, progress: Progress, time: float) -> bool:
        self.roster.recognise([group], _last_day(time), time)
        progress.tried = 0 if self._is_solar(group) else progress.slot
        progress.doubts += bool(progress.tried) and progress.slot - progress.bright <= STOP_SLOTS + 2
        return not progress.tried

    def _is_day(self, progress: Progress, time: float) -> bool:
        """Whether anything suggests that a group which gives nothing should be producing."""
        if 0 <= progress.slot - max(self.state.bright, progress.bright) <= STOP_SLOTS + 2:
            return True
        if not self.roster.solar:
            return False
        sensors = [self.roster.watches[name].latest(progress.slot) for name in self.roster.layout.sensors]
        if any(value > SUNLIT or 0.12 < value < 1.5 for value in sensors):  # W/m² or kW/m²
            return True
        site = self.plant.site
        if site.latitude is not None and site.longitude is not None:
            return bool(sun_height(np.array(time), site.latitude, site.longitude) > 0.15)
        return self.plant.is_usually_day(time)

    def _search(self, group: str, progress: Progress, time: float, whole_site: bool) -> None:
        groups = [group]
        if whole_site:
            if self.state.surveyed == progress.slot:
                return
            self.state.surveyed = progress.slot
            groups = [each for each in self.roster.layout.groups if self._is_solar(each) or self._named(each)]
            self.roster.recognise(groups, _last_day(time), time)
        if self._recognise(group, progress, time) and (day := self.roster.day(groups, _last_day(time), time)):
            for stop in find_stops(self.plant, day, time, whole_site):
                self.reporter.stop(stop, time)

    def _named(self, group: str) -> bool:
        return self.roster.layout.groups[group][0].named

    def _evening(self, start: float, time: float) -> None:
        groups = self._due(start)
        for progress in (self.state.groups[group] for group in groups):
            progress.dusk = progress.lit
        self.roster.recognise(groups, start, time)
        if (day := self.roster.day(groups, start, time)) and time < start + DAY_S:
            analysis = self.plant.analyse(day, learn=False, whole_site=self._are_most(groups))
            self.reporter.day(analysis, time, final=False)

    def _due(self, start: float) -> list[str]:
        """The groups for which the day from `start` is the next with any readings."""
        return [
            group
            for group in self.roster.layout.groups
            if (progress := self.state.groups.get(group)) is not None
            and (pending := self._pending(progress)) <= start
            and (pending == start or self._last(progress) < pending)
        ]

    def _are_most(self, groups: list[str]) -> bool:
        solar = [group for group in self.roster.layout.groups if self._is_solar(group)]
        return 2 * len(set(groups) & set(solar)) > len(solar)

    def _is_behind(self, progress: Progress, start: float) -> bool:
        """Whether a group is still in the middle of that day, as one is that sends a backlog."""
        return (
            progress.slot - progress.bright <= 1
            and start <= progress.slot * SLOT_S < start + DAY_S - 2 * HOUR_S
        )

    def _close(self, leader: str, start: float, time: float, everyone: bool = False) -> None:
        """Analyse a finished day of `leader`, and of every group that has come as far."""
        state, groups = self.state, [leader]
        self.roster.recognise(groups, start, time)
        if self._is_solar(leader) or self._named(leader):
            due = self._due(start)
            groups = [
                g for g in due if everyone or g == leader or not self._is_behind(state.groups[g], start)
            ]
            self.roster.recognise(groups, start, time)
        if day := self.roster.day(groups, start, time):
            if not state.settled and not everyone:
                output = quantile(np.nan_to_num(day.values).T, 0.75)
                before, state.midnight = state.midnight, better_midnight(state.midnight or 0.0, output)
                whole_day = self.roster.watches[day.strings[0].name].series.first < start + HOUR_S
                state.settled = whole_day or state.midnight != before
                if self._pending(state.groups[leader]) != start:
                    return
            self.reporter.day(self.plant.analyse(day, whole_site=self._are_most(groups)), time, final=True)
        for group in groups:
            if group == leader or self._last(state.groups[group]) >= start:
                state.groups[group].reported = start + DAY_S


def glance(roster: Roster, reporter: Reporter, group: str, progress: Progress, time: float) -> Seen:
    """Say from the slot that has just ended, in scalar arithmetic, whether a closer look is due.

    Also ends the findings of strings that produce again.
    """
    watches = [roster.watches[string.name] for string in roster.layout.groups[group]]
    latest = [watch.latest(progress.slot) for watch in watches]
    highest = max((value for value in latest if not math.isnan(value)), default=math.nan)
    if math.isnan(highest):
        return Seen.NOTHING
    bests = sorted(watch.best for watch in watches if watch.best > 0)
    best = bests[len(bests) * 3 // 4] if bests else 0.0
    if highest <= DARK * best or highest <= 0:
        in_use = [watch for watch in watches if watch.best >= 0.25 * best]
        return Seen.NOTHING if all(watch.series.name in reporter.down for watch in in_use) else Seen.ALL_DOWN
    progress.lit = progress.slot
    if highest < STARTED * best:
        return Seen.NOTHING
    progress.bright, seen = progress.slot, Seen.NOTHING
    for watch, value in zip(watches, latest, strict=True):
        if watch.series.name in reporter.down:
            if value > 0.25 * min(highest, watch.best if watch.best > DEAD * best else highest):
                reporter.resumed(watch.series.name, time)
        elif value < DEAD * highest and value < 0.5 * watch.best and watch.best > DEAD * best:
            seen = Seen.STRING_DOWN
    return seen


def _last_day(time: float) -> float:
    """The start of the 24 whole hours that end with the present one."""
    return math.floor(time / HOUR_S) * HOUR_S - 23 * HOUR_S
