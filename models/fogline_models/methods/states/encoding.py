"""Whole arrays of readings into runs, through the same encoder that takes them one by one."""

import math

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.states.alphabet import Alphabet, for_switch, learn
from fogline_models.methods.states.encoder import Encoder
from fogline_models.methods.states.pieces import Piece
from fogline_models.methods.states.points import Cadence
from fogline_models.records import Run

LEVELS = 3
MOST_LEVELS = 7
MOST_DIMENSIONS = 6
UNSYMBOLIZED = ("counter", "daily_counter", "diagnostic")
"""Kinds of series that have no levels to dwell at."""


def encode(encoder: Encoder, times: Floats, values: Floats) -> None:
    """Feed readings, with a column of `values` for each dimension."""
    if values.shape[1] == 1:
        for time, value in zip(times.tolist(), values[:, 0].tolist(), strict=True):
            encoder.feed(time, value)
        return
    for time, away in zip(times.tolist(), encoder.alphabet.distances(values).tolist(), strict=True):
        stays = encoder.symbol >= 0 and away[encoder.symbol] <= min(away) + encoder.alphabet.margin
        encoder.put(time, encoder.symbol if stays else away.index(min(away)))


def as_run(series: str, alphabet: int, piece: Piece) -> Run:
    return Run(
        series, piece.level, piece.start, piece.end, piece.symbol, alphabet, piece.value, piece.readings
    )


def find_states(
    series: str, times: Floats, values: Floats, on_change: bool = False, levels: int = LEVELS
) -> tuple[Alphabet, list[Run]]:
    """One alphabet for a whole recording, and its runs of every level, by start.

    `values` is one reading, or one row of readings, for each of the rising `times`.
    """
    values = values.reshape(len(times), -1)
    if values.shape[1] == 1 and np.array_equal(np.unique(values), [0, 1]):
        alphabet = for_switch(Cadence.of(times, on_change))
    else:
        alphabet = learn(times, values, on_change)
    runs: dict[tuple[float, int], Run] = {}

    def keep(piece: Piece) -> None:
        runs[piece.start, piece.level] = as_run(series, alphabet.id, piece)

    encoder = Encoder(alphabet, keep, levels, math.inf)
    encode(encoder, times, values)
    encoder.cut()
    return alphabet, [runs[key] for key in sorted(runs)]


def align(columns: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """Several series' times and values as rows: each one's latest value, from when all have one."""
    if len(columns) == 1 or not all(len(times) for times, _ in columns):
        times, values = min(columns, key=lambda column: len(column[0]))
        return times, np.tile(values[:, None], len(columns))
    moments = np.unique(np.concatenate([times for times, _ in columns]))
    moments = moments[moments >= max(times[0] for times, _ in columns)]
    held = [values[np.searchsorted(times, moments, side="right") - 1] for times, values in columns]
    return moments, np.column_stack(held)
