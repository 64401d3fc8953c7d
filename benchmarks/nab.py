"""The Numenta Anomaly Benchmark's standard score, for a scan with default settings and for River.

python -m benchmarks.nab [fogline|river]
"""

import json
import math
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchmarks.datasets import DATA
from fogline_agent.files import ReadOptions, read_columns
from fogline_agent.offline import Scan

FALSE_ALARM = 0.11
HOLD_OFFS = (0, 12, 36, 108)
"""Rows for which a River detector may be kept quiet after it was last over its threshold."""


@dataclass
class Stream:
    path: Path
    times: np.ndarray
    values: np.ndarray
    windows: list[tuple[int, int]]
    """First and last row of each labelled anomaly."""

    def tally(self, rows: Iterable[int]) -> np.ndarray:
        """Raw score, windows, windows found and false alarms for detections at these rows."""
        ignored = min(math.floor(0.15 * len(self.times)), 750)
        found: dict[int, float] = {}
        cost, alarms = 0.0, 0
        for row in sorted(row for row in set(rows) if row >= ignored):
            first, last = max((window for window in self.windows if window[0] <= row), default=(-1, -1))
            if row <= last:
                found.setdefault(first, sigmoid(-(last - row + 1) / (last - first + 1)) / sigmoid(-1))
            else:
                cost += FALSE_ALARM * (sigmoid((row - last) / (last - first)) if first >= 0 else -1)
                alarms += 1
        raw = sum(found.values()) + cost - (len(self.windows) - len(found))
        return np.array([raw, len(self.windows), len(found), alarms])


def sigmoid(position: float) -> float:
    return -1.0 if position > 3 else 2 / (1 + math.exp(5 * position)) - 1


def standard(tally: np.ndarray) -> float:
    return float(100 * (tally[0] + tally[1]) / (2 * tally[1]))


def streams() -> dict[str, Stream]:
    folder, found = DATA / "streams/nab", {}
    for name, spans in sorted(json.loads((folder / "windows.json").read_text()).items()):
        columns = read_columns(folder / name, ReadOptions())
        edges = [
            [datetime.fromisoformat(end).replace(tzinfo=UTC).timestamp() for end in span] for span in spans
        ]
        windows = [
            (int(np.searchsorted(columns.time, start)), int(np.searchsorted(columns.time, end, "right")) - 1)
            for start, end in edges
        ]
        (values,) = columns.values.values()
        found[name] = Stream(folder / name, columns.time, values, windows)
    return found


def scanned(stream: Stream) -> list[int]:
    """The row of each alert's `time`, or the first one after it."""
    with Scan(strict=True) as scan:
        scan.read([stream.path])
        return [int(np.searchsorted(stream.times, alert.time)) for alert in scan.store.alerts()]


def gaussian(values: list[float]) -> Iterable[float]:
    from river.anomaly import GaussianScorer

    scorer = GaussianScorer()
    for value in values:
        yield scorer.score_one(None, value)
        scorer.learn_one(None, value)


def half_space_trees(values: list[float]) -> Iterable[float]:
    from river.anomaly import HalfSpaceTrees
    from river.preprocessing import MinMaxScaler

    scaler, trees = MinMaxScaler(), HalfSpaceTrees(seed=1)
    for value in values:
        scaler.learn_one({"value": value})
        scaled = scaler.transform_one({"value": value})
        yield trees.score_one(scaled)
        trees.learn_one(scaled)


def at_its_best(detector: Callable[[list[float]], Iterable[float]], files: Mapping[str, Stream]) -> dict:
    """Detections at the one threshold and hold-off that score best on all the files' labels."""
    scores = {name: np.fromiter(detector(stream.values.tolist()), float) for name, stream in files.items()}
    thresholds = np.unique(
        np.quantile(np.concatenate(list(scores.values())), 1 - np.geomspace(1e-4, 0.05, 40))
    )

    def detections(threshold: float, hold_off: int) -> dict[str, list[int]]:
        over = {name: np.flatnonzero(score >= threshold) for name, score in scores.items()}
        return {name: rows[np.diff(rows, prepend=-1e9) > hold_off].tolist() for name, rows in over.items()}

    tried = (detections(threshold, hold_off) for threshold in thresholds for hold_off in HOLD_OFFS)
    return max(tried, key=lambda rows: standard(sum(files[name].tally(rows[name]) for name in files)))


def report(label: str, files: Mapping[str, Stream], rows: Mapping[str, list[int]]) -> None:
    """Every third file by name, from the second on, was kept out of development."""
    tallies = np.array([stream.tally(rows[name]) for name, stream in files.items()])
    every, check = tallies.sum(axis=0), tallies[1::3].sum(axis=0)
    scores = " | ".join(f"{standard(part):.1f}" for part in (every, every - check, check))
    print(f"| {label} | {scores} | {every[2]:.0f} of {every[1]:.0f} | {every[3]:.0f} |", flush=True)


def main() -> None:
    files, parts = streams(), sys.argv[1:] or ["fogline", "river"]
    print(
        "| Detector | All files | Development | Check | Windows found | False alarms |\n" + "|---" * 6 + "|"
    )
    if "fogline" in parts:
        report("Fogline, defaults", files, {name: scanned(stream) for name, stream in files.items()})
    if "river" in parts:
        report("River Gaussian scorer", files, at_its_best(gaussian, files))
        report("River half-space trees", files, at_its_best(half_space_trees, files))


if __name__ == "__main__":
    main()
