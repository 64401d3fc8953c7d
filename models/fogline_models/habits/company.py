"""Which appliances are on together: correlation patterns, their sub-patterns, and SPMAS's score."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from fogline_models.habits.uses import Flags, Uses
from fogline_models.states.sample import Floats
from fogline_models.training import DAY_S

Event = tuple[int, bool]
"""An appliance's number, and whether it goes on or off."""
Pattern = tuple[Event, ...]

MOST_APPLIANCES = 64
MOST_EVENTS = 40_000
LARGEST_GROUP = 4
NOVEL_A_WEEK = 0.75
"""Groups of a size are judged only in a home where first-time groups up to that size are rarer than this."""
TRIAL_S = 14 * DAY_S
SHUNNED = 4.0
"""Two that never met, though chance would have had them meet this often, are judged in any home."""


class Company(Struct, frozen=True):
    members: list[str]
    sets: bytes
    """The distinct sub-patterns, as 64-bit masks of `members`."""
    counts: bytes
    """How often each occurred, as 32-bit floats."""
    largest: int = 0
    """Size of the largest never-seen group that raises an alert."""
    shunned: list[tuple[int, int]] = []
    strangers: list[tuple[int, int]] = []
    """Pairs that were seldom watched at the same time, of which nothing is known."""

    def __post_init__(self) -> None:
        if (
            len(self.sets) != 2 * len(self.counts)
            or len(self.sets) % 8
            or len(self.members) > MOST_APPLIANCES
        ):
            raise ValueError("the company is malformed")

    @classmethod
    def of(cls, members: list[str], sets: Mapping[int, int]) -> "Company":
        return cls(
            members, np.array(list(sets), "<u8").tobytes(), np.array(list(sets.values()), "<f4").tobytes()
        )

    def scores(self, query: Sequence[int]) -> list[float]:
        """SPMAS for each appliance of a query; the lowest is the odd one.

        A sub-pattern that shares k appliances with the query holds 2^(k−1) of the subsets around each.
        """
        sets, counts = self._arrays()
        shared = sets & np.uint64(_mask(query))
        weights = counts * np.exp2(np.bitwise_count(shared) - 1.0) / max(float(counts.sum()), 1.0)
        return [float(weights @ (shared & np.uint64(1 << member) > 0)) for member in query]

    def meetings(self, group: Sequence[int]) -> int:
        """Switch-ons after which all of the group were on."""
        sets, counts = self._arrays()
        mask = np.uint64(_mask(group))
        return round(float(counts[sets & mask == mask].sum()))

    def unheard_of(self, newcomer: int, others: Sequence[int]) -> list[int]:
        """The smallest group around `newcomer` that never met and is worth an alert, or an empty list."""
        known = [other for other in others if _pair(newcomer, other) not in self.strangers]
        for other in known:
            if _pair(newcomer, other) in self.shunned:
                return [newcomer, other]
        for size in range(2, self.largest + 1):
            for rest in combinations(known[:12], size - 1):
                if not self.meetings([newcomer, *rest]) and set(combinations(sorted(rest), 2)).isdisjoint(
                    self.strangers
                ):
                    return [newcomer, *rest]
        return []

    def _arrays(self) -> tuple[NDArray[np.uint64], Floats]:
        return np.frombuffer(self.sets, "<u8"), np.frombuffer(self.counts, "<f4").astype(float)


def events(uses: Sequence[Uses]) -> list[tuple[float, bool, int]]:
    """Every switching in order, the newest `MOST_EVENTS`. At one moment, off comes before on."""
    every = [
        (time, on, member)
        for member, own in enumerate(uses)
        for on, times in ((True, own.starts), (False, own.ends))
        for time in times[own.lengths > 0].tolist()
    ]
    return sorted(every)[-MOST_EVENTS:]


def mine(switchings: Sequence[tuple[float, bool, int]]) -> Counter[Pattern]:
    """Correlation patterns: the order of ons and offs from a first switch-on until all are off again."""
    patterns: Counter[Pattern] = Counter()
    pattern: list[Event] = []
    running: set[int] = set()
    for _, on, member in switchings:
        if on or member in running:
            pattern.append((member, on))
            running ^= {member}
            if not running:
                patterns[tuple(pattern)] += 1
                pattern = []
    return patterns


def sub_patterns(patterns: Mapping[Pattern, int]) -> Counter[int]:
    """What is on after each switch-on, as masks."""
    sets: Counter[int] = Counter()
    for pattern, count in patterns.items():
        running = 0
        for member, on in pattern:
            running = running | 1 << member if on else running & ~(1 << member)
            if on:
                sets[running] += count
    return sets


def largest_judged(switchings: Sequence[tuple[float, bool, int]], now: float) -> int:
    """Replays the last two weeks to see up to which size a first-time group would have been a rare event."""
    known = np.zeros(len(switchings), np.uint64)
    seen: set[int] = set()
    novel = [0] * (LARGEST_GROUP + 1)
    allowed, largest = NOVEL_A_WEEK * TRIAL_S / (7 * DAY_S), LARGEST_GROUP
    running: set[int] = set()
    for time, on, member in switchings:
        running.discard(member)
        if on and (mask := _mask([member, *running])) not in seen:
            if time > now - TRIAL_S:
                holding = known[: len(seen)]
                holding = holding[holding & np.uint64(1 << member) > 0]
                novel[_smallest_new(holding, sorted(running)[:12], largest)] += 1
                while largest > 1 and sum(novel[2 : largest + 1]) > allowed:
                    largest -= 1
            known[len(seen)] = mask
            seen.add(mask)
        if on:
            running.add(member)
    return largest


def chance_meetings(starts: Floats, on: Floats, seen: Flags, hour_of_day: Floats) -> Floats:
    """How often each pair would have met if each kept to its own hours and ignored the other.

    The arrays have a row for each appliance and a column for each hour: its switch-ons, the share for which
    it was on, and whether it was watched.
    """
    expected = np.zeros((len(on), len(on)))
    for hour in range(24):
        columns = hour_of_day == hour
        watched = seen[:, columns].astype(float)
        days = np.maximum(watched.sum(axis=1), 1)
        rate, share = starts[:, columns].sum(axis=1) / days, on[:, columns].sum(axis=1) / days
        expected += np.outer(rate, share) * (watched @ watched.T)
    return expected + expected.T


def _smallest_new(holding: NDArray[np.uint64], others: list[int], largest: int) -> int:
    for size in range(2, largest + 1):
        for rest in combinations(others, size - 1):
            mask = np.uint64(_mask(rest))
            if not (holding & mask == mask).any():
                return size
    return 0


def _mask(group: Sequence[int]) -> int:
    return sum(1 << member for member in set(group))


def _pair(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)
