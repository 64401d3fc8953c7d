"""A room's last week by quarters of an hour, frost, and one room that cools alone."""

import math
from collections.abc import Sequence
from typing import Final

from fogline_models.core.series import INTERVAL_S, Series
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import duration
from fogline_models.method import Host
from fogline_models.methods.harm.learning import median, note, routine
from fogline_models.methods.harm.state import (
    SLOTS_A_DAY,
    WEEK_SLOTS,
    Crossing,
    Fall,
    HouseState,
    RoomState,
)
from fogline_models.methods.harm.watch import FIRST_READINGS, LimitsWatch
from fogline_models.roles import scales
from fogline_models.roles.harms import FROST, UNHEATED_FROST, WINDOW, Harm
from fogline_models.roles.role import Role

HEATED_C: Final = 12.0
"""A room that is usually colder is a garage or a loft, and no part of the heated house."""
WARM_C: Final = 23.5
"""A room that is still this warm has come to no harm by cooling."""
COMFORT_C: Final = 18.0
"""The least that the WHO advises. A room that is above it a day after its fall has settled."""
HOLD_SLOTS: Final = 8
ON_CHANGE_HOLD_SLOTS: Final = 24
FALL_SLOTS: Final = 8
JITTER_BENDS: Final = 4.0
"""The median bend of white noise is 1.65 deviations, so this is 4.7 of a difference between two readings."""
LEVEL_K: Final = 0.25
"""A room wanders by this much without cooling."""
OWN_SHARE: Final = 0.7
"""Of the least fall, how much must be the room's own, and not its neighbours' rise."""
PEAK_SHARE: Final = 0.6
"""Of a room's lead over its day's median, how much may be lost harmlessly: sun, cooking, a shower."""


