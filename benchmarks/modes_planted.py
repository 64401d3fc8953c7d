"""Plants simulated modes in real recordings, and checks what `fogline modes` makes of them."""

import gzip
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fogline_agent.features.modes.recording import discover
from fogline_agent.files import ReadOptions, read_columns

SHAPES = ("shift", "pair", "oscillation", "noise")
LABELS = ("anomaly", "changepoint")


@dataclass
class Outcome:
    recording: str
    shape: str
    one_group: bool
    """One group that is not nominal holds 80% of the mode's windows, and they are 80% of it."""
    signals_first: bool
    groups: int


def recordings(data: Path) -> Iterator[tuple[str, np.ndarray, dict[str, np.ndarray], float]]:
    """Name, times, signals and window length. Of the pump rig, only the rows before its own anomaly."""
    for name, length in (
        ("telemetry/office", 1800.0),
        ("telemetry/office", 600.0),
        ("solar/irradiance-2016-06", 3600.0),
    ):
        columns = read_columns(data / f"{name}.csv.gz", ReadOptions())
        yield name.partition("/")[2], columns.time, columns.values, length
    for name in ("valve1/1", "valve2/0", "other/9"):
        columns = read_columns(data / f"telemetry/skab/{name}.csv.gz", ReadOptions())
        rows = slice(int(columns.values["anomaly"].argmax()))
        signals = {key: values[rows] for key, values in columns.values.items() if key not in LABELS}
        yield "skab", columns.time[rows], signals, 8.0


def plant(times, signals, length, size, aligned, chance):
    """Three modes on different signals, each in three stretches of 1.5% of the time, `size` deviations big.

    Returns the signals, and for each mode its shape, its signals and its stretches.
    """
    planted = {name: values.copy() for name, values in signals.items()}
    count = int((times[-1] - times[0]) // length)
    width = max(round(0.015 * count), 2)
    covered = [
        place
        for place in range(1, count - width - 1, width + 2)
        if np.histogram(times, times[0] + length * (place + np.arange(width + 2)))[0].min() > 0
    ]
    places = chance.permutation(covered)[:9].reshape(3, 3)
    names = list(chance.permutation([name for name, values in signals.items() if len(np.unique(values)) > 2]))
    modes = []
    for shape, starts in zip(chance.permutation(SHAPES)[:3], places, strict=True):
        chosen = [str(names.pop()) for _ in range(2 if shape == "pair" else 1)]
        starts = times[0] + length * (starts + (0 if aligned else chance.random(3)))
        inside = ((times[:, None] >= starts) & (times[:, None] < starts + width * length)).any(axis=1)
        for name in chosen:
            wave = {
                "oscillation": np.sin(2 * np.pi * 2 * (times - times[0]) / length + 0.5),
                "noise": chance.normal(size=len(times)),
            }.get(shape, chance.choice([-1, 1]))
            planted[name] += inside * wave * size * np.nanstd(signals[name])
        modes.append((str(shape), chosen, [(start, start + width * length) for start in starts]))
    return planted, modes


def write(path: Path, times: np.ndarray, signals: dict[str, np.ndarray]) -> Path:
    table = np.column_stack([times, *signals.values()])
    with gzip.open(path, "wt", 1) as file:
        np.savetxt(file, table, "%.12g", ",", header=",".join(["time", *signals]), comments="")
    return path


def judge(name, found, modes) -> Iterator[Outcome]:
    windows = found.space.windows
    for shape, chosen, stretches in modes:
        begins, ends = np.transpose(stretches)
        edges = windows.starts[:, None]
        share = (np.minimum(edges + windows.length, ends) - np.maximum(edges, begins)).clip(0).sum(axis=1)
        whole, touched = share > 0.99 * windows.length, share > 0
        best = max(found.groups, key=lambda group: whole[group.rows].sum())
        one = whole[best.rows].sum() >= 0.8 * whole.sum() and touched[best.rows].mean() >= 0.8
        one = bool(one and best.proposal != "nominal")
        yield Outcome(
            name, shape, one, one and set(list(best.signals)[: len(chosen)]) == set(chosen), len(found.groups)
        )


def outcomes(data: Path, size: float, aligned: bool, seeds: range) -> Iterator[Outcome]:
    with tempfile.TemporaryDirectory() as folder:
        for number, (name, times, signals, length) in enumerate(recordings(data)):
            for seed in seeds:
                planted, modes = plant(
                    times, signals, length, size, aligned, np.random.default_rng([seed, number])
                )
                path = write(Path(folder) / "planted.csv.gz", times, planted)
                yield from judge(name, discover(path, ReadOptions(), length, [], []), modes)
