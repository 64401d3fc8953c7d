"""Finds the events in a stack of frames of any length, a chunk at a time.

There are three passes: a survey of a few frames, a fit of each tile to a sample of the frames, and the
verdicts on all of them. The last two are independent tasks, which may run in other processes or machines.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from fogline_models.grids.arrays import Array, median, quantile
from fogline_models.grids.baseline import (
    Baseline,
    Calendar,
    block_features,
    fit_background,
    fit_baseline,
    flicker,
    opening,
)
from fogline_models.grids.events import Event, Tracker
from fogline_models.grids.features import LAG, LEVEL, with_changes
from fogline_models.grids.limits import Limits, Outliers, leads, outliers
from fogline_models.grids.noise import REACH, Noise, cutoffs, remove_noise

CHUNK = 1_000_000
"""Pixels that a task works on at once."""
SAMPLE = 512
"""The most frames that are learned from."""
LATTICE = 32
"""Statistics of the whole scene come from at most this many rows and columns."""
NOISE_KEPT = 100_000
ALL = slice(None)

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`: results in order, and only a few ahead of the reader."""


class Frames(Protocol):
    """A stack that can be read in parts, and pickled if tasks run elsewhere."""

    @property
    def shape(self) -> tuple[int, int, int]: ...

    def read(self, frames: Array, rows: slice, columns: slice) -> Array:
        """The frames at rising indices, as a new float32 array with NaN for what is missing."""


