"""Raw readings, kept for a few days in compressed chunks of one series each."""

import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fogline_agent.store.database import Database

Floats = NDArray[np.float64]
CHUNK = 4096
"""Readings in a chunk at most, so that a look at one moment inflates little."""


def encode(times: Floats, values: Floats) -> bytes:
    """Lossless: neighbouring times share their high bits, so their bit patterns differ little."""
    steps = np.diff(times.astype("<f8").view("<i8"), prepend=np.int64(0))
    return zlib.compress(steps.view(np.uint8).reshape(-1, 8).T.tobytes() + values.astype("<f8").tobytes(), 1)


def decode(chunk: bytes) -> tuple[Floats, Floats]:
    plain = np.frombuffer(zlib.decompress(chunk), np.uint8)
    half = len(plain) // 2
    steps = np.ascontiguousarray(plain[:half].reshape(8, -1).T).view("<i8").ravel()
    return np.cumsum(steps).view("<f8"), plain[half:].view("<f8")


def between(parts: Iterable[tuple[Floats, Floats]], start: float, end: float) -> tuple[Floats, Floats]:
    """The readings of several parts from `start` to `end` inclusive, in time order."""
    times, values = (
        np.concatenate(column) for column in zip((np.empty(0), np.empty(0)), *parts, strict=True)
    )
    inside = np.flatnonzero((times >= start) & (times <= end))
    inside = inside[np.argsort(times[inside], kind="stable")]
    return times[inside], values[inside]


class RawReadings:
    def __init__(self, database: Database) -> None:
        self.database = database

    def add(self, series: str, times: Floats, values: Floats, age: float) -> None:
        identity = self.database.id(series)
        for at in range(0, len(times), CHUNK):
            part = times[at : at + CHUNK]
            self.database.execute(
                "INSERT INTO raw (series, start, end, stored, readings) VALUES (?, ?, ?, ?, ?)",
                *(identity, float(part.min()), float(part.max()), age, encode(part, values[at : at + CHUNK])),
            )

    def chunks(self, series: str, start: float, end: float) -> list[tuple[Floats, Floats]]:
        """The chunks that overlap a period, in the order in which they were stored."""
        rows = self.database.execute(
            "SELECT id, readings FROM raw WHERE series = ? AND end >= ? AND start <= ?",
            *(self.database.find_id(series), start, end),
        )
        return [decode(chunk) for _, chunk in sorted(rows)]

    def last_time(self, series: str) -> float | None:
        """The time of a series' newest stored reading."""
        sql = "SELECT max(end) FROM raw WHERE series = ?"
        found: float | None = self.database.one(sql, self.database.find_id(series))
        return found

    def chunk_spans(self, series: str) -> list[tuple[float, float]]:
        """The first and last time of each chunk, with the chunk that ends last first."""
        sql = "SELECT start, end FROM raw WHERE series = ? ORDER BY end DESC"
        return self.database.execute(sql, self.database.find_id(series)).fetchall()

    def chunk_starts(self, series: str, after: float, until: float) -> list[float]:
        """The distinct times at which chunks start, above `after` and up to `until`, in order."""
        sql = "SELECT DISTINCT start FROM raw WHERE series = ? AND start > ? AND start <= ? ORDER BY start"
        rows = self.database.execute(sql, self.database.find_id(series), after, until).fetchall()
        return [start for (start,) in rows]
