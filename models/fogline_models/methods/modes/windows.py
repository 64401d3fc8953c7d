"""A machine's windows as one array: cut from whole recordings, or read back from the gateway's records."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S
from fogline_models.method import Refused
from fogline_models.methods.modes import haar
from fogline_models.methods.modes.phrases import span
from fogline_models.methods.modes.watch import HOLD_S, MISSED, SLOTS
from fogline_models.records import Record

MOST_WINDOWS = 50_000
"""Clustering takes time in the square of the number of windows: this many take some minutes."""
_ROUND_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)

Recording = Mapping[str, tuple[Floats, Floats]]
"""The times and values of each series, in time order."""


class TooFew(Refused):
    """There are not enough windows to group."""


@dataclass(frozen=True)
class Windows:
    names: list[str]
    starts: Floats
    length: float
    features: Floats
    """Windows × signals × `haar.FEATURES`; NaN where a signal was missing."""

    def of(self, names: list[str]) -> "Windows":
        return replace(self, names=names, features=rearrange(self.features, self.names, names))

    def at(self, rows: NDArray[np.intp]) -> "Windows":
        return replace(self, starts=self.starts[rows], features=self.features[rows])

    def spans(self, rows: NDArray[np.intp]) -> list[tuple[float, float]]:
        """The stretches of time that some of the windows cover."""
        starts = self.starts[rows]
        breaks = np.flatnonzero(np.diff(starts) > 1.5 * self.length) + 1
        return [(float(run[0]), float(run[-1] + self.length)) for run in np.split(starts, breaks) if len(run)]


def usual_step(times: Floats) -> float:
    gaps = np.diff(times)
    return float(np.median(gaps[gaps > 0])) if gaps.any() else 0.0


def choose_length(recording: Recording) -> float:
    """A round length that holds at least 8 readings, if there are enough, and makes at most 1,500 windows."""
    times = max((times for times, _ in recording.values()), key=len)
    readings = max(len(times) / 1500, min(8.0, len(times) / 40), 1.0)
    wanted = usual_step(times) * readings
    return float(
        next((each for each in _ROUND_S if each >= 0.99 * wanted), math.ceil(wanted / DAY_S) * DAY_S)
    )


def cut(recording: Recording, length: float, origin: float, on_change: Iterable[str] = ()) -> Windows:
    """Windows of `length` seconds, one of which starts at `origin`. Those with no reading are left out."""
    numbers = np.zeros(0)
    for times, _ in recording.values():
        numbers = np.union1d(numbers, np.unique(np.floor((times - origin) / length)))
    if len(numbers) > MOST_WINDOWS:
        raise Refused(
            f"windows of {span(length)} make {len(numbers):,}, "
            f"and at most {MOST_WINDOWS:,} are clustered; give a longer --window"
        )
    features = np.empty((len(numbers), len(recording), haar.FEATURES))
    holding = set(on_change)
    for column, (name, (times, values)) in enumerate(recording.items()):
        hold = HOLD_S if name in holding else MISSED * usual_step(times)
        features[:, column] = _signal((times - origin) / length, values, numbers, hold / length)
    return Windows(list(recording), origin + numbers * length, length, features)


def _signal(times: Floats, values: Floats, numbers: Floats, hold: float) -> Floats:
    """One signal's features, just as `watch.Signal` gathers them. Times are counted in windows."""
    whole = np.floor(times)
    window = np.searchsorted(numbers, whole)
    slot = window * SLOTS + np.minimum(((times - whole) * SLOTS).astype(int), SLOTS - 1)
    counts = np.bincount(slot, minlength=len(numbers) * SLOTS)
    means = np.bincount(slot, values, len(counts)) / np.maximum(counts, 1)
    before = np.cumsum(counts) - 1
    starts = (numbers[:, None] + np.arange(SLOTS) / SLOTS).ravel()
    held = np.where((before >= 0) & (starts <= times[before] + hold), values[before], np.nan)
    fresh = (np.diff(times) <= hold) & (np.diff(window) == 0)
    squares = np.bincount(window[1:], np.square(np.diff(values)) * fresh, len(numbers))
    changes = np.maximum(np.bincount(window[1:], fresh, len(numbers)), 1)
    return haar.features(np.where(counts > 0, means, held).reshape(-1, SLOTS), squares / changes)


def from_records(layouts: Iterable[Record], records: Iterable[Record], most: int) -> dict[str, Windows]:
    """The newest `most` windows of each device, with the signals and length that it has now."""
    known = {(record.key, record.data["id"]): record.data for record in layouts}
    by_device: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        layout = known.get((record.key, record.data["l"]))
        if layout and len(record.data["f"]) == len(layout["names"]) * (haar.FEATURES + 2):
            by_device[record.key].append(record)
    found = {}
    for device, own in by_device.items():
        newest = known[device, own[-1].data["l"]]
        kept = [each for each in own if known[device, each.data["l"]]["length"] == newest["length"]][-most:]
        features = np.full((len(kept), len(newest["names"]), haar.FEATURES), np.nan)
        for identity in {record.data["l"] for record in kept}:
            rows = [row for row, record in enumerate(kept) if record.data["l"] == identity]
            names = known[device, identity]["names"]
            decoded = haar.decode(b"".join(kept[row].data["f"] for row in rows), len(names))
            features[rows] = rearrange(decoded, names, newest["names"])
        starts = np.array([record.time for record in kept], np.float64)
        found[device] = Windows(newest["names"], starts, newest["length"], features)
    return found


def rearrange(features: Floats, names: list[str], wanted: list[str]) -> Floats:
    """Windows with the signals `wanted`, in that order; NaN for those that they lack.

    A field is enough to know a signal by, so that a device's history serves the one that takes it over.
    """
    columns = {name.rpartition("/")[2]: column for column, name in enumerate(names)}
    columns |= {name: column for column, name in enumerate(names)}
    padded = np.concatenate([features, np.full((len(features), 1, haar.FEATURES), np.nan)], axis=1)
    return padded[:, [columns.get(name, columns.get(name.rpartition("/")[2], -1)) for name in wanted]]
