"""Joins series into meters, so that nothing is counted twice.

A meter is one device's series of one supply. Its tariffs and phases are added up. Its power and its totals
say the same, and so do a sum and its parts. Devices are never added, since one may be behind another.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

import numpy as np

from fogline_agent.weekly.amounts import Amounts, Form
from fogline_models.core.arrays import Floats
from fogline_models.core.series import Series
from fogline_models.roles.clues import Clues
from fogline_models.roles.role import Role

SUPPLIES: Final = {
    "electricity": "Electricity",
    "import": "Electricity from the grid",
    "solar": "Solar output",
    "export": "Sent to the grid",
    "water": "Water",
    "gas": "Gas",
}
_PIPED: Final[dict[str, str]] = {Role.WATER_METER: "water", Role.WATER_FLOW: "water", Role.GAS_METER: "gas"}
ALIKE: Final = 0.1
"""Two measures of one thing differ by less than this share. An inverter's DC and AC differ by 3 to 7%."""
SAME: Final = 0.03
"""The same for two devices, which may well be two like inverters."""
BLOCK: Final = 48
"""Slots that are compared as one: half a day, in which the lag of an hourly total matters little."""
MOST_PARTS: Final = 8
"""Of so many series, every choice is tried as the parts of a sum."""
FULLER: Final = 0.05
"""A less exact form is used if it covers this much more of the week."""
_ORDINAL: Final = re.compile(r"\d+|(?<![a-z])[abc](?![a-z])")


class Meter(NamedTuple):
    supply: str
    device: str
    form: Form
    unit: str
    series: list[str]
    values: Floats
    guessed: str

    @property
    def amount(self) -> float:
        return float(np.nansum(self.values))

    @property
    def covered(self) -> float:
        """The share of the week that is known."""
        return float(np.mean(~np.isnan(self.values)))


def supply_of(series: Series) -> str | None:
    if series.role == Role.MAINS:
        return "import" if Clues(series.name, series.info).says("import") else "electricity"
    if series.role == Role.SOLAR:
        return "export" if Clues(series.name, series.info).says("export") else "solar"
    return _PIPED.get(series.role)


def meter(supply: str, measured: Iterable[Amounts]) -> Meter | None:
    """From the series of one device and supply. None if they say nothing of the week."""
    forms: dict[tuple[Form, str], list[Amounts]] = defaultdict(list)
    for each in measured:
        if not np.isnan(each.values).all():
            forms[each.form, each.unit].append(each)
    ways = [_added(supply, _distinct(forms[form])) for form in sorted(forms)]
    fullest = max((way.covered for way in ways), default=0.0)
    return next((way for way in ways if way.covered > 0 and way.covered >= fullest - FULLER), None)


def without_repeats(meters: Sequence[Meter]) -> list[Meter]:
    """Leaves out a power or a flow that totals tell too, though under another device's name."""

    def repeats(one: Meter) -> bool:
        kin = {one.supply, *(("electricity", "import") if one.supply in ("electricity", "import") else ())}
        better = [m.values for m in meters if m.supply in kin and m.unit == one.unit and m.form < one.form]
        return (
            any(_agree(one.values, other, SAME) for other in [*better, np.sum(better, axis=0)])
            if better
            else False
        )

    return [each for each in meters if not repeats(each)]


def _added(supply: str, parts: list[Amounts]) -> Meter:
    """A tariff that reports on change may rest for days. Any other part must be known for the sum to be."""
    table = np.array([each.values for each in parts])
    regular = [not each.series.on_change for each in parts]
    unknown = np.isnan(table).all(axis=0) | np.isnan(table[regular]).any(axis=0)
    total = np.nansum(table, axis=0)
    if supply in ("solar", "export") and total.sum() < 0:  # some meters count what is made as negative
        total = -total
    first, names = parts[0], sorted(each.series.name for each in parts)
    values = np.where(unknown, np.nan, np.maximum(total, 0.0))
    return Meter(supply, first.series.device, first.form, first.unit, names, values, first.guessed)


def _distinct(measured: list[Amounts]) -> list[Amounts]:
    """Without those that one of them is the sum of, or a second measure of."""
    rest, kept = sorted(measured, key=lambda each: -np.nansum(np.abs(each.values))), []
    while rest:
        kept.append(whole := rest.pop(0))
        while parts := _parts_of(whole, rest):
            rest = [each for each in rest if each.series.name not in parts]
    return kept


def _parts_of(whole: Amounts, others: list[Amounts]) -> set[str]:
    """Numbered series, such as three balanced phases, may be alike without being one."""
    others = [each for each in others if _stem(each) != _stem(whole)]
    sizes = range(len(others), 0, -1) if len(others) <= MOST_PARTS else (len(others), 1)
    for size in sizes:
        for parts in itertools.combinations(others, size):
            table = np.array([each.values for each in parts])
            if _agree(whole.values, np.where(np.isnan(table).all(axis=0), np.nan, np.nansum(table, axis=0))):
                return {each.series.name for each in parts}
    return set()


def _stem(measured: Amounts) -> str:
    return _ORDINAL.sub("#", measured.series.field.lower())


def _agree(one: Floats, other: Floats, within: float = ALIKE) -> bool:
    both = ~np.isnan(one + other)
    if not both.any():
        return False
    edges = np.arange(0, np.count_nonzero(both), BLOCK)
    first, second = (np.add.reduceat(values[both], edges) for values in (one, other))
    return bool(np.abs(first - second).sum() <= within * np.abs(first).sum())
