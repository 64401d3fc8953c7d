"""Learns a home's habits from its runs and interval summaries."""

from itertools import combinations
from zoneinfo import ZoneInfo

import numpy as np
from msgspec.structs import replace

from fogline_models.core.arrays import Floats
from fogline_models.core.civil import civil, civil_times, is_weekend
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.formats.model import Model
from fogline_models.methods.habits import company
from fogline_models.methods.habits.appliances import WATTS, candidates, is_power, is_told, labels, with_role
from fogline_models.methods.habits.day import WATCHED_S, find_day
from fogline_models.methods.habits.home import Habit, Home
from fogline_models.methods.habits.hours import SwitchOns, find_hours, home_density
from fogline_models.methods.habits.lengths import FEWEST, cycle_pause, find_duty, find_span
from fogline_models.methods.habits.pacing import AT_REST, PACING
from fogline_models.methods.habits.starts import find_period
from fogline_models.methods.habits.train.energy import mean_draw
from fogline_models.methods.habits.train.outlines import is_lively, solar_series
from fogline_models.methods.habits.uses import Timeline, find_levels, find_pause
from fogline_models.methods.roles.uploaded import roles_of
from fogline_models.records import Run, SeriesInfo
from fogline_models.training.site import Job, SiteData

MEMORY_S = 84 * DAY_S
HALF_LIFE_S = 28 * DAY_S
HOURS_AFTER_S = 10 * DAY_S
"""History before the time of a use is judged. It holds a weekend wherever it starts."""
COMPANY_AFTER_S = 20 * DAY_S
ACQUAINTED_S = 5 * DAY_S
"""For which two appliances must have been watched at the same time."""
MOST_COMPANIONS = 5
RELOADED = 3.0
"""A fridge runs this many times as long as usual after the shopping is put in."""
DIP_S = 120.0
"""The longest pause within one run of a cycle. A compressor's restart delay is three minutes or more."""
MOST_STANDBY_W = 60.0
"""What never draws less is a circuit or a whole home."""


class _Hours:
    """The hours of the history, on the site's clock."""

    def __init__(self, now: float, zone: ZoneInfo) -> None:
        last = now - civil(now, zone) % HOUR_S + HOUR_S
        self.now, self.zone = now, zone
        self.edges = last + np.arange(-MEMORY_S, 1, HOUR_S)
        self.local = civil_times(self.edges[:-1] + HOUR_S / 2, zone)
        self.weights = self.fading(self.edges[:-1])

    def fading(self, times: Floats) -> Floats:
        return np.exp2((times - self.now) / HALF_LIFE_S)


class _Appliance:
    """One appliance's history, and those of its habits that need no other's."""

    def __init__(self, timeline: Timeline, habit: Habit, hours: _Hours, normal: list[float]) -> None:
        """`normal` holds the starts of the alerts that a person called normal."""
        self.habit = habit
        self.span = float(timeline.ends[-1] - timeline.starts[0])
        self.uses = uses = timeline.stretches(timeline.values > habit.on, habit.pause)
        tiers = (timeline.values > habit.on).astype(int) + (timeline.values > habit.full)
        self.seconds = np.column_stack([timeline.seconds(tiers == tier, hours.edges) for tier in range(3)])
        self.seen = self.seconds.sum(axis=1)
        days = np.bincount(is_weekend(hours.local).astype(int), self.seen * hours.weights / DAY_S, 2).astype(
            float
        )
        starts = uses.starts[uses.began]
        self.marked_normal = (np.abs(starts[:, None] - np.array(normal)) <= 300).any(axis=1)
        self.ons = SwitchOns(civil_times(starts, hours.zone), hours.fading(starts), days)

    @property
    def has_hours(self) -> bool:
        enough = self.span >= HOURS_AFTER_S and self.habit.days >= 7 and len(self.ons.local) >= FEWEST
        return enough and not self.habit.cycles


def train(data: SiteData, job: Job) -> Model | None:
    roles = roles_of(data)
    described = {name: with_role(name, info, roles[name]) for name, info in data.series().items()}
    before = Home() if job.previous is None else Home.of(job.previous.data)
    since = before.until - MEMORY_S
    runs = {name: data.runs(name, since) for name in candidates(described)}
    now = max((run.end for own in runs.values() for run in own[-8:]), default=None)
    if now is None:
        return None
    hours = _Hours(now, data.zone)
    found = _appliances(data, described, runs, hours)
    if not found and job.previous is None:
        return None
    _add_hours({name: each for name, each in found.items() if each.has_hours}, hours, before)
    _add_companions({name: each for name, each in found.items() if not each.habit.cycles})
    habits = {
        name: replace(found[name].habit, label=label)
        for name, label in zip(found, labels(list(found)), strict=True)
    }
    habits = _broken_down(before, runs, now) | habits
    powers = [name for name, info in described.items() if is_power(name, info) and name not in habits]
    witnesses = [name for name in powers[:200] if is_lively(data.intervals(name, now - 14 * DAY_S))]
    home = Home(now, habits, _company(found, hours), witnesses[:8])
    return Model(home.data(), scores={"appliances": float(len(habits))})


