"""The sentences and the evidence of broken habits."""

from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

from fogline_models.core.civil import civil, is_weekend
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import clock, duration
from fogline_models.methods.habits.day import HOURS_JUDGED
from fogline_models.methods.habits.home import Habit
from fogline_models.methods.habits.hours import Hours, spell
from fogline_models.methods.habits.lengths import Duty, Span
from fogline_models.methods.habits.starts import Period
from fogline_models.records import Finding

NOTABLE_PAUSES = 0.05
"""Share of a use for which it must have been off before a sentence says so."""


def listing(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def between(short: float, long: float) -> str:
    """25 to 50 min."""
    low, high = ("1 min" if 60 <= seconds < 90 else duration(seconds) for seconds in (short, long))
    if low == high:
        return f"about {low}"
    count, _, unit = low.partition(" ")
    return f"{count if unit == high.partition(' ')[2] and ' ' not in unit else low} to {high}"


def usual_hours(hours: Hours, local: float) -> str:
    """Such as "it is usually used 06:10–09:00", with the kind of day where that matters."""
    weekend = int(is_weekend(local))
    days = ("on weekdays", "at weekends")[weekend]
    if not hours.usual[weekend]:
        return f"it is not usually used {days}"
    when = "" if hours.usual[0] == hours.usual[1] else f"{days} "
    return f"{when}it is usually used {listing(spell(hours.usual[weekend]))}"


def odd_hour(
    series: str, label: str, hours: Hours, time: float, zone: ZoneInfo, excess: float, harmless: bool
) -> Finding:
    local = civil(time, zone)
    message = f"{label} switched on at {clock(time, zone)}; {usual_hours(hours, local)}"
    evidence: dict[str, Any] = {
        "cause": "use at an odd hour",
        "evmas": round(hours.score(local), 6),
        "usual_hours": spell(hours.usual[int(is_weekend(local))]),
    }
    if harmless:
        evidence["harmless"] = True
    return Finding("odd_hour", series, time, time, excess, message, evidence=evidence)


def left_on(
    series: str,
    habit: Habit,
    span: Span,
    since: float,
    time: float,
    at_full: bool,
    paused: float,
    name: str | None,
) -> Finding:
    """`paused` is the seconds since `since` for which it was off."""
    on = "on and off" if paused > NOTABLE_PAUSES * (time - since) else "on"
    state = ("at full power" if at_full else on) + (f" ({name})" if name else "")
    usual = "that usually lasts" if at_full else "its runs last" if habit.cycles else "its uses last"
    lengths = between(span.short, span.long)
    message = f"{habit.label} has been {state} for {duration(time - since)}; {usual} {lengths}"
    return Finding(
        "left_on",
        series,
        time,
        since,
        _excess(span, time - since),
        message,
        evidence=_timed(span, time - since),
    )


def short_cycling(series: str, label: str, period: Period, starts: list[float]) -> Finding:
    seconds = starts[-1] - starts[0]
    every = seconds / (len(starts) - 1)
    message = (
        f"{label} started {len(starts)} times in {duration(seconds)}, about every {duration(every)}; "
        f"it usually starts every {duration(period.usual)}"
    )
    evidence = {"period_s": round(every), "usual_period_s": round(period.usual)}
    excess = max(period.limit / max(every, 1.0), 1.0)
    return Finding("short_cycling", series, starts[-1], starts[0], excess, message, evidence=evidence)


def cycle_stopped(series: str, label: str, rests: Span, since: float, time: float) -> Finding:
    off = time - since
    message = f"{label} has been off for {duration(off)}; its pauses last {between(rests.short, rests.long)}"
    return Finding(
        "cycle_stopped",
        series,
        time,
        since,
        _excess(rests, off),
        message,
        "critical",
        evidence=_timed(rests, off),
    )


def duty_creep(
    series: str, label: str, duty: Duty, duties: list[float], time: float, excess: float
) -> Finding:
    mean = sum(duties) / len(duties)
    message = (
        f"{label} ran {mean:.0%} of the time in the last {len(duties)} days; it used to run {duty.usual:.0%}"
    )
    evidence = {"duty": round(mean, 3), "usual_duty": round(duty.usual, 3)}
    return Finding("duty_creep", series, time, time - len(duties) * DAY_S, excess, message, evidence=evidence)


def odd_pattern(
    series: str,
    label: str,
    start: float,
    time: float,
    shares: list[tuple[float, float]],
    score: float,
    excess: float,
) -> Finding:
    """`shares` has for each tier its share of the last hour, and its usual share of that hour."""
    tier = max(range(len(shares)), key=lambda at: shares[at][0] - shares[at][1])
    message = (
        f"{label} has been out of its routine for {HOURS_JUDGED} h: it was "
        f"{('off', 'at low power', 'on')[tier]} for {shares[tier][0]:.0%} of the last hour, "
        f"against {shares[tier][1]:.0%} usually"
    )
    return Finding(
        "odd_pattern", series, time, start, excess, message, evidence={"day_score": round(score, 3)}
    )


def odd_company(
    group: dict[str, Habit], scores: dict[str, float], meetings: int, start: float, time: float
) -> Finding:
    odd = min(group, key=scores.__getitem__)
    others = [name for name in group if name != odd]
    days = min(habit.days for habit in group.values())
    before = ("not happened", "happened only once", "happened only twice")[min(meetings, 2)]
    message = (
        f"{group[odd].label} is on together with {listing([group[name].label for name in others])}, "
        f"which has {before} in its {group[odd].uses:,} uses over {days:.0f} days"
    )
    evidence = {"spmas": {name: round(score, 4) for name, score in scores.items()}}
    return Finding("odd_company", odd, time, start, 1.0, message, "info", others, evidence)


def _excess(span: Span, seconds: float) -> float:
    return max(seconds / span.limit, 1.0)


def _timed(span: Span, seconds: float) -> dict[str, Any]:
    return {"seconds": round(seconds), "usual_seconds": [round(span.short), round(span.long)]}
