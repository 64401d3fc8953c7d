"""Analyses files day by day, as the gateway would have each evening."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fogline_agent.feeds.rules import Rules
from fogline_agent.files import ReadOptions, Row, read_rows
from fogline_agent.settings import Settings
from fogline_models.method import Refused
from fogline_models.methods.solar.cleaning import bridge
from fogline_models.methods.solar.day import Day
from fogline_models.methods.solar.layout import Candidate, Layout, candidate, lay_out
from fogline_models.methods.solar.plant import Plant
from fogline_models.methods.solar.recognition import follows_the_sun
from fogline_models.methods.solar.recording import Recording
from fogline_models.methods.solar.report import GroupDay
from fogline_models.methods.solar.settings import SolarSettings
from fogline_models.methods.solar.slots import quantile, top
from fogline_models.records import SeriesInfo

_CACHED_NAMES = 200_000
_SUNNY_DAYS = 0.4
"""Where no name says solar, this share of days must look it: now and then a household's day does."""


class Survey:
    """Feed it rows, then take its days."""

    def __init__(self, settings: Settings, options: ReadOptions) -> None:
        self.solar: SolarSettings = getattr(settings, "solar")  # noqa: B009 - added by the registry
        self.site = replace(settings.site.site(), zone=options.zone)
        self.options = options
        self._rules = Rules(settings.feeds)
        self._recording = Recording()
        self._told: dict[str, SeriesInfo] = {}
        self._candidates: dict[str, Candidate] = {}
        self._rows: dict[str, int | None] = {}

    def read(self, paths: Sequence[Path]) -> None:
        self.feed(read_rows(paths, replace(self.options, describe=self._told.__setitem__)))

    def feed(self, rows: Iterable[Row]) -> None:
        places: dict[tuple[str, ...], tuple[array[int], list[int] | None]] = {}
        last: tuple[str, ...] | None = None
        for time, names, values in rows:
            if names is not last:
                if names not in places:
                    if len(places) * len(names) > _CACHED_NAMES:
                        places.clear()
                    places[names] = self._place(names)
                (indexes, kept), last = places[names], names
            self._recording.add(time, indexes, values if kept is None else [values[at] for at in kept])

    def _place(self, names: tuple[str, ...]) -> tuple["array[int]", list[int] | None]:
        rows = [self._rows[name] if name in self._rows else self._admit(name) for name in names]
        kept = [at for at, row in enumerate(rows) if row is not None]
        return array("i", [row for row in rows if row is not None]), None if len(kept) == len(rows) else kept

    def _admit(self, sent_as: str) -> int | None:
        resolved = self._rules.resolve(sent_as, self._told.get(sent_as))
        found = resolved and candidate(*resolved, self.solar)
        self._rows[sent_as] = None
        if resolved and found:
            name, info = resolved
            self._candidates[name], self._rows[sent_as] = found, self._recording.row(name)
            if info.on_change:
                self._recording.on_change.add(name)
        return self._rows[sent_as]

    def days(self) -> Iterator[list[GroupDay]]:
        """Each day's report. Raises `Refused` at once if there is nothing to analyse."""
        layout = lay_out(self._candidates, all_solar=True)
        if not layout.groups:
            shown = ", ".join(list(self._rows)[:4]) or "no series"
            raise Refused(
                "found no peers to compare: nothing here is named like a string's current or an inverter's "
                f"power ({shown}). Name the strings with --group NAME=PATTERN"
            )
        for group, patterns in self.solar.groups.items():
            if not any(each.group == group for each in self._candidates.values()):
                self.options.note(f"no series matches the group {group} ({', '.join(patterns)})")
        daylight = map(_has_daylight, self._recording.days(layout, self.site))
        named = layout.sensors or self.solar.groups or any(string.named for string in layout.strings)
        if not (any(daylight) if named else np.mean(list(daylight) or [False]) >= _SUNNY_DAYS):
            raise Refused(
                "found no daylight: these readings do not rise and fall with the sun, or cover less than two "
                f"hours of it ({_describe(layout)})"
            )
        self._explain(layout)
        plant = Plant(self.site, self.solar)
        return (plant.analyse(day).groups for day in self._recording.days(layout, self.site))

    def _explain(self, layout: Layout) -> None:
        note, strings = self.options.note, layout.strings
        if len(strings) == 1:
            against = f"the irradiance in {layout.sensors[0]}" if layout.sensors else "its usual daylight"
            finds = "stops and large losses" if layout.sensors else "only stops"
            note(f"{strings[0].name} has no peers, so it is compared with {against}, which finds {finds}")
        else:
            note(f"comparing {_describe(layout)}")
        if any(not string.unit for string in strings):
            note("the readings state no unit; give --unit A, W or kW to have the losses in Ah or kWh")


def _describe(layout: Layout) -> str:
    strings, groups = layout.strings, len(layout.groups)
    return f"{len(strings):,} series in {groups:,} peer group{'s' * (groups != 1)}, such as {strings[0].name}"


def _has_daylight(day: Day) -> bool:
    """Any one sign will do: a plant that is down has only its sensor, and an export may lack the night."""
    if len(day.sensors) and top(day.sensors).max() > 100:
        return True
    best = top(day.values)
    values = day.values[(best > 8 * day.steps) & (best >= 0.2 * np.quantile(best, 0.75))][:500]
    if not len(values):
        return False
    output = quantile(bridge(values).T, 0.75)
    lit = (output > 0.1 * top(output)).sum()
    in_part = np.isfinite(day.values).any(0).sum() <= 14 * 6 and lit >= 8
    named = any(string.named for string in day.strings)
    return follows_the_sun(output) or bool(in_part and named)
