"""Groups outliers into events, frame by frame, holding only the events that are still open."""

import msgspec
import numpy as np

from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.features import FEATURES, LAG, LEVEL
from fogline_models.methods.grids.limits import Outliers

LASTING = 3
"""Frames that an event must last, unless it is plain at once."""
PLAIN = 2.5
"""An outlier this many times past its threshold is plain."""
MINOR = 0.1
"""An event that meets one so much larger that it has less than this share of its size is absorbed."""
WIDE, FADED = 16, 0.25
"""An event that once had `WIDE` blocks ends on shrinking to this share. What remains is a new one."""
TIMELINE_POINTS = 240
WORDS = {
    "level": ("lower than usual", "higher than usual"),
    "spread": ("smoother than usual", "rougher than usual"),
    "contrast": ("lower than its surroundings", "higher than its surroundings"),
    "pattern": ("patterned unlike its surroundings", "patterned like its surroundings"),
    "change": ("falling fast", "rising fast"),
    "spread_change": ("suddenly smoother", "suddenly rougher"),
    "pattern_change": ("suddenly unlike its surroundings", "suddenly like its surroundings"),
}


class Event(msgspec.Struct):
    """Adjacent outliers with the same leading feature. Places are in blocks; times are the caller's."""

    number: int
    lead: int
    start: float
    end: float
    box: list[int]
    """Top, left, bottom and right, inclusive."""
    latest_box: list[int] = []
    frames: int = 0
    size: int = 0
    """Outliers: blocks, counted in every frame."""
    score: float = 0.0
    """The sum of its outliers' weights."""
    strength: float = 0.0
    """The most that any one is past its threshold."""
    peak: float = 0.0
    """The largest departure of a level, in the data's unit."""
    peak_at: list[int] = []
    height: float = 0.0
    height_time: float = 0.0
    """When its score in one frame, `height`, was highest."""
    sigmas: list[float] = []
    """Each feature's sum."""
    timeline: list[tuple[float, int, float]] = []
    """Time, blocks and largest departure, thinned to `TIMELINE_POINTS`."""
    stride: int = 1
    blocks: int = 0
    """In its latest frame."""
    most_blocks: int = 0
    idle: int = 0

    @property
    def confirmed(self) -> bool:
        return self.frames >= LASTING or (self.strength >= PLAIN and self.size >= 2)

    @property
    def faded(self) -> bool:
        return self.most_blocks >= WIDE and self.blocks < FADED * self.most_blocks

    @property
    def hot(self) -> bool:
        return self.lead == LEVEL + 1

    def unusual(self) -> list[str]:
        """Its leading feature in words, and up to two more that stood out on average."""
        first = abs(self.lead) - 1
        ranked = sorted(range(len(FEATURES)), key=lambda feature: -abs(self.sigmas[feature]))
        others = [one for one in ranked if one != first and abs(self.sigmas[one]) >= 2 * self.size]
        return [WORDS[FEATURES[one]][self.sigmas[one] > 0] for one in [first, *others[:2]]]

    def extend(self, time: float, found: Outliers) -> None:
        past = found.past
        worst = abs(found.departure).argmax()
        departure, score = float(found.departure[worst]), float(found.weight.sum())
        box = [int(edge(line)) for edge in (np.min, np.max) for line in (found.row, found.column)]
        self.latest_box, self.box = box, union(self.box or box, box)
        if abs(departure) >= abs(self.peak):
            self.peak, self.peak_at = departure, [int(found.row[worst]), int(found.column[worst])]
        if score > self.height:
            self.height, self.height_time = score, time
        if self.frames % self.stride == 0:
            self.timeline.append((time, len(past), departure))
        if len(self.timeline) > TIMELINE_POINTS:
            self.timeline, self.stride = self.timeline[::2], self.stride * 2
        self.sigmas = (found.sigmas.sum(0, dtype=float) + (self.sigmas or 0)).tolist()
        self.strength = max(self.strength, float(past.max()))
        self.end, self.idle = time, 0
        self.blocks, self.most_blocks = len(past), max(self.most_blocks, len(past))
        self.frames += 1
        self.size += len(past)
        self.score += score


