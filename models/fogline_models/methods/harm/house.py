"""A house whose rooms all cool, as when the heating has failed."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Final

from fogline_models.core.series import INTERVAL_S
from fogline_models.core.units import HOUR_S
from fogline_models.method import Host
from fogline_models.methods.harm.learning import median, note, quantile, routine
from fogline_models.methods.harm.rooms import COMFORT_C, PEAK_SHARE, WARM_C, RoomWatch, fall_of, fell
from fogline_models.methods.harm.state import Fall, HouseState, Record
from fogline_models.methods.harm.watch import finding_of
from fogline_models.roles.harms import COOLING

FALL_SLOTS: Final = 24
EVERY_SLOTS: Final = 2
MOST_ROOMS: Final = 32
NEARLY_ALL: Final = 0.3
"""A measure is the house's if all but this share of its rooms reach it."""
YOUNG_K: Final = 3.5
"""The least fall until two days are known: more than a night's setback takes in six hours."""
ROOM_TO_SPARE: Final = 1.15
YOUTH: Final = 0.8
"""The limit is this many times the routine, and more by `YOUTH` over the number of days known."""
LEAST_FALL_K: Final = 0.6
QUICK_K: Final = 1.2
"""In half an hour. Walls hold their heat, so only air from outside cools a room so fast."""
SETTLED_S: Final = 18 * HOUR_S
SHORT: Final = "short"
SHORT_K: Final = 0.6
YOUNG_SHORT_K: Final = 1.5
"""The least that rooms must be under their thermostats for an hour, while they cool; and at first."""
SATISFIED_K: Final = 0.3
"""Rooms that are this near to their thermostats are as cool as someone wants them."""


