"""Gathers the rows of files into days. The live gateway's watches do the same, one reading at a time."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.core.series import LARGEST
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.method import Site
from fogline_models.methods.solar.day import Day
from fogline_models.methods.solar.layout import Layout
from fogline_models.methods.solar.slots import PER_HOUR, SLOT_S, SLOTS, better_midnight, first_midnight
from fogline_models.methods.solar.watch import HELD

BATCH: Final = 250_000
"""Readings that are added to the slots together."""


class Recording:
    """Ten-minute means of any number of series: about a kilobyte for each series and day."""

    def __init__(self) -> None:
        self.rows: dict[str, int] = {}
        self.on_change: set[str] = set()
        self._days: dict[int, NDArray[np.float32]] = {}
        """Sums and counts by series and slot, for each day in UTC."""
        self._decimals = np.zeros(0)
        self._clear()

    def _clear(self) -> None:
        self._series, self._values = array("i"), array("d")
        self._times, self._sizes = array("d"), array("i")

    def row(self, name: str) -> int:
        return self.rows.setdefault(name, len(self.rows))

    def add(self, time: float, rows: "array[int]", values: list[float]) -> None:
        """Take readings that share a time, in any order of time."""
        self._series.extend(rows)
        self._values.fromlist(values)
        self._times.append(time)
        self._sizes.append(len(values))
        if len(self._values) >= BATCH:
            self._flush()

    def _flush(self) -> None:
        series, values = np.array(self._series, np.intp), np.array(self._values)
        slots = np.repeat((np.array(self._times) // SLOT_S).astype(np.int64), np.array(self._sizes, np.intp))
        self._clear()
        real = np.abs(values) <= LARGEST
        series, values, slots = series[real], values[real], slots[real]
        self._decimals = np.pad(self._decimals, (0, len(self.rows) - len(self._decimals)))
        for decimals in range(int(self._decimals.min(initial=3)), 3):
            scaled = values * 10**decimals
            finer = series[np.abs(scaled - scaled.round()) > 1e-3]
            self._decimals[finer] = np.maximum(self._decimals[finer], decimals + 1)
        days = slots // SLOTS
        for day in np.unique(days[np.diff(days, prepend=np.nan) != 0]).tolist():
            inside, table = days == day, self._table(day)
            self._days[day] = table
            places = series[inside] * SLOTS + slots[inside] % SLOTS
            np.add.at(table[0].reshape(-1), places, values[inside].astype(np.float32))
            np.add.at(table[1].reshape(-1), places, np.float32(1))

    def _table(self, day: int) -> NDArray[np.float32]:
        table = self._days.get(day, np.zeros((2, 0, SLOTS), np.float32))
        missing = len(self.rows) - table.shape[1]
        return np.pad(table, [(0, 0), (0, missing), (0, 0)]) if missing else table

    def days(self, layout: Layout, site: Site) -> Iterator[Day]:
        """Each day that has readings of a string, cut in the middle of the plant's night."""
        self._flush()
        strings = layout.strings
        rows = [self.rows[string.name] for string in strings]
        sensors = [self.rows[name] for name in layout.sensors]
        holding = np.flatnonzero([string.name in self.on_change for string in strings])
        last = np.full(len(holding), np.nan)
        shift = round(self._midnight(rows, site) / SLOT_S)
        for day in sorted({day - back for day in self._days for back in (0, 1)}):
            sums, counts = np.concatenate(
                [self._table(day)[..., shift:], self._table(day + 1)[..., :shift]], 2
            )
            if counts[rows].any():
                means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan).astype(float)
                values = means[rows]
                values[holding], last = _hold(values[holding], last)
                start = day * DAY_S + shift * SLOT_S
                yield Day(start, strings, values, self._decimals[rows], _pace(counts[rows]), means[sensors])

    def _midnight(self, rows: Sequence[int], site: Site) -> float:
        midnight = first_midnight(site.zone, site.longitude, min(self._days, default=0) * DAY_S)
        output = np.zeros(SLOTS)
        for day in self._days:
            sums, counts = self._table(day)[:, rows]
            means = (sums / np.maximum(counts, 1)).clip(0)
            # Capped, so that neither an error code nor a large series outvotes the others.
            usual = np.quantile(means[means > 0], 0.9) if means.any() else 0.0
            output += np.minimum(means, usual).sum(0)
        return better_midnight(midnight, np.roll(output, -round(midnight / SLOT_S)))


def _pace(counts: NDArray[np.float32]) -> Floats:
    hours = counts.reshape(len(counts), 24, PER_HOUR).sum(2).max(1)
    pace: Floats = HOUR_S / np.maximum(hours, 1).astype(float)
    return pace


def _hold(values: Floats, before: Floats) -> tuple[Floats, Floats]:
    """A sender that reports only changes is silent while it gives nothing."""
    joined = np.column_stack([before, values])
    newest = np.maximum.accumulate(np.where(np.isfinite(joined), np.arange(SLOTS + 1), 0), 1)
    held = np.take_along_axis(joined, newest, 1)
    small = held <= HELD * np.nan_to_num(joined).max(initial=0.0)
    return np.where(small, held, joined)[:, 1:], held[:, -1]