class RoomWatch(LimitsWatch[RoomState]):
    def __init__(self, host: Host, series: Series, house: HouseState) -> None:
        super().__init__(host, series, RoomState(), [FROST])
        self._house = house
        self._scale: scales.Scale | None = None

    def scale(self) -> scales.Scale:
        unit = self.series.info.unit
        if self._scale is None or len(self.state.first) < FIRST_READINGS or self._scale.unit != unit:
            found = scales.temperature(Role.ROOM, unit, self.usual())
            self._scale = found if len(self.state.first) == FIRST_READINGS else None
            return found
        return self._scale

    def harms(self) -> Sequence[Harm]:
        return self._harms if self.is_heated() else (UNHEATED_FROST,)

    def is_heated(self) -> bool:
        """By its first readings, or by how warm it was on any of the last days."""
        if self.scale().to_table(self.usual()) >= HEATED_C:
            return True
        return any(self.at(self.state.slot - days * SLOTS_A_DAY) >= HEATED_C for days in range(8))

    def words(self, harm: Harm, value: str, crossing: Crossing) -> str:
        return f"is down to {value}, and near freezing" if crossing.worst < 0 else f"is freezing, at {value}"

    def feed(self, time: float, value: float) -> None:
        super().feed(time, value)
        state = self.state
        if time >= (state.slot + 1) * INTERVAL_S:
            self._advance(time)
        factor, offset, _ = self.scale()
        state.week[state.slot % WEEK_SLOTS] = round((value * factor + offset) * 100) / 100

    def tick(self, now: float) -> None:
        super().tick(now)
        self._advance(now)

    def interrupt(self) -> None:
        super().interrupt()
        self.state.week[:], self.state.fall = math.nan, None

    def at(self, slot: int) -> float:
        """The temperature at the end of a slot, or NaN."""
        known = self.state.slot - WEEK_SLOTS < slot <= self.state.slot
        return float(self.state.week.item(slot % WEEK_SLOTS)) if known else math.nan

    def on_past_days(self, slot: int) -> list[float]:
        return [self.at(slot - days * SLOTS_A_DAY) for days in range(1, 8)]

    def level(self, slot: int) -> float:
        """The median of the day up to a slot."""
        return median([self.at(each) for each in range(slot - SLOTS_A_DAY + 4, slot + 1, 4)])

    def jitter(self, slot: int) -> float:
        """The greatest fall that its sensor's noise may show, by the bends of its course in the last day."""
        course = [self.at(each) for each in range(slot - SLOTS_A_DAY, slot + 1)]
        bend = median([abs(a - 2 * b + c) for a, b, c in zip(course, course[1:], course[2:], strict=False)])
        return JITTER_BENDS * bend if bend == bend else 0.0

    def setpoint(self) -> float:
        """What a thermostat on the same device asks for, in °C, or NaN."""
        for other in self.host.devices[self.series.device]:
            if other.role == Role.SETPOINT and other.count and 4 <= self.scale().to_table(other.value) <= 24:
                return self.scale().to_table(other.value)
        return math.nan

    def judge_alone(self, slot: int, others: Sequence["RoomWatch"]) -> None:
        """Look for a fall of this room that the others do not share, in the two hours up to a slot."""
        state, now, time = self.state, self.at(slot), (slot + 1) * INTERVAL_S
        if now != now:
            return
        if state.fall is not None:
            self._follow_fall(state.fall, slot, others)
            return
        before, start = max(
            (self.at(each), each) if self.at(each) > now else (now, slot)
            for each in range(slot - FALL_SLOTS, slot)
        )
        least = self.margin(WINDOW)
        if before - now < OWN_SHARE * least:
            note(state.falls, time, 0.0)
            return
        lead = max(before - self.level(start), 0.0)
        fall = before - now - PEAK_SHARE * lead + _change(others, start, slot)
        limit = max(least, self.jitter(slot), 1.15 * routine(state.falls))
        stays = before - self.at(slot - 1) >= OWN_SHARE * least and now <= self.at(slot - 1) + 0.3
        if stays:
            note(state.falls, time, min(fall, limit))
        if stays and fall >= limit and now < WARM_C and self._house.fall is None:
            state.fall = fall_of([self.at(each) for each in range(start, slot + 1)], time)
            self._follow_fall(state.fall, slot, others)

    def _follow_fall(self, fall: Fall, slot: int, others: Sequence["RoomWatch"]) -> None:
        state, now, time = self.state, self.at(slot), (slot + 1) * INTERVAL_S
        start, state.aired = round(fall.since / INTERVAL_S) - 1, time
        usual = min(
            fall.before + min(_change(others, start, slot), 0.0),
            max(median(self.on_past_days(slot)), fall.lowest + 2.5),
        )
        is_back = now >= (usual if usual == usual else fall.before) - WINDOW.clear and now >= fall.lowest + 1
        if is_back or (now >= COMFORT_C and time - fall.since >= DAY_S):
            state.fall = None
            self.resolve(WINDOW, time)
            return
        if now < fall.lowest:
            fall.lowest, fall.lowest_at = now, time
        scale = self.scale()
        said = fell(fall, scale)
        self.report(
            WINDOW,
            time,
            fall.since,
            said + (", unlike the other rooms" if others else ""),
            value=scale.to_reading(fall.lowest),
            expected=[scale.to_reading(fall.before), None],
            why="how warm it was two hours before",
        )

    def _advance(self, time: float) -> None:
        """Open the slot of this time. The last reading fills the slots up to it, for as long as it holds."""
        state, series, slot = self.state, self.series, int(time // INTERVAL_S)
        if slot <= state.slot:
            return
        hold = ON_CHANGE_HOLD_SLOTS if series.on_change else HOLD_SLOTS
        held, until = self.at(state.slot), series.last // INTERVAL_S + hold if series.count else -1
        for each in range(max(state.slot + 1, slot - WEEK_SLOTS + 1), slot + 1):
            state.week[each % WEEK_SLOTS] = held if each <= until else math.nan
        state.slot = slot


def fall_of(course: Sequence[float], time: float) -> Fall:
    """From the temperatures of the slots up to `time`. It began when they were last near their highest."""
    before = max(each for each in course if each == each)
    slots_ago = next(ago for ago, each in enumerate(reversed(course)) if each >= before - LEVEL_K)
    return Fall(time - max(slots_ago, 1) * INTERVAL_S, before, course[-1], time)


def fell(fall: Fall, scale: scales.Scale) -> str:
    took = duration(fall.lowest_at - fall.since)
    return f"fell from {scale.say(fall.before)} to {scale.say(fall.lowest)} in {took}"


def _change(rooms: Sequence[RoomWatch], start: int, end: int) -> float:
    """The median change of some rooms between two slots; 0 if none is known."""
    change = median([room.at(end) - room.at(start) for room in rooms])
    return change if change == change else 0.0