class House:
    """Four measures are each held against the most that they reach on all but the rarest days.

    Blind spot: a house with one or two sensors, no thermostat and wide daily swings is told later.
    """

    def __init__(self, host: Host, state: HouseState) -> None:
        self.host = host
        self.state = state

    def tick(self, rooms: Sequence[RoomWatch]) -> None:
        """Judge the slots that have ended: each room by its own clock, and the house by that of most."""
        state, slots = self.state, sorted(room.state.slot for room in rooms if room.state.slot >= 0)
        if not slots:
            return
        newest = slots[len(slots) // 2] - 1
        house_slots = range(max(state.slot + 1, newest - FALL_SLOTS), newest + 1)
        due: dict[int, list[RoomWatch]] = {slot: [] for slot in house_slots}
        for room in rooms:
            for slot in range(max(room.state.judged + 1, room.state.slot - FALL_SLOTS), room.state.slot):
                due.setdefault(slot, []).append(room)
            room.state.judged = room.state.slot - 1
        for slot in sorted(due):
            heard = list(islice((room for room in rooms if room.at(slot) == room.at(slot)), MOST_ROOMS))
            for room in due[slot]:
                room.judge_alone(slot, [other for other in heard if other is not room])
            if slot in house_slots and slot % EVERY_SLOTS == 0:
                self._judge([room for room in heard if room.is_heated()], slot)
        state.slot = newest

    def _judge(self, rooms: Sequence[RoomWatch], slot: int) -> None:
        state, time = self.state, (slot + 1) * INTERVAL_S
        if state.fall is not None:
            if rooms:
                self._follow(state.fall, rooms, slot)
            return
        shut = [room for room in rooms if _is_shut(room, slot)]
        if 2 * len(shut) <= len(rooms):
            return
        now, before = (median([room.at(each) for room in shut]) for each in (slot, slot - FALL_SLOTS))
        short = median([room.setpoint() - room.at(slot) for room in shut])
        state.shorts = [*state.shorts[-2:], short] if short == short else []
        measures = _shared([_measures(room, slot) for room in shut])
        if len(state.shorts) == 3 and median([room.at(slot - 6) - room.at(slot) for room in shut]) >= 0.15:
            measures[SHORT] = min(state.shorts)
        elif state.shorts:
            measures[SHORT] = 0.0
        sensitivity = self.host.findings.sensitivity(shut[0].series.name)
        passed = [self._excess(name, value, time, sensitivity) for name, value in measures.items()]
        is_cooling = not short < SATISFIED_K and before - now >= LEAST_FALL_K and now < WARM_C
        if (
            is_cooling
            and (excess := max(passed, default=-1.0)) >= 0
            and excess + LEAST_FALL_K >= _jitter(shut, slot)
        ):
            course = [median([room.at(each) for room in shut]) for each in range(slot - FALL_SLOTS, slot + 1)]
            state.fall = fall_of(course, time)
            state.series, state.shorts = shut[0].series.name, []
            self._follow(state.fall, shut, slot)

    def _excess(self, name: str, value: float, time: float, sensitivity: float) -> float:
        """How far a measure is past its limit. It is learned up to that limit."""
        record = self.state.records.setdefault(name, Record())
        least, limit = (SHORT_K, YOUNG_SHORT_K) if name == SHORT else (COOLING.by, YOUNG_K)
        if not math.isnan(known := routine(record)):
            limit = max(least / sensitivity, (ROOM_TO_SPARE + YOUTH / len(record.past)) * known + 0.1)
        note(record, time, min(value, limit))
        return value - limit

    def _follow(self, fall: Fall, rooms: Sequence[RoomWatch], slot: int) -> None:
        state, time = self.state, (slot + 1) * INTERVAL_S
        now = median([room.at(slot) for room in rooms])
        if now < fall.lowest:
            fall.lowest, fall.lowest_at = now, time
        lacks = median([median(room.on_past_days(slot)) - room.at(slot) for room in rooms])
        is_as_usual = lacks <= COOLING.clear and now > fall.before - 4 * COOLING.clear
        is_back = now >= fall.lowest + LEAST_FALL_K and (now >= fall.before - SATISFIED_K or is_as_usual)
        fall.back_since = min(fall.back_since, time) if is_back else math.inf
        has_settled = now >= COMFORT_C and time - fall.lowest_at >= SETTLED_S
        if time - fall.back_since >= COOLING.calm_s or has_settled:
            state.fall = None
            for room in rooms:  # the last hours still hold the fall
                room.state.aired = time
            self.host.findings.resolve(COOLING.kind, state.series, min(time, fall.back_since))
            return
        scale = rooms[0].scale()
        which = f"its {len(rooms)} rooms" if len(rooms) > 1 else rooms[0].series.name
        said = f"the house is cooling: {which} {fell(fall, scale)}"
        finding = finding_of(
            COOLING,
            state.series,
            time,
            fall.since,
            said,
            value=scale.to_reading(fall.lowest),
            expected=[scale.to_reading(fall.before), None],
            why="how far its rooms cool on other days",
        )
        finding.related = [room.series.name for room in rooms if room.series.name != state.series]
        self.host.findings.report(finding)


def _is_shut(room: RoomWatch, slot: int) -> bool:
    """Whether its last six hours hold no fall of its own, nor the quick start of one."""
    is_quick = room.at(slot - EVERY_SLOTS) - room.at(slot) >= QUICK_K
    return not is_quick and (slot + 1 - FALL_SLOTS) * INTERVAL_S > room.state.aired


def _jitter(rooms: Sequence[RoomWatch], slot: int) -> float:
    """What noise may add to a measure. The limit has learned about half of it, and rooms even it out."""
    return median([room.jitter(slot) for room in rooms]) / 2 / len(rooms)


def _shared(each_room: Sequence[dict[str, float]]) -> dict[str, float]:
    """Each measure that is known, as far as nearly all rooms reach it."""
    known = {
        name: sorted(each[name] for each in each_room if each[name] == each[name]) for name in each_room[0]
    }
    return {name: values[int(NEARLY_ALL * len(values))] for name, values in known.items() if values}


def _measures(room: RoomWatch, slot: int) -> dict[str, float]:
    """In K: its fall in six hours, what of that other days lack, and how far it is under their coldest."""
    now, before = room.at(slot), room.at(slot - FALL_SLOTS)
    nows, befores = room.on_past_days(slot), room.on_past_days(slot - FALL_SLOTS)
    usual_fall = median([then - later for then, later in zip(befores, nows, strict=True)])
    lead = before - median(befores)
    return {
        "fall": before - now,
        "unusual fall": before - now - usual_fall - PEAK_SHARE * (lead if lead > 0 else 0.0),
        "cold": min(quantile(nows, 0.15) - now, before - now)
        if not math.isnan(usual_fall + before)
        else math.nan,
    }
