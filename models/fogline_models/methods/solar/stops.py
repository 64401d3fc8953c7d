"""Finds what has stopped in the last half hour, without waiting for the evening."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.baseline import Usual, profile_by_slot
from fogline_models.methods.solar.cleaning import clean
from fogline_models.methods.solar.day import Day
from fogline_models.methods.solar.daylight import judge_site, sky_of
from fogline_models.methods.solar.layout import site_name
from fogline_models.methods.solar.levels import box_levels, site_output
from fogline_models.methods.solar.light import Light, allow_for_size, find_light, stopped
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.plant import Plant, fold
from fogline_models.methods.solar.report import Scope
from fogline_models.methods.solar.slots import PER_HOUR, SLOT_S, Flags
from fogline_models.methods.solar.state import SITE_RECORDS

STOP_SLOTS: Final = 3
"""Half an hour, which outlasts an inverter's restart."""
RISEN: Final = 0.4
"""The share of a good day's light by which a string has left the shadows of the morning."""


@dataclass(frozen=True)
class Stop:
    name: str
    scope: Scope
    members: list[str]
    since: float
    value: float
    expected: float
    unit: str
    against: str


def find_stops(plant: Plant, day: Day, now: float, whole_site: bool) -> Iterator[Stop]:
    """`day` is the last 24 hours. With `whole_site` it holds every group, and they are compared too."""
    end = int((now - day.start) // SLOT_S)
    recent = slice(end - max(STOP_SLOTS, min(round(2 * float(np.median(day.pace)) / SLOT_S), 12)), end)
    names, peers = [string.name for string in day.strings], Peers([string.group for string in day.strings])
    values = clean(day.values, peers)
    usual = plant.recall(day)
    light, dead, down = _stopped(day, values, peers, usual, day.steps, day.whole, recent)

    def stop(name: str, scope: Scope, rows: list[int], curves: tuple[Floats, Floats, Flags], by: str) -> Stop:
        value, expected, flags = curves
        last = int(np.flatnonzero(flags[:end])[-1])
        alive = np.flatnonzero(~flags[:last] & (value[:last] > 0.2 * expected[last]))
        first = int(alive[-1]) + 1 if len(alive) else 0
        since = day.start + (first + int(flags[first:].argmax())) * SLOT_S
        members, unit = [names[row] for row in rows], day.strings[rows[0]].unit
        return Stop(name, scope, members, since, float(value[last]), float(expected[last]), unit, by)

    for name, rows in fold(day, light.used, down, down):
        usually = profile_by_slot(usual[rows[:1]], day.start)[0]
        curves = values[rows[0]], light.level[rows[0]] * usually, dead[rows[0]]
        yield stop(name, "string" if len(rows) == 1 else "box", rows.tolist(), curves, "its peers")
    if not whole_site:
        return
    groups = [day.strings[rows[0]].group for rows in peers.members]
    levels, units, steps = box_levels(day, peers, light)
    usual = plant.baselines["box"].get(groups)
    usual["used"] |= ~usual["accepted"]
    boxes, dead, down = _stopped(day, levels, units, usual, steps, usual["used"], recent)
    for at in np.flatnonzero(down).tolist():
        members = [row for row in peers.members[at].tolist() if light.used[row]] or peers.members[at].tolist()
        yield stop(groups[at], "box", members, (levels[at], boxes.level[at], dead[at]), "the other groups")
    output = site_output(day, peers, levels)
    sky = sky_of(day.start, day.sensors, plant.site.latitude, plant.site.longitude)
    site = judge_site(output, sky, plant.baselines["site"].get(SITE_RECORDS), day.start)
    if _throughout(site.dead[None], output[None], recent)[0]:
        used = np.flatnonzero(light.used).tolist() or list(range(len(names)))
        yield stop(site_name(groups, names), "site", used, (output, site.expected, site.dead), site.source)


def _stopped(
    day: Day, values: Floats, peers: Peers, usual: Usual, steps: Floats, any_size: Flags, recent: slice
) -> tuple[Light, Flags, Flags]:
    """The light, the dead slots, and the rows that have been dead through all of `recent`."""
    light = find_light(values, peers, usual, steps)
    allow_for_size(values, light, usual, steps, any_size)
    dead = stopped(values, light.level * np.minimum(profile_by_slot(usual, day.start), 1), light)
    before = slice(recent.start - 2 * PER_HOUR, recent.start)
    had_started = (light.lit & (values > 0.3 * light.level))[:, before].any(1)
    risen = (light.level[:, recent] > RISEN * light.peak[:, None]).any(1)
    return light, dead, _throughout(dead, values, recent) & (had_started | risen)


def _throughout(dead: Flags, values: Floats, recent: slice) -> Flags:
    throughout: Flags = (dead | np.isnan(values))[:, recent].all(1) & (dead[:, recent].sum(1) >= 2)
    return throughout
