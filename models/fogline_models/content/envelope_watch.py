"""The range that one measure of a series keeps to, learned from the extremes of blocks of readings."""

import math
from array import array
from typing import Any, Final

DAY_S: Final = 86400.0
LEAST_BLOCKS: Final = 3
MEMORY: Final = 0.02
"""Least weight of a block in the means: they remember about 50 blocks."""
OF_RECORD: Final = 0.15
OF_USUAL: Final = 0.2
OF_SCATTER: Final = 0.1
"""The margin's parts: shares of how far the record and the usual block extreme lie from the centre, and of
the scatter of block extremes. Chosen on the development files of NAB, against quiet simulated series."""
FAULT_GAIN: Final = 4.0
"""A block that passed the limit raises the record by at most this many scatters."""
STRIKES: Final = 4.5
STRIKE_HALF_LIFE_S: Final = 7 * DAY_S
"""A limit that is passed five times within days is in the wrong place, and the next excursion is learned."""

# The state of one side, upper then lower; the lower side is kept negated, so both are upper tails.
_RECORD: Final = 0
_USUAL: Final = 1
_SCATTER: Final = 2
_STRIKES: Final = 3
_WAS_OVER: Final = 4
_SIDE: Final = 5


class Envelope:
    """Block maxima, as in extreme value theory: the limit is their fading record plus a margin.

    No bell curve is assumed. For normal noise the limits settle near 4.5 σ; heavy tails push them out.
    """

    def __init__(self) -> None:
        self.low = -math.inf
        self.high = math.inf
        self.bottom = math.inf
        self.top = -math.inf
        """The extremes of the current block."""
        self.total = 0.0
        self.centre = 0.0
        self.blocks = 0
        self.sides = array("d", bytes(16 * _SIDE))

    def passes(self, value: float) -> bool:
        """Take a value into the current block, and say whether it lies outside the limits."""
        self.total += value
        if value > self.top:
            self.top = value
        if value < self.bottom:
            self.bottom = value
        return value > self.high or value < self.low

    def score(self, value: float) -> float:
        """How far a value lies from the centre, where the limit on its side is 1."""
        limit = self.high if value > self.centre else self.low
        return min((value - self.centre) / (limit - self.centre), 1e6) if limit != self.centre else 1.0

    def lowest(self) -> float:
        return -self.sides[_SIDE + _RECORD]

    def highest(self) -> float:
        return self.sides[_RECORD]

    def usual_top(self) -> float:
        return self.sides[_USUAL]

    def learn(self, count: int, seconds: float, half_life: float, trusted: bool) -> None:
        """End a block of `count` values. Unless it is `trusted`, what passed the limits is hardly learned."""
        self.blocks += 1
        weight = max(1.0 / self.blocks, MEMORY)
        fade = 1.0 - math.pow(0.5, seconds / half_life)
        top = self._admit(0, self.top, self.high, seconds, trusted)
        bottom = -self._admit(_SIDE, -self.bottom, -self.low, seconds, trusted)
        self._follow(0, top, weight, fade)
        self._follow(_SIDE, -bottom, weight, fade)
        mean = min(max(self.total / count, bottom), top)
        self.centre += max(weight, 0.05) * (mean - self.centre)
        self.centre = min(max(self.centre, self.lowest()), self.highest())
        self.top, self.bottom, self.total = -math.inf, math.inf, 0.0

    def set_limits(self, width: float, least: float) -> None:
        """Put the limits `width` margins beyond the records, and at least `least`."""
        if self.blocks >= LEAST_BLOCKS:
            self.high = self.highest() + max(width * self._margin(0, self.centre), least)
            self.low = self.lowest() - max(width * self._margin(_SIDE, -self.centre), least)

    def snapshot(self) -> list[Any]:
        return [self.low, self.high, self.bottom, self.top, self.total, self.centre, self.blocks, *self.sides]

    def restore(self, state: list[Any]) -> None:
        self.low, self.high, self.bottom, self.top, self.total, self.centre, self.blocks = state[:7]
        self.sides = array("d", state[7:])

    def _admit(self, side: int, extreme: float, limit: float, seconds: float, trusted: bool) -> float:
        """As much of a block's extreme as may be learned."""
        sides = self.sides
        over, was_over = extreme > limit and not trusted, sides[side + _WAS_OVER] > 0.0
        sides[side + _WAS_OVER] = float(over)
        sides[side + _STRIKES] *= math.pow(0.5, seconds / STRIKE_HALF_LIFE_S)
        if not over:
            return extreme
        if was_over:
            return min(extreme, sides[side + _RECORD])
        sides[side + _STRIKES] += 1.0
        if sides[side + _STRIKES] >= STRIKES:
            return extreme
        return min(extreme, sides[side + _RECORD] + FAULT_GAIN * sides[side + _SCATTER])

    def _follow(self, side: int, extreme: float, weight: float, fade: float) -> None:
        sides = self.sides
        if self.blocks == 1:
            sides[side + _RECORD] = sides[side + _USUAL] = extreme
        record, gap = sides[side + _RECORD], extreme - sides[side + _USUAL]
        sides[side + _USUAL] += weight * gap
        sides[side + _SCATTER] += weight * (abs(gap) - sides[side + _SCATTER])
        sides[side + _RECORD] = max(
            extreme, record - fade * max(record - max(sides[side + _USUAL], extreme), 0.0)
        )

    def _margin(self, side: int, centre: float) -> float:
        sides = self.sides
        record, usual = sides[side + _RECORD] - centre, max(sides[side + _USUAL] - centre, 0.0)
        return OF_RECORD * record + OF_USUAL * usual + OF_SCATTER * sides[side + _SCATTER]
