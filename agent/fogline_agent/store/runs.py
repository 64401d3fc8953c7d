"""Runs: the stretches in which a series kept one symbol (level 0) or one state (level 1)."""

import json
import math
from collections.abc import Iterable, Sequence

import msgspec

from fogline_agent.store.database import Database
from fogline_models.core.packing import pack
from fogline_models.records import Rewind, Run

Span = tuple[float, float, int, int, float | None]
"""A run's start, end, symbol, alphabet and value."""
Sample = tuple[int, int, int, float | None]
"""A moment's index, and the symbol, alphabet and value at that moment."""


class RunTable:
    def __init__(self, database: Database) -> None:
        self.database = database

    def add(self, runs: Iterable[Run | Rewind]) -> None:
        """A run replaces the one with its start and level. A rewind withdraws those from its time on."""
        database = self.database
        for run in runs:
            series = database.id(run.series)
            if isinstance(run, Rewind):
                database.execute("DELETE FROM runs WHERE series = ? AND start >= ?", series, run.since)
            else:
                row = (series, *_plain(run)[1:])
                database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", *row)

    def read(self, series: str, since: float, until: float, level: int | None, limit: int) -> list[Run]:
        rows = self.database.execute(
            """SELECT level, start, end, symbol, alphabet, value, count FROM runs
            WHERE series = ?1 AND start <= ?3 AND end >= ?2 AND (?4 IS NULL OR level = ?4)
            ORDER BY start DESC, level DESC LIMIT ?5""",
            *(self.database.find_id(series), since, until, level, limit),
        ).fetchall()
        return [Run(series, *row) for row in reversed(rows)]

    def names(self) -> list[str]:
        """The names that have runs, sorted."""
        rows = self.database.execute(
            "SELECT name FROM series WHERE EXISTS (SELECT 1 FROM runs WHERE series = series.id) ORDER BY name"
        )
        return [name for (name,) in rows]

    def page(self, series: str, after: Run | None, limit: int) -> list[Run]:
        """The runs that follow `after` by start and level, or the first ones. A missing value is NaN."""
        position = (-math.inf, 0) if after is None else (after.start, after.level)
        rows = self.database.execute(
            """SELECT level, start, end, symbol, alphabet, value, count FROM runs
            WHERE series = ? AND (start, level) > (?, ?) ORDER BY start, level LIMIT ?""",
            *(self.database.find_id(series), *position, limit),
        ).fetchall()
        return [
            Run(series, level, start, end, symbol, alphabet, math.nan if value is None else value, count)
            for level, start, end, symbol, alphabet, value, count in rows
        ]

    def spans(self, series: str, level: int, start: float, end: float, limit: int) -> list[Span]:
        """The first `limit` runs of a level in a period. Both ends are sought in the index."""
        return self.database.execute(
            """SELECT start, end, symbol, alphabet, value FROM runs
            WHERE series = ?1 AND level = ?2 AND end >= ?3 AND start <= ?4
            AND start >= coalesce((SELECT start FROM runs WHERE series = ?1 AND level = ?2 AND start <= ?3
            ORDER BY start DESC LIMIT 1), ?3) ORDER BY start LIMIT ?5""",
            *(self.database.find_id(series), level, start, end, limit),
        ).fetchall()

    def symbols_at(self, series: str, moments: Sequence[float]) -> list[Sample]:
        """The symbol at each moment that a run covers, in the order of the moments."""
        # As one row: after each row, a reader has to win the interpreter back from the gateway's own thread.
        found = self.database.one(
            """SELECT json_group_array(json_array(moment.key, symbol, alphabet, runs.value))
            FROM json_each(?2) moment CROSS JOIN runs
            ON series = ?1 AND level = 0 AND end >= moment.value AND start = (SELECT start FROM runs
            WHERE series = ?1 AND level = 0 AND start <= moment.value ORDER BY start DESC LIMIT 1)""",
            *(self.database.find_id(series), json.dumps(moments)),
        )
        return sorted(map(tuple, json.loads(found)))


def _plain(run: Run) -> list[object]:
    """A run's fields as Python's own numbers: SQLite would store a numpy integer as a blob."""
    fields: list[object] = msgspec.msgpack.decode(pack(run))
    return fields
