"""Files in, rows in time order out."""

import csv
import gzip
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fogline_agent.files.options import ReadOptions, Row
from fogline_models.method import Refused


@dataclass(frozen=True)
class Columns:
    """A whole file as arrays of one length. An empty cell is NaN."""

    time: NDArray[np.float64]
    values: dict[str, NDArray[np.float64]]


def read_rows(paths: Sequence[Path], options: ReadOptions) -> Iterator[Row]:
    """The rows of all the files, in time order."""
    return heapq.merge(*(_rows(path, options) for path in paths), key=itemgetter(0))


def read_columns(path: Path, options: ReadOptions) -> Columns:
    """One file as arrays."""
    rows = list(_rows(path, options))
    values: dict[str, NDArray[np.float64]] = {}
    for index, (_, names, numbers) in enumerate(rows):
        for name, number in zip(names, numbers, strict=True):
            if name not in values:
                values[name] = np.full(len(rows), np.nan)
            values[name][index] = number
    return Columns(np.array([row[0] for row in rows]), values)


def _rows(path: Path, options: ReadOptions) -> Iterator[Row]:
    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8-sig") as file:
            header = file.readline().rstrip("\n")
            separator = max(",;\t", key=header.count)
            names = tuple(header.split(separator)[1:])
            for first, *cells in csv.reader(file, delimiter=separator):
                kept = [(n, float(c)) for n, c in zip(names, cells, strict=False) if c]
                kept = [pair for pair in kept if math.isfinite(pair[1])]
                present = names if len(kept) == len(names) else tuple(n for n, _ in kept)
                if kept:
                    yield _time(first, options), present, [value for _, value in kept]
    except (OSError, ValueError) as error:
        raise Refused(f"{path}: {error}") from error


def _time(text: str, options: ReadOptions) -> float:
    try:
        return float(text)
    except ValueError:
        moment = datetime.fromisoformat(text)
        return (moment if moment.tzinfo else moment.replace(tzinfo=options.zone)).timestamp()
