"""Which appliances are on together: correlation patterns, their sub-patterns, and SPMAS's score."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S
from fogline_models.methods.habits.uses import Flags, Uses

Event = tuple[int, bool]
"""An appliance's number, and whether it goes on or off."""
Pattern = tuple[Event, ...]

MOST_APPLIANCES = 64
MOST_EVENTS = 40_000
RULES = ((4, 2, 1), (4, 1, 1), (4, 0, 3), (3, 0, 3), (2, 0, 6))
"""Strictest first: the largest group that is judged, the meetings it may have had, and the alerts that the
rule may have raised in `TRIAL_S`. A home gets the first rule that would have kept to that."""
CROWD = 12
"""Of more appliances on at once, only so many are searched for a group."""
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
    rare: int = 0
    """A group of up to `largest` that has met no more than `rare` times raises an alert."""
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
        """The smallest group around `newcomer` that is rare enough for an alert, or an empty list."""
        known = [other for other in others if _pair(newcomer, other) not in self.strangers]
        for other in known:
            if _pair(newcomer, other) in self.shunned:
                return [newcomer, other]
        for rest in _rare_groups(*self._arrays(), newcomer, known, self.largest, self.rare):
            if set(combinations(sorted(rest), 2)).isdisjoint(self.strangers):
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


def strictest_rule(switchings: Sequence[tuple[float, bool, int]], now: float) -> tuple[int, int]:
    """Replays the history, and counts what each of `RULES` would have raised at its end."""
    sets, counts = np.zeros(len(switchings), np.uint64), np.zeros(len(switchings))
    places: dict[int, int] = {}
    spare = {(largest, rare): alerts for largest, rare, alerts in RULES}
    running: set[int] = set()
    for time, on, member in switchings:
        running.discard(member)
        if not on:
            continue
        mask = _mask([member, *running])
        place = places.setdefault(mask, len(places))
        for rule in list(spare) if time > now - TRIAL_S and running else ():
            past = sets[: len(places)], counts[: len(places)]
            if counts[place] > rule[1] or not any(_rare_groups(*past, member, sorted(running), *rule)):
                break  # the laxer rules would raise nothing either
            spare[rule] -= 1
            if spare[rule] < 0:
                del spare[rule]
        sets[place] = mask
        counts[place] += 1
        running.add(member)
    return next(iter(spare), (0, 0))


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


def _rare_groups(
    sets: NDArray[np.uint64], counts: Floats, newcomer: int, others: Sequence[int], largest: int, rare: int
) -> Iterator[tuple[int, ...]]:
    """The others, fewest first, that have been on with the newcomer no more than `rare` times."""
    holding = sets & np.uint64(1 << newcomer) > 0
    sets, counts = sets[holding], counts[holding]
    for size in range(1, largest):
        for rest in combinations(others[:CROWD], size):
            mask = np.uint64(_mask(rest))
            if counts @ (sets & mask == mask) <= rare:
                yield rest


def _mask(group: Sequence[int]) -> int:
    return sum(1 << member for member in set(group))


def _pair(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)
