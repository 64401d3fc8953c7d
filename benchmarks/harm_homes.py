"""The six public homes: what each series is, where the recording is out, and a copy as a CSV file."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.datasets import DATA
from fogline_agent.files import ReadOptions, read_columns
from fogline_models.core.arrays import Floats
from fogline_models.core.units import HOUR_S

ZONES = {
    "stambruges": "UTC",
    "sml2010": "Europe/Madrid",
    "toon-month": "Europe/Amsterdam",
    "homewizard": "UTC",
    "refit-2": "Europe/London",
    "ukdale-2": "UTC",
}
"""The zone is UTC where the recording's times have none."""
FLAGS = ("hall/smoke", "utility/gas_alarm", "landing/carbon_monoxide", "cellar/water_leak")
NOT_ROOMS = ("weather", "forecast", "outside", "outside_north", "freezer", "fridge")
GAP_S = HOUR_S / 2
FROZEN_S = 6 * HOUR_S

Span = tuple[float, float]


@dataclass
class Trace:
    time: Floats
    values: Floats

    def within(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self.time, [start, end]).tolist())

    def at(self, time: Floats) -> Floats:
        return np.interp(time, self.time, self.values)


@dataclass
class Home:
    name: str
    traces: dict[str, Trace]
    gaps: dict[str, list[Span]] = field(default_factory=dict)
    frozen: dict[str, list[Span]] = field(default_factory=dict)
    simulated: list[str] = field(default_factory=list)

    @property
    def start(self) -> float:
        return min(float(trace.time[0]) for trace in self.traces.values())

    @property
    def end(self) -> float:
        return max(float(trace.time[-1]) for trace in self.traces.values())

    def rooms(self, quantity: str = "temperature") -> list[str]:
        return [n for n in self.traces if n.endswith(f"/{quantity}") and device(n) not in NOT_ROOMS]

    def outages(self, name: str) -> list[Span]:
        return self.gaps.get(name, []) + self.frozen.get(name, [])


def device(series: str) -> str:
    return series.partition("/")[0]


def path_of(name: str) -> Path:
    return DATA / "homes" / f"{name}.csv.gz"


def load(name: str) -> Home:
    recording = read_columns(path_of(name), ReadOptions())
    home = Home(name, {})
    for series, values in recording.values.items():
        trace = home.traces[series] = Trace(recording.time[np.isfinite(values)], values[np.isfinite(values)])
        home.gaps[series], home.frozen[series] = gaps(trace.time), frozen(trace)
    return home


def gaps(time: Floats) -> list[Span]:
    """Silences of more than half an hour and of three readings' time."""
    steps = np.diff(time)
    return [(time[at], time[at + 1]) for at in np.flatnonzero(steps > max(GAP_S, 2.9 * np.median(steps)))]


def frozen(trace: Trace) -> list[Span]:
    """One value for six hours, and for three times as many readings as 99% of the series' steady runs.

    Only a series that changes with at least every third reading, and is no counter, can be seen to freeze.
    A series may rest at its lowest value, as light does at night, at its highest, and at one where it stays
    three times or more, as visibility does at the end of its scale.
    """
    changes = np.flatnonzero(np.diff(trace.values, prepend=np.nan) != 0)
    if len(changes) < len(trace.values) / 3 or (np.diff(trace.values) >= 0).all():
        return []
    starts, ends = trace.time[changes], np.append(trace.time[changes[1:]], trace.time[-1])
    lengths = np.diff(changes, append=len(trace.values))
    least = max(FROZEN_S / np.median(np.diff(trace.time)), 3 * np.quantile(lengths, 0.99))
    held = trace.values[changes]
    levels, stays = np.unique(held[lengths >= least], return_counts=True)
    long = (lengths >= least) & ~np.isin(held, [0, held.min(), held.max(), *levels[stays >= 3]])
    return list(zip(starts[long].tolist(), ends[long].tolist(), strict=True))


def write(traces: dict[str, Trace], path: Path) -> None:
    """A column for each trace, under its key. A trace of booleans is written as `true` and `false`."""
    time = np.unique(np.concatenate([trace.time for trace in traces.values()]))
    columns = [[f"{stamp}Z" for stamp in np.datetime_as_string(time.astype("datetime64[s]")).tolist()]]
    for trace in traces.values():
        cells = np.full(len(time), "", object)
        cells[np.searchsorted(time, trace.time)] = [
            str(value).lower() if isinstance(value, bool) else f"{value:.12g}"
            for value in trace.values.tolist()
        ]
        columns.append(cells.tolist())
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["time", *traces], *zip(*columns, strict=True)])
