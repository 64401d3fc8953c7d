"""What people ask of a home's habits, answered as JSON values."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

from fogline_models.core.civil import civil, is_weekend
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import clock, iso
from fogline_models.method import NotFound, Refused
from fogline_models.methods.habits.findings import listing, usual_hours
from fogline_models.methods.habits.home import Habit, Home
from fogline_models.methods.habits.hours import spell
from fogline_models.methods.habits.lengths import Span
from fogline_models.methods.habits.uses import Timeline
from fogline_models.records import Run

Row = dict[str, Any]
DAYS = ("weekdays", "weekends")


def describe(home: Home, zone: ZoneInfo) -> list[Row]:
    """A row for each appliance. What is not known yet is null."""
    return [
        _describe(home, name, habit) | {"timezone": zone.key} for name, habit in sorted(home.habits.items())
    ]


def find(home: Home, name: str) -> str:
    """The series of an appliance, given that or its label."""
    if name in home.habits:
        return name
    for series, habit in home.habits.items():
        if habit.label == name:
            return series
    known = [habit.label for habit in home.habits.values()]
    listed = f"those known are {', '.join(known[:30])}" if known else "none is known yet"
    raise NotFound(f"no habits are known of {name!r}; {listed}")


def which_is_odd(home: Home, names: Sequence[str], time: float, zone: ZoneInfo) -> list[Row]:
    """The paper's query: these appliances are on at this time. A row for each, the odd ones first."""
    if not names:
        raise Refused("name at least one appliance that is on")
    asked, local = list(dict.fromkeys(find(home, name) for name in names)), civil(time, zone)
    scores, stranger, others = _in_company(home, asked)
    rows = []
    for series in asked:
        habit, reasons = home.habits[series], []
        hours = habit.hours
        if hours is not None and _is_odd_time(habit, local):
            reasons.append(f"{clock(time, zone)} is an odd time for it; {usual_hours(hours, local)}")
        if series == stranger:
            reasons.append(f"it is never on together with {listing(others)}")
        row = {"series": series, "appliance": habit.label, "time": iso(time)}
        judged = hours is not None or habit.cycles
        rows.append(
            row
            | {
                "odd": bool(reasons) if judged else None,
                "evmas": hours and round(hours.score(local), 6),
                "in_usual_hours": hours and hours.is_usual(local),
                "usual_hours": hours and spell(hours.usual[int(is_weekend(local))]),
                "spmas": scores.get(series),
                "why": "; ".join(reasons) if judged else "too little history for a verdict",
            }
        )
    return sorted(rows, key=lambda row: not row["odd"])


def uses_in(series: str, habit: Habit, runs: list[Run]) -> list[Row]:
    """`whole` is false for a use that an outage, the edge of the period or the present cuts short."""
    timeline = Timeline(runs)
    if habit.quiet:
        timeline.idle_through_silences(habit.on)
    uses = timeline.stretches(timeline.values > habit.on, habit.pause)
    columns = (uses.starts, uses.ends, uses.work, uses.began & uses.ended)
    return [
        {"series": series, "start": iso(start), "end": iso(end), "seconds": round(end - start, 3)}
        | {"kwh": _kwh(habit, work), "whole": whole}
        for start, end, work, whole in zip(*(column.tolist() for column in columns), strict=True)
    ]


def _is_odd_time(habit: Habit, local: float) -> bool:
    """A question has a lower bar than an alert: an EVMAS score of a half, at an hour when it is seldom on."""
    if habit.hours is None or habit.day is None or habit.day.usual(local)[0] < 0.95:
        return False
    return not habit.hours.is_usual(local) and habit.hours.score(local) >= 0.5


def _in_company(home: Home, asked: list[str]) -> tuple[dict[str, float], str | None, list[str]]:
    """SPMAS's scores and, if they were never all on together, the lowest scorer and the others' labels."""
    company = home.company
    known = [] if company is None else [name for name in asked if name in company.members]
    if company is None or not known:
        return {}, None, []
    query = [company.members.index(name) for name in known]
    scores = {name: round(score, 6) for name, score in zip(known, company.scores(query), strict=True)}
    if len(known) < 2 or company.meetings(query):
        return scores, None, []
    odd = min(scores, key=scores.__getitem__)
    return scores, odd, [home.habits[name].label for name in known if name != odd]


def _describe(home: Home, series: str, habit: Habit) -> Row:
    hours, watts = habit.hours, habit.watts
    by_hour = None if hours is None else hours.rates().reshape(2, 24, -1).sum(axis=2).round(4).tolist()
    return {
        "series": series,
        "appliance": habit.label,
        "cycles": habit.cycles,
        "days": round(habit.days, 1),
        "uses": habit.uses,
        "uses_a_day": round(habit.uses / habit.days, 2),
        "usual_hours": hours and dict(zip(DAYS, map(spell, hours.usual), strict=True)),
        "switch_ons_by_hour": by_hour and dict(zip(DAYS, by_hour, strict=True)),
        "duration_s": _span(habit.lasts),
        "pause_s": _span(habit.rests),
        "duty": habit.duty and round(habit.duty.usual, 3),
        "companions": [
            {"series": name, "appliance": home.habits[name].label, "share": share}
            for name, share in habit.companions.items()
        ],
        "standby_w": watts and round(habit.standby * watts, 2),
        "kwh_a_use": _kwh(habit, habit.work_a_use),
        "kwh_a_day": _kwh(habit, habit.mean * DAY_S),
    }


def _span(span: Span | None) -> dict[str, int] | None:
    if span is None:
        return None
    return {name: round(getattr(span, name)) for name in ("short", "median", "long", "limit")}


def _kwh(habit: Habit, work: float) -> float | None:
    return None if habit.watts is None else round(work * habit.watts / 3.6e6, 4)
