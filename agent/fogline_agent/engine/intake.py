"""Decides what becomes of named readings: which series they join, and which are repeats or over a limit."""

import contextlib
import zlib
from typing import NamedTuple

from fogline_agent.engine.engine import Engine
from fogline_agent.feeds.message import Decoded
from fogline_agent.feeds.rules import Rules
from fogline_agent.store import StoreError, journal
from fogline_agent.store.history import RecentHistory
from fogline_agent.store.raw import between
from fogline_models.core.series import INTERVAL_S, LARGEST, Series, earliest_next
from fogline_models.core.units import DAY_S
from fogline_models.method import Refused
from fogline_models.pipeline.ticker import BACKFILL_S, due_for_backfill
from fogline_models.records import SeriesInfo
from fogline_models.roles.flags import DANGERS
from fogline_models.roles.naming import role_said

MAX_NAME = 512
_CACHED_NAMES = 100_000
_SHOWN_STALE = 5_000
_DAMAGE = (StoreError, zlib.error)
"""A corrupt database is replaced at a commit or by the weekly check. Until then, it must cost no reading."""


class _Layout(NamedTuple):
    """Where the values of one tuple of names go."""

    row: list[Series]
    indexes: list[int]
    positions: list[int] | None
    """Those of the values that are kept; None if all are."""
    refused: list[tuple[str, str]]


