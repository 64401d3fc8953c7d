"""From StateFinder's runs to uses: what counts as on, and which pauses lie within one use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.methods.habits.pacing import LONGEST_IDLE_S
from fogline_models.records import Run

Flags = NDArray[np.bool_]

SHORTEST_PAUSE_S = 300.0
LONGER_PAUSES_S = (2400.0, 1200.0, 600.0)
"""A dishwasher dries for half an hour before it pumps out."""


class Uses(NamedTuple):
    starts: Floats
    ends: Floats
    work: Floats
    """Reading times seconds: joules, for watts."""
    began: Flags
    """Whether the switch-on was seen, rather than found after an outage."""
    ended: Flags

    @property
    def lengths(self) -> Floats:
        return self.ends - self.starts

    @property
    def pauses(self) -> Floats:
        """Between neighbours whose facing ends were seen."""
        return (self.starts[1:] - self.ends[:-1])[self.began[1:] & self.ended[:-1]]

    def share_with(self, other: "Uses") -> float:
        """The share of these uses that overlap one of `other`."""
        begun = np.searchsorted(other.starts, self.ends)
        return float(np.mean(begun > np.searchsorted(other.ends, self.starts, side="right")))


class Timeline:
    """A series' runs of symbols, each with its typical reading, which outlives a change of alphabet."""

    def __init__(self, runs: list[Run]) -> None:
        rows = np.array([(run.start, run.end, run.value) for run in runs if run.level == 0]).reshape(-1, 3)
        self.starts: Floats = rows[:, 0]
        self.ends: Floats = np.minimum(rows[:, 1], np.append(rows[1:, 0], np.inf)[: len(rows)])
        self.values: Floats = rows[:, 2]
        self.lengths: Floats = self.ends - self.starts
        self.joined: Flags = np.append(False, self.starts[1:] <= self.ends[:-1])[: len(rows)]
        """Whether each run follows the one before without an outage."""

    def idle_through_silences(self, on: float, until: float = -np.inf) -> None:
        """For a quiet plug: a run at or below `on` lasts until the next, and the last one `until`."""
        nexts = np.append(self.starts[1:], until)[: len(self.starts)]
        idle = (self.values <= on) & (nexts > self.ends) & (nexts - self.ends <= LONGEST_IDLE_S)
        self.ends = np.where(idle, nexts, self.ends)
        self.lengths = self.ends - self.starts
        self.joined[1:] |= idle[:-1]

    def stretches(self, chosen: Flags, pause: float = 0.0) -> Uses:
        """The chosen runs, joined over pauses of up to `pause` seconds but never over an outage."""
        index = np.flatnonzero(chosen)
        if not len(index):
            return Uses(np.empty(0), np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0, bool))
        outages = np.cumsum(~self.joined)[index]
        apart = (self.starts[index[1:]] - self.ends[index[:-1]] > pause) | (np.diff(outages) > 0)
        firsts, lasts = index[np.append(True, apart)], index[np.append(apart, True)]
        work = np.append(0.0, np.cumsum(self.values * self.lengths))
        ended = np.append(self.joined[1:], False)[lasts]
        return Uses(
            self.starts[firsts], self.ends[lasts], work[lasts + 1] - work[firsts], self.joined[firsts], ended
        )

    def seconds(self, chosen: Flags | Floats, edges: Floats) -> Floats:
        """Time spent in the chosen runs between each pair of neighbouring edges, or their weighted sum."""
        spent = np.cumsum(self.lengths * chosen)
        moments = np.column_stack([self.starts, self.ends]).ravel()
        totals = np.column_stack([spent - self.lengths * chosen, spent]).ravel()
        return np.diff(np.interp(edges, moments, totals))


class Levels(NamedTuple):
    standby: float
    on: float
    """A symbol above this is on."""
    full: float
    """A symbol above this is at full power, as a washer is while it heats."""


def find_levels(timeline: Timeline) -> Levels | None:
    """Standby is the lowest level, or a low one that fills most of the time. None if it never switches."""
    values, lengths = timeline.values, timeline.lengths
    if not lengths.sum():
        return None
    lowest = quantile(values, lengths, 0.05)
    above = np.maximum(values - lowest, 0) * lengths * (values > 2 * lowest)
    if not above.sum():
        return None
    middle, top = quantile(values, lengths, 0.5), quantile(values, above, 0.9)
    standby = max(middle if middle < 0.25 * top and middle < 25 else lowest, 0.0)
    above = above * (values > 2 * standby)
    if not above.sum() or lowest < -0.05 * top:
        return None
    working = quantile(values, above, 0.5) - standby
    return Levels(standby, standby + min(0.4 * working, max(standby, 0.01 * top)), standby + 0.4 * working)


def find_pause(pauses: Floats) -> float:
    """The longest pause within a use: where pauses, having been common, become rare."""
    for longest in LONGER_PAUSES_S:
        shorter = ((pauses > longest / 3) & (pauses <= longest)).sum()
        if shorter >= 3 and ((pauses > longest) & (pauses <= 3 * longest)).sum() <= shorter / 4:
            return longest
    return SHORTEST_PAUSE_S


def quantile(values: Floats, weights: Floats, share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