class Tracker(msgspec.Struct):
    """An outlier continues the event that it touches, in this frame or the last `LAG`.

    Events that meet keep their own ground, and one that breaks up goes on in its largest part. Joining all
    that ever touch, as the paper does, chains a decade of the Pacific into one event.
    """

    owner: Array
    """The open event that last held each block, with a border of none."""
    open: dict[int, Event] = {}
    count: int = 0

    @classmethod
    def over(cls, blocks: tuple[int, ...]) -> "Tracker":
        return cls(np.zeros((blocks[-2] + 2, blocks[-1] + 2), np.int64))

    def step(self, time: float, found: Outliers) -> list[Event]:
        """Take a frame's outliers, and return the confirmed events that have ended."""
        if not self.open and not len(found.row):
            return []
        for event in self.open.values():
            event.idle += 1
        if len(found.row):
            self._place(time, found)
        ended = [self.open.pop(number) for number in list(self.open) if self.open[number].idle >= LAG]
        if ended:
            self.owner[np.isin(self.owner, [event.number for event in ended])] = 0
        return [event for event in ended if event.confirmed]

    def finish(self) -> list[Event]:
        ended = [event for event in self.open.values() if event.confirmed]
        self.open.clear()
        self.owner[:] = 0
        return ended

    def _place(self, time: float, found: Outliers) -> None:
        width = self.owner.shape[1]
        cells = (found.row + 1) * width + found.column + 1
        near = (
            cells + np.array([0, -1, 1, -width, width, -width - 1, -width + 1, width - 1, width + 1])[:, None]
        )
        index = np.full(self.owner.size, -1)
        index[cells] = np.arange(len(cells))
        links = np.where(
            (index[near] >= 0) & (found.lead[index[near]] == found.lead), index[near], index[cells]
        )
        patch = _patches(links)
        numbers = self._inherit(self.owner.ravel()[near], found.lead, patch)
        while (taken := np.where(numbers, numbers, numbers[links].max(0))).tolist() != numbers.tolist():
            numbers = taken
        for first in np.unique(patch[numbers == 0]):
            self.count += 1
            self.open[self.count] = Event(self.count, int(found.lead[first]), time, time, [])
            numbers[patch == first] = self.count
        present = np.unique(numbers)
        for number in present.tolist():
            own = numbers == number
            self.open[number].extend(time, Outliers(*(part[own] for part in found)))
        self.owner[np.isin(self.owner, present)] = 0
        self.owner.ravel()[cells] = numbers

    def _inherit(self, owners: Array, lead: Array, patch: Array) -> Array:
        """The event that each outlier continues directly, or 0. `owners` are of its block and around."""
        numbers = np.zeros(len(lead), np.int64)
        claims: dict[int, int] = {}
        for event in sorted(self.open.values(), key=lambda event: -event.score):
            touching = (owners == event.number).any(0) & (lead == event.lead) & (numbers == 0)
            if touching.any() and not event.faded:
                best = int(np.bincount(patch[touching]).argmax())
                if event.size >= MINOR * claims.setdefault(best, event.size):
                    numbers[touching & (patch == best)] = event.number
        return numbers


def pixel_box(box: list[int], block: int, shape: tuple[int, ...]) -> list[int]:
    """A box of blocks as one of pixels."""
    ends = (min((edge + 1) * block, size) - 1 for edge, size in zip(box[2:], shape[-2:], strict=True))
    return [box[0] * block, box[1] * block, *ends]


def _patches(links: Array) -> Array:
    """For each outlier, the lowest index among those that it is connected to."""
    patch = np.arange(links.shape[1])
    while True:
        lowest = patch[links].min(0)
        if np.array_equal(lowest, patch):
            return patch
        np.minimum.at(lowest, patch, lowest.copy())
        patch = lowest[lowest]


def union(one: list[int], other: list[int]) -> list[int]:
    return [*map(min, one[:2], other[:2]), *map(max, one[2:], other[2:])]