def _appliances(
    data: SiteData, described: dict[str, SeriesInfo], runs: dict[str, list[Run]], hours: _Hours
) -> dict[str, _Appliance]:
    since = hours.now - MEMORY_S
    intervals = {name: data.intervals(name, since) for name in runs}
    solar = solar_series(intervals)
    feedback = [
        record for record in data.records("alerts.feedback", since) if record.data.get("verdict") == "normal"
    ]
    pacings = {record.key: record.data for record in data.records(PACING)}
    found = {}
    for name, own in runs.items():
        if name not in solar or is_told(described[name]):
            timeline = Timeline([run for run in own if run.end > since])
            pacing = pacings.get(name, {})
            quiet = bool(pacing.get("quiet"))
            if quiet and len(timeline.values):
                timeline.idle_through_silences(AT_REST * float(timeline.values.max()), hours.now)
            if (habit := _habit(name, described[name], timeline)) is not None:
                mean = mean_draw(timeline, intervals[name], habit.on, pacing.get("uneven_since") or -np.inf)
                habit = replace(habit, mean=mean, quiet=quiet)
                normal = [record.time for record in feedback if record.key == name]
                found[name] = _Appliance(timeline, habit, hours, normal)
    return found


def _habit(name: str, info: SeriesInfo, timeline: Timeline) -> Habit | None:
    levels = find_levels(timeline)
    if levels is None:
        return None
    watts = WATTS.get(info.unit, 1.0) if is_power(name, info) else None
    if levels.standby * (watts or 0.0) > MOST_STANDBY_W and not is_told(info):
        return None
    at_full = timeline.stretches(timeline.values > levels.full)
    rest = cycle_pause(at_full)
    on = levels.on if rest is None else levels.full
    runs = timeline.stretches(timeline.values > on)
    pause = find_pause(runs.pauses) if rest is None else min(rest / 10, DIP_S)
    uses = timeline.stretches(timeline.values > on, pause)
    if not len(uses.starts):
        return None
    watched = float(timeline.lengths.sum())
    settled = rest is not None or timeline.ends[-1] - timeline.starts[0] >= 6 * DAY_S
    return Habit(
        label=name,
        standby=levels.standby,
        on=on,
        full=levels.full,
        pause=pause,
        cycles=rest is not None,
        days=watched / DAY_S,
        uses=len(uses.starts),
        watts=watts,
        work_a_use=float(np.median(uses.work)),
        mean=float(timeline.values @ timeline.lengths / watched),
        lasts=find_span(uses.lengths, 1.0 if rest is None else RELOADED) if settled else None,
        lasts_at_full=find_span(at_full.lengths) if settled and rest is None else None,
        rests=None if rest is None else find_span(uses.pauses),
        duty=None if rest is None else find_duty(timeline, on),
        period=find_period(runs, rest is not None) if settled else None,
    )


def _broken_down(before: Home, runs: dict[str, list[Run]], now: float) -> dict[str, Habit]:
    """The cycles known before, for a freezer that has been dead so long that it shows none."""
    return {
        name: habit
        for name, habit in before.habits.items()
        if habit.cycles
        and any(run.end > now - MEMORY_S and run.value > habit.on for run in runs.get(name, ()))
    }


def _add_hours(appliances: dict[str, _Appliance], hours: _Hours, before: Home) -> None:
    everything = home_density([each.ons for each in appliances.values()])
    count = sum(len(each.ons.local) for each in appliances.values())
    known = {name: habit.hours for name, habit in before.habits.items()}
    habitual = [
        each.ons.without_strays(everything, count, known.get(name), each.marked_normal)
        for name, each in appliances.items()
    ]
    home = home_density(habitual)
    for each, ons in zip(appliances.values(), habitual, strict=True):
        day = find_day(hours.local, each.seconds, hours.weights, ons.likeness())
        each.habit = replace(each.habit, hours=find_hours(ons, home), day=day)


def _add_companions(appliances: dict[str, _Appliance]) -> None:
    busiest = sorted(appliances, key=lambda name: -appliances[name].habit.uses)[: company.MOST_APPLIANCES]
    for name, each in appliances.items():
        shares = {other: each.uses.share_with(appliances[other].uses) for other in busiest if other != name}
        commonest = sorted(shares, key=lambda other: -shares[other])[:MOST_COMPANIONS]
        companions = {other: round(shares[other], 3) for other in commonest if shares[other]}
        each.habit = replace(each.habit, companions=companions)


def _company(found: dict[str, _Appliance], hours: _Hours) -> company.Company | None:
    by_use = sorted(
        (name for name in found if found[name].has_hours), key=lambda name: -found[name].habit.uses
    )
    names = sorted(by_use[: company.MOST_APPLIANCES])
    if len(names) < 2:
        return None
    members = [found[name] for name in names]
    switchings = company.events([each.uses for each in members])
    mined = company.Company.of(names, company.sub_patterns(company.mine(switchings)))
    seen = np.array([each.seen >= WATCHED_S for each in members])
    starts = np.array([np.histogram(each.uses.starts, hours.edges)[0] for each in members], float)
    on = np.array([each.seconds[:, 1:].sum(axis=1) / HOUR_S for each in members])
    expected = company.chance_meetings(starts, on, seen, hours.local % DAY_S // HOUR_S)
    together = seen.astype(float) @ seen.T * HOUR_S
    pairs = list(combinations(range(len(names)), 2))
    strangers = [
        pair
        for pair in pairs
        if together[pair] < ACQUAINTED_S or min(members[at].span for at in pair) < COMPANY_AFTER_S
    ]
    shunned = [pair for pair in pairs if expected[pair] >= company.SHUNNED and not mined.meetings(pair)]
    largest, rare = company.strictest_rule(switchings, hours.now)
    return replace(
        mined, largest=largest, rare=rare, shunned=shunned, strangers=sorted(set(strangers) - set(shunned))
    )