class Survey(NamedTuple):
    """What every task needs to know of the whole stack."""

    source: Frames
    calendar: Calendar
    block: int
    cutoff: float
    least_flicker: float
    scene: Array | None
    """The lattice's usual values, if the scene's common drift is removed."""

    @property
    def lattice(self) -> tuple[slice, slice]:
        rows, columns = (slice(None, None, -(-size // LATTICE)) for size in self.source.shape[1:])
        return rows, columns

    def drift(self, lattice: Array) -> Array:
        """How far the whole scene lies above its usual values, in each frame."""
        if self.scene is None:
            return np.zeros((len(lattice), 1, 1), np.float32)
        return np.nan_to_num(quantile((lattice - self.scene).reshape(len(lattice), -1).T))[:, None, None]


@dataclass
class Found:
    """The result of a search. The events' times are indices of frames."""

    survey: Survey
    baseline: Baseline
    events: list[Event] = field(default_factory=list)
    """The highest scores, first to last."""
    event_count: int = 0
    noise: list[tuple[int, int, int, float, float]] = field(default_factory=list)
    """The first `NOISE_KEPT` noisy pixels: frame, row, column, value and expected value."""
    noise_count: int = 0
    missing_count: int = 0

    def departures(self, frame: int) -> Array:
        """How far each pixel of a frame lies from its usual value."""
        return _departures(self.survey, self.baseline, np.array([frame]))[0][0]  # type: ignore[no-any-return]


def find_events(
    source: Frames,
    calendar: Calendar,
    *,
    camera: bool,
    block: int = 2,
    top: int = 100,
    chunk: int = CHUNK,
    mapper: Mapper = map,
) -> Found:
    """The `top` events. For a `camera`, a drift of the whole scene is no event."""
    count, height, width = source.shape
    now = _sample(count, SAMPLE)
    survey, drift = _survey(Survey(source, calendar, block, 0, 0, None), now, camera, chunk)
    found = Found(survey, _fit(survey, now, drift, chunk, mapper))
    tracker = Tracker.over(found.baseline.gain.shape)
    step = max(chunk // (height * width) - 2 * LAG, 2 * LAG)
    spans = (range(first, min(first + step, count)) for first in range(0, count, step))
    for span, verdicts, noise, missing in mapper(partial(_judge, survey, found.baseline), spans):
        ended = [event for pair in zip(span, verdicts, strict=True) for event in tracker.step(*pair)]
        ended += tracker.finish() if span.stop == count else []
        found.events = heapq.nsmallest(top, found.events + ended, key=lambda one: (-one.score, one.number))
        found.event_count += len(ended)
        room = NOISE_KEPT - len(found.noise)
        found.noise += sorted(zip(*(part.tolist() for part in noise), strict=True))[:room]
        found.noise_count += len(noise.frame)
        found.missing_count += missing
    return found


def _sample(count: int, most: int) -> Array:
    """One frame from each of `most` stretches, at random within it so as not to beat with a cycle."""
    edges = np.linspace(0, count, min(count, most) + 1).round().astype(int)
    return np.random.default_rng(0).integers(edges[:-1], edges[1:])


def _with_earlier(now: Array) -> tuple[Array, Array, Array]:
    """The frames to read for a sample, and where among them the sample and its earlier frames are."""
    before = np.maximum(now - LAG, 0)
    needed = np.union1d(now, before)
    return needed, np.searchsorted(needed, now), np.searchsorted(needed, before)


def _survey(survey: Survey, sample: Array, camera: bool, chunk: int) -> tuple[Survey, Array]:
    source = survey.source
    steps = np.array([cutoffs(source.read(one[None], ALL, ALL))[0] for one in _sample(source.shape[0], 24)])
    needed, now, before = _with_earlier(sample)
    parts = np.array_split(needed, min(-(-len(needed) * math.prod(source.shape[1:]) // chunk), len(needed)))
    lattice = np.concatenate([source.read(part, ALL, ALL)[:, *survey.lattice].copy() for part in parts])
    survey = survey._replace(scene=opening(lattice[now]) if camera else None)
    calendar = survey.calendar.at(needed)
    departures = lattice - calendar.expand(fit_background(lattice[now], calendar.at(now)))
    changes = abs(departures[now] - departures[before])
    usual = median(flicker(departures[now], departures[before])) or median(changes[changes > 0]) / 20
    least = max(usual, 1e-5 * median(abs(lattice)), 1e-18)
    return survey._replace(cutoff=max(median(steps), 4 * least), least_flicker=least), survey.drift(lattice)


def _fit(survey: Survey, sample: Array, drift: Array, chunk: int, mapper: Mapper) -> Baseline:
    _, height, width = survey.source.shape
    side = max(math.isqrt(chunk // max(len(drift), 128)) // survey.block, 4) * survey.block
    tops, lefts = range(0, height, side), range(0, width, side)
    corners = [(top, left) for top in tops for left in lefts]
    tiles: Iterator[Baseline] = iter(mapper(partial(_fit_tile, survey, sample, drift, side), corners))
    bands = [_join([next(tiles) for _ in lefts], -1) for _ in tops]
    return _join(bands, -2)


def _join(tiles: list[Baseline], axis: int) -> Baseline:
    return Baseline(*(np.concatenate(parts, axis) for parts in zip(*tiles, strict=True)))


def _fit_tile(survey: Survey, sample: Array, drift: Array, side: int, corner: tuple[int, int]) -> Baseline:
    block = survey.block
    margin = block + -(-REACH // block) * block
    needed, now, before = _with_earlier(sample)
    rows, columns = (slice(max(first - margin, 0), first + side + margin) for first in corner)
    frames = survey.source.read(needed, rows, columns)
    remove_noise(frames, survey.cutoff)
    frames -= drift
    fitted = fit_baseline(frames, survey.calendar.at(needed), now, before, block, survey.least_flicker)
    top, left = corner[0] - rows.start, corner[1] - columns.start
    return Baseline(
        *(
            part[..., top // unit : (top + side) // unit, left // unit : (left + side) // unit]
            for part, unit in zip(fitted, (1, block, block), strict=True)
        )
    )


def _departures(survey: Survey, baseline: Baseline, indices: Array) -> tuple[Array, Noise, Array]:
    frames = survey.source.read(indices, ALL, ALL)
    missing = np.isnan(frames).sum((1, 2))
    frames_drift = survey.drift(frames[:, *survey.lattice])
    noise = remove_noise(frames, np.maximum(cutoffs(frames), survey.cutoff))
    frames -= frames_drift + survey.calendar.at(indices).expand(baseline.background)
    return frames, noise, missing


def _judge(survey: Survey, baseline: Baseline, span: range) -> tuple[range, list[Outliers], Noise, int]:
    indices = np.arange(max(span.start - LAG, 0), span.stop)
    departures, noise, missing = _departures(survey, baseline, indices)
    still, damping = block_features(departures, baseline.gain, survey.calendar.at(indices), survey.block)
    now = np.arange(span.start - indices[0], len(indices))
    before = np.maximum(now - LAG, 0)
    limits = Limits(*baseline.limits)
    levels = Limits(*baseline.limits[:, LEVEL])
    sigmas = limits.sigmas(with_changes(still[:, now], still[:, before]))
    lead = leads(sigmas, levels.sigmas(still[LEVEL, before]))
    beyond = levels.departure(still[LEVEL, now]) * damping[now]
    verdicts = [outliers(lead[frame], sigmas[:, frame], beyond[frame]) for frame in range(len(span))]
    own = noise.frame >= now[0]
    noise = Noise(noise.frame[own] + indices[0], *(part[own] for part in noise[1:]))
    return span, verdicts, noise, int(missing[now].sum())
