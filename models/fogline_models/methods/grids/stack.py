"""Finds the events in a stack of frames of any length, a chunk at a time.

A sample of the frames is cleaned, each tile is fitted to it, and then every frame is judged. Each pass is a
row of independent tasks, which may run in other processes or on other machines.
"""

import heapq
import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import IO, NamedTuple

import numpy as np

from fogline_models.methods.grids.arrays import Array, block_means
from fogline_models.methods.grids.baseline import Baseline, Calendar, block_features
from fogline_models.methods.grids.events import Event, Tracker
from fogline_models.methods.grids.features import LAG, LEVEL, with_changes
from fogline_models.methods.grids.limits import Limits, Outliers, leads, outliers
from fogline_models.methods.grids.noise import Noise, joined, remove_noise
from fogline_models.methods.grids.survey import Frames, Mapper, Survey, lattice, learn

CHUNK = 1_000_000
"""Pixels that are worked on at once."""
TASK_FRAMES = 32
"""The fewest frames in a task, so that sending it the baseline is a small part of its cost."""
NOISE_KEPT = 100_000
FAINT = 6.0
"""The least cutoff, in flickers, of a second look at the departures, where no relief hides the noise."""


class NoisyPixel(NamedTuple):
    frame: int
    row: int
    column: int
    value: float
    expected: float


@dataclass(frozen=True)
class Search:
    """How to search a stack."""

    drifts: bool = False
    """A change of the whole scene is no event, as on a camera."""
    block: int = 2
    chunk: int = CHUNK
    top: int = 10_000
    wanted: Callable[[Event], bool] = lambda _: True
    mapper: Mapper = map
    progress: Callable[[float], None] = lambda _: None
    areas: Array | None = None
    """Of the pixels of each row, where they differ, as between latitudes."""


class Judge(NamedTuple):
    source: Frames
    survey: Survey
    baseline: Baseline
    areas: Array
    """Of the blocks of each row."""

    def departures(self, indices: Array) -> tuple[Array, Noise, Array]:
        """How far each pixel lies from its usual value; the noise; and each frame's missing pixels."""
        frames = self.source.read(indices)
        missing = np.isnan(frames).sum((1, 2))
        noise, _ = remove_noise(frames, self.survey.cutoff)
        usual = self.survey.calendar.at(indices).expand(self.baseline.background)
        frames -= usual
        faint, _ = remove_noise(frames, FAINT * self.survey.least_flicker)
        under = usual[faint[:3]]
        noise = joined(noise, faint._replace(value=faint.value + under, expected=faint.expected + under))
        frames -= self.survey.drift(lattice(frames))
        return frames, noise, missing

    def chunk(self, span: range) -> "Judged":
        indices = np.arange(max(span.start - LAG, 0), span.stop)
        departures, noise, missing = self.departures(indices)
        calendar = self.survey.calendar.at(indices)
        still, damping = block_features(departures, self.baseline.gain, calendar, self.survey.block)
        now = np.arange(span.start - indices[0], len(indices))
        before = np.maximum(now - LAG, 0)
        levels = Limits(*self.baseline.limits[:, LEVEL])
        sigmas = Limits(*self.baseline.limits).sigmas(with_changes(still[:, now], still[:, before]))
        lead = leads(sigmas, levels.sigmas(still[LEVEL, before]))
        beyond = levels.departure(still[LEVEL, now]) * damping[now]
        spread = levels.high_spread[0]
        verdicts = [outliers(lead[n], sigmas[:, n], beyond[n], spread) for n in range(len(span))]
        for found in verdicts:
            found.weight[:] *= self.areas[found.row]
        own = noise.frame >= now[0]
        noise = Noise(noise.frame[own] + indices[0], *(part[own] for part in noise[1:]))
        return Judged(span, verdicts, noise, int(missing[now].sum()))


class Judged(NamedTuple):
    span: range
    verdicts: list[Outliers]
    noise: Noise
    missing: int


@dataclass
class Found:
    """The result of a search. The events' times are indices of frames."""

    judge: Judge
    events: list[Event] = field(default_factory=list)
    """The highest scores, first to last."""
    event_count: int = 0
    noise: list[NoisyPixel] = field(default_factory=list)
    """The first `NOISE_KEPT`."""
    noise_count: int = 0
    missing_count: int = 0


def find_events(source: Frames, calendar: Calendar, search: Search, spool: IO[bytes] | None = None) -> Found:
    """`spool` is an empty file for the sample, which is otherwise held in memory."""
    count, height, width = source.shape
    learned = learn(
        source, calendar, search.block, search.drifts, search.chunk, search.mapper, spool or io.BytesIO()
    )
    areas = np.ones(height) if search.areas is None else search.areas
    found = Found(Judge(source, *learned, block_means(areas[:, None], search.block)[:, 0]))
    tracker = Tracker.over(found.judge.baseline.gain.shape)
    step = max(search.chunk // (height * width) - LAG, 2 * LAG)
    spans = [range(first, min(first + step, count)) for first in range(0, count, step)]
    each = -(-TASK_FRAMES // step)
    tasks = (spans[first : first + each] for first in range(0, len(spans), each))
    for chunks in search.mapper(partial(_judge_all, found.judge), tasks):
        for span, verdicts, noise, missing in chunks:
            ended = [event for pair in zip(span, verdicts, strict=True) for event in tracker.step(*pair)]
            ended = list(filter(search.wanted, ended + (tracker.finish() if span.stop == count else [])))
            found.events = heapq.nsmallest(search.top, found.events + ended, key=_rank)
            found.event_count += len(ended)
            if room := NOISE_KEPT - len(found.noise):
                found.noise += sorted(map(NoisyPixel, *(part.tolist() for part in noise)))[:room]
            found.noise_count += len(noise.frame)
            found.missing_count += missing
            search.progress(span.stop / count)
    return found


def _judge_all(judge: Judge, spans: list[range]) -> list[Judged]:
    return [judge.chunk(span) for span in spans]


def _rank(event: Event) -> tuple[float, int]:
    return -event.score, event.number
