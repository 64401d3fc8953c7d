"""A week's energy, water and gas against the weeks before."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any, Final

from fogline_agent.store import Store
from fogline_agent.weekly.amounts import amounts
from fogline_agent.weekly.meters import SUPPLIES, Meter, meter, supply_of, without_repeats
from fogline_agent.weekly.week import Week
from fogline_models.core.series import Series
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import duration, iso, number

WEEKS_BEFORE: Final = 4
COMPARABLE: Final = 0.9
"""The share of a week that must be known for it to be compared, which is done hour for known hour."""
WHOLE: Final = 0.99
"""A week has gaps below this share. An hourly meter is always up to an hour behind."""
SAME: Final = 0.03
"""A smaller change is within the error of adding up samples."""


def consumption(store: Store, heard: Sequence[Series], week: Week) -> list[dict[str, Any]]:
    """A row for each meter: by supply, and the largest first."""
    groups: dict[tuple[str, str], list[Series]] = defaultdict(list)
    for series in heard:
        if (supply := supply_of(series)) is not None:
            groups[supply, series.device].append(series)
    weeks = [week.before(back) for back in range(WEEKS_BEFORE, -1, -1)]
    metered = {key: _week_by_week(store, key[0], members, weeks) for key, members in groups.items()}
    current = without_repeats([last for *_, last in metered.values() if last is not None])
    current.sort(key=lambda each: (list(SUPPLIES).index(each.supply), -each.amount))
    several = Counter(each.supply for each in current)
    return [
        _row(each, metered[each.supply, each.device], weeks, several[each.supply] > 1) for each in current
    ]


def _week_by_week(store: Store, supply: str, members: list[Series], weeks: list[Week]) -> list[Meter | None]:
    slots = [week.slots() for week in weeks]
    read = [
        (each, store.intervals(each.name, weeks[0].start - DAY_S, weeks[-1].end + DAY_S)) for each in members
    ]
    return [
        meter(supply, filter(None, (amounts(series, rows, own) for series, rows in read))) for own in slots
    ]


def _row(this: Meter, metered: list[Meter | None], weeks: list[Week], named: bool) -> dict[str, Any]:
    unit, size = ("m³", 1e3) if (this.supply, this.unit) == ("gas", "L") else (this.unit, 1.0)
    known = [
        (week, each) for week, each in zip(weeks, metered, strict=True) if each and each.unit == this.unit
    ]
    earlier = [each.amount / each.covered / size for _, each in known[:-1] if each.covered >= COMPARABLE]
    amount, usual = this.amount / size, fmean(earlier) if earlier else None
    change = amount / this.covered / usual - 1 if usual and this.covered >= COMPARABLE else None
    remarks = [_against(usual, change, len(earlier), unit)] if this.covered >= COMPARABLE else []
    if this.covered < WHOLE:
        missing = duration((1 - this.covered) * (weeks[-1].end - weeks[-1].start))
        remarks.append(f"readings are missing for {missing}" + ("" if remarks else ", so it is not compared"))
    if this.guessed:
        remarks.append(f"its readings have no unit, and are taken for {this.guessed}")
    label, remark = SUPPLIES[this.supply] + f" ({this.device})" * named, "; ".join(remarks)
    return {
        "supply": this.supply,
        "device": this.device,
        "series": this.series,
        "amount": round(amount, 3),
        "unit": unit,
        "covered": round(this.covered, 3),
        "usual": usual and round(usual, 3),
        "change": change and round(change, 3),
        "weeks": [
            {
                "start": iso(week.start),
                "amount": round(each.amount / size, 3),
                "covered": round(each.covered, 3),
            }
            for week, each in known
        ],
        "label": label,
        "remark": remark,
        "message": f"{label}: {number(round(amount, 1 if amount >= 10 else 2), unit)}, {remark}",
    }


def _against(usual: float | None, change: float | None, weeks: int, unit: str) -> str:
    if usual is None:
        return "with no whole week before it to compare"
    before = "the last whole week" if weeks == 1 else f"the average of {weeks} weeks before"
    if change is None:
        return "after none in the weeks before"
    before += f" ({number(round(usual, 1 if usual >= 10 else 2), unit)})"
    if abs(change) < SAME:
        return f"about the same as {before}"
    return f"{abs(change):.0%} {'more' if change > 0 else 'less'} than {before}"
