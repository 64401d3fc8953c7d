"""Learns what is usual in a stack from a sample of its frames: the whole scene first, then each tile."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any, NamedTuple, Protocol

import numpy as np

from fogline_models.methods.grids.arrays import Array, median, quantile
from fogline_models.methods.grids.baseline import Baseline, Calendar, fit_background, fit_baseline, flicker
from fogline_models.methods.grids.features import LAG
from fogline_models.methods.grids.noise import remove_noise

MOST_FRAMES, FEWEST_FRAMES, SAMPLE_PIXELS = 512, 160, 250_000_000
"""The frames that are learned from: as many as make `SAMPLE_PIXELS`, within these bounds."""
LATTICE = 32
"""Statistics of the whole scene come from at most this many rows and columns."""

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`: results in order, and only a few ahead of the reader."""


class Frames(Protocol):
    """A stack that can be read in parts, and pickled if tasks run elsewhere."""

    @property
    def shape(self) -> tuple[int, int, int]: ...

    def read(self, frames: Array) -> Array:
        """The frames at rising indices, as a new float32 array with NaN for what is missing."""


class Survey(NamedTuple):
    """What every task needs to know of the whole stack."""

    calendar: Calendar
    block: int
    cutoff: float
    least_flicker: float
    drifts: bool
    """Whether what the whole scene has in common is removed."""

    def drift(self, departures: Array) -> Array:
        """How far the whole scene lies above its usual values, from the departures on the lattice."""
        if not self.drifts:
            return np.zeros((len(departures), 1, 1), np.float32)
        return np.nan_to_num(quantile(departures.reshape(len(departures), -1).T))[:, None, None]


class Tile(NamedTuple):
    """A square of `side` pixels, and a margin where the frame goes on. `top` and `left` are the margins."""

    frames: Array
    top: int
    left: int
    side: int


class Tiles:
    """Turns a sample of whole frames into small tiles that hold every frame, by way of a file.

    Reading each tile from the source would inflate every compressed frame once for each tile.
    """

    def __init__(self, spool: IO[bytes], shape: tuple[int, int, int], block: int, chunk: int) -> None:
        self._spool, self._written = spool, 0
        self.count, height, width = shape
        self.side = max(math.isqrt(chunk // max(self.count, 128)) // block, 4) * block
        self._block = block
        self.rows, self.columns = (
            [
                slice(max(first - block, 0), min(first + self.side + block, size))
                for first in range(0, size, self.side)
            ]
            for size in (height, width)
        )

    def add(self, frames: Array) -> None:
        """The next frames, as float32."""
        for start, rows, columns in self._places():
            part = frames[:, rows, columns]
            self._spool.seek(start + self._written * part[0].nbytes)
            self._spool.write(part.tobytes())
        self._written += len(frames)

    def __iter__(self) -> Iterator[Tile]:
        """Row by row."""
        for start, rows, columns in self._places():
            shape = (self.count, rows.stop - rows.start, columns.stop - columns.start)
            self._spool.seek(start)
            frames = np.frombuffer(self._spool.read(4 * math.prod(shape)), np.float32).reshape(shape)
            yield Tile(frames, min(rows.start, self._block), min(columns.start, self._block), self.side)

    def _places(self) -> Iterator[tuple[int, slice, slice]]:
        start = 0
        for rows in self.rows:
            for columns in self.columns:
                yield start, rows, columns
                start += 4 * self.count * (rows.stop - rows.start) * (columns.stop - columns.start)


def lattice(frames: Array) -> Array:
    rows, columns = (-(-size // LATTICE) for size in frames.shape[-2:])
    return frames[..., ::rows, ::columns]


def learn(
    source: Frames, calendar: Calendar, block: int, drifts: bool, chunk: int, mapper: Mapper, spool: IO[bytes]
) -> tuple[Survey, Baseline]:
    count, height, width = source.shape
    sample = _sample(count, min(max(SAMPLE_PIXELS // (height * width), FEWEST_FRAMES), MOST_FRAMES))
    earlier = np.maximum(sample - LAG, 0)
    needed = np.union1d(sample, earlier)
    now, before = np.searchsorted(needed, sample), np.searchsorted(needed, earlier)
    tiles = Tiles(spool, (len(needed), height, width), block, chunk)
    parts = np.array_split(needed, min(math.ceil(len(needed) * height * width / chunk), len(needed)))
    thinned, steps = [], []
    for frames, cutoff in mapper(partial(_clean, source), parts):
        tiles.add(frames)
        thinned.append(lattice(frames).copy())
        steps.append(cutoff)
    points, sampled = np.concatenate(thinned), calendar.at(needed)
    departures = points - sampled.expand(fit_background(points[now], sampled.at(now)))
    least = _least_flicker(departures[now], departures[before], median(abs(points)))
    survey = Survey(calendar, block, max(median(np.concatenate(steps)), 4 * least), least, drifts)
    fit = partial(_fit_tile, survey._replace(calendar=sampled), now, before, survey.drift(departures))
    fitted = iter(mapper(fit, tiles))
    bands = [_join([next(fitted) for _ in tiles.columns], -1) for _ in tiles.rows]
    return survey, _join(bands, -2)


def _sample(count: int, most: int) -> Array:
    """One frame from each of `most` stretches, at random within it so as not to beat with a cycle."""
    edges = np.linspace(0, count, min(count, most) + 1).round().astype(int)
    return np.random.default_rng(0).integers(edges[:-1], edges[1:])


def _clean(source: Frames, indices: Array) -> tuple[Array, Array]:
    frames = source.read(indices)
    return frames, remove_noise(frames)[1]


def _least_flicker(now: Array, before: Array, size: float) -> float:
    """The median pixel's, or in a scene that is mostly constant, a small part of the changes that it has."""
    changes = abs(now - before)
    usual = median(flicker(now, before)) or median(changes[changes > 0]) / 20
    return max(usual, 1e-5 * size, 1e-18)


def _fit_tile(survey: Survey, now: Array, before: Array, drift: Array, tile: Tile) -> Baseline:
    block = survey.block
    fitted = fit_baseline(tile.frames - drift, survey.calendar, now, before, block, survey.least_flicker)
    return Baseline(
        *(
            part[..., tile.top // unit :, tile.left // unit :][..., : tile.side // unit, : tile.side // unit]
            for part, unit in zip(fitted, (1, block, block), strict=True)
        )
    )


def _join(tiles: list[Baseline], axis: int) -> Baseline:
    return Baseline(*(np.concatenate(parts, axis) for parts in zip(*tiles, strict=True)))