class Intake:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.rules = Rules(engine.settings.feeds)
        self.repeats = 0
        """Readings that were already stored, as after a broker's redelivery. Nothing is lost with them."""
        self.last_known: dict[str, float] = {}
        """Retained values of series that have had no reading yet."""
        self._told: dict[str, SeriesInfo] = {}
        self._layouts: dict[tuple[str, ...], _Layout] = {}
        self._cached = 0
        self._generation = engine.generation

    def take(self, decoded: Decoded, topic: str, arrival: float) -> None:
        """Take all that a message says."""
        engine = self.engine
        for name, info in decoded.described.items():
            self.describe(name, info)
        for sent_as, online in decoded.available.items():
            device, offline = self.rules.device(sent_as), engine.pipeline.host.offline
            if online == (device in offline) and (
                online or len(offline) < engine.settings.storage.max_series
            ):
                engine.apply(journal.Available(device, online))
        for cause, detail in decoded.problems:
            engine.drop(cause, f"{topic}: {detail}")
        if decoded.stale:
            self._take_stale(decoded, arrival)
            return
        for readings in decoded.readings:
            self.readings(readings.names, readings.values, readings.time, arrival)
        for packet in decoded.packets:
            try:
                engine.apply(journal.Received(arrival, packet))
            except Refused as error:
                engine.drop("malformed", f"{topic}: {error}")

    def drop(self, cause: str, detail: str, count: int = 1) -> None:
        self.engine.drop(cause, detail, count)

    def describe(self, name: str, info: SeriesInfo) -> None:
        """Take what a format or a file says of a series. The series is made only by its first reading."""
        if name in self._told or len(self._told) < 2 * self.engine.settings.storage.max_series:
            self._told[name] = info
        resolved = self.rules.resolve(name, info)
        series = resolved and self.engine.pipeline.host.series.get(resolved[0])
        if resolved and series and series.info != resolved[1]:
            self.engine.apply(journal.Described(*resolved))

    def readings(
        self, names: tuple[str, ...], values: list[float], time: float | None, arrival: float
    ) -> None:
        """Take values that share a time. Without one, they are dated on arrival."""
        layout = self._layouts.get(names)
        if layout is None or self._generation != self.engine.generation:
            layout = self._lay_out(names)
        row, indexes, positions, refused = layout
        if positions is not None:
            values = [values[position] for position in positions]
            for cause, detail in refused:
                self.engine.drop(cause, detail)
        when = arrival if time is None else time
        if not row:
            return
        if when <= earliest_next(row) or not -LARGEST <= min(values) <= max(values) <= LARGEST:
            self._one_by_one(row, values, time, arrival)
            return
        if arrival - when > BACKFILL_S:
            self._tick_for_backfill(when, arrival)
        self.engine.feed(arrival, when, row, indexes, values)

    def _tick_for_backfill(self, time: float, arrival: float) -> None:
        engine, (ticked_for, readings) = self.engine, self.engine.backfill_tick
        if due_for_backfill(time, ticked_for, engine.readings - readings, len(engine.pipeline.series)):
            engine.apply(journal.Ticked(arrival, time))

    def _one_by_one(self, row: list[Series], values: list[float], time: float | None, arrival: float) -> None:
        for series, value in zip(row, values, strict=True):
            if not abs(value) <= LARGEST:
                self.engine.drop("not_finite", f"{series.name}: {value:g} is too large to be a reading")
                continue
            if series.last > arrival + DAY_S and self.engine.store.durable:
                self.engine.apply(journal.Afresh(series.index))
            if (
                time is not None
                and time <= series.last
                and _is_repeat(self.engine.history, series, time, value)
            ):
                self.repeats += 1
            else:
                when = max(arrival, series.last) if time is None else time
                self.engine.feed(arrival, when, [series], [series.index], [value])

    def _lay_out(self, names: tuple[str, ...]) -> _Layout:
        if self._cached > _CACHED_NAMES or self._generation != self.engine.generation:
            self._layouts, self._cached, self._generation = {}, 0, self.engine.generation
        known, most = self.engine.pipeline.host.series, self.engine.settings.storage.max_series
        row, positions, refused = [], [], []
        for position, sent_as in enumerate(names):
            if len(sent_as) > MAX_NAME or "\0" in sent_as:
                refused.append(
                    ("bad_name", f"{sent_as[:60]!r}: a name has at most {MAX_NAME} characters, no NUL")
                )
            elif (resolved := self.rules.resolve(sent_as, self._told.get(sent_as))) is None:
                continue
            elif resolved[0] not in known and len(known) >= most:
                refused.append(("too_many_series", f"{sent_as}: storage.max_series is {most}"))
            else:
                row.append(self._series(sent_as, *resolved))
                positions.append(position)
        kept = None if len(row) == len(names) else positions
        layout = _Layout(row, [series.index for series in row], kept, refused)
        if not any(cause == "bad_name" for cause, _ in refused):
            self._layouts[names] = layout
            self._cached += (
                len(names) * (10 if refused else 1) + 4
            )  # a flood of refused names is forgotten soon
        return layout

    def _series(self, sent_as: str, name: str, info: SeriesInfo) -> Series:
        series = self.engine.pipeline.host.series.get(name)
        if series is not None and sent_as not in self._told:
            # What its format said before a restart still holds, unless the settings now say otherwise.
            _, info = self.rules.resolve(sent_as, series.info) or (name, info)
        if series is None or series.info != info:
            series = self.engine.apply(journal.Described(name, info))
            self.last_known.pop(name, None)
        assert series is not None
        return series

    def _take_stale(self, decoded: Decoded, arrival: float) -> None:
        """A retained value is only shown, unless it is a flag of danger that has changed unheard."""
        for readings in decoded.readings:
            for sent_as, value in zip(readings.names, readings.values, strict=True):
                resolved = len(sent_as) <= MAX_NAME and self.rules.resolve(sent_as, self._told.get(sent_as))
                if not resolved:
                    continue
                series = self.engine.pipeline.host.series.get(resolved[0])
                if _is_news_of_danger(series, *resolved, value):
                    self.readings((sent_as,), [value], None, arrival)
                elif series is None and len(self.last_known) < _SHOWN_STALE:
                    self.last_known[resolved[0]] = value


def _is_news_of_danger(series: Series | None, name: str, info: SeriesInfo, value: float) -> bool:
    if info.kind != "switch" or value == (series.raw if series else 0.0):
        return False
    return (series.role if series else role_said(name, info)) in DANGERS


def _is_repeat(history: RecentHistory, series: Series, time: float, value: float) -> bool:
    """Whether a dated reading comes again, and not merely late.

    The raw readings of its interval decide. If they have expired or are lost, its summary does.
    """
    if time == series.last and value == series.raw:
        return True
    start = time // INTERVAL_S * INTERVAL_S
    parts = [history.in_memory(series.name)]
    with contextlib.suppress(*_DAMAGE):
        parts += history.store.raw.chunks(series.name, start, start + INTERVAL_S)
    times, values = between(parts, start, start + INTERVAL_S)
    if (times < start + INTERVAL_S).any():
        return value in values[times == time]
    if series.on_change:
        return False  # its summaries go on while it is silent, so they prove nothing
    if any(tally.count and tally.start == start for tally in (series.tally, series.late_tally)):
        return True
    with contextlib.suppress(*_DAMAGE):
        return bool(history.store.intervals(series.name, start, start)["count"].any())
    return False
