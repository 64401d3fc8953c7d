"""Finds the steps in vertical acceleration, tells running from walking, and measures each running step.

Every measure is an integral and none a single crossing or minimum, so a small error in the signal makes a
small error in the result. That is what lets a sparse signal agree with a full one.
"""

from itertools import pairwise
from statistics import fmean, median
from typing import Literal, NamedTuple

import numpy as np
from msgspec import Struct

from fogline_models.core.arrays import Floats
from fogline_models.methods.gait.vertical import BLUR_S, Vertical, blur, blur_gain

Activity = Literal["still", "walking", "running"]
Metric = Literal["step_ms", "contact_ms", "bounce_mm"]
METRICS: tuple[Metric, ...] = ("step_ms", "contact_ms", "bounce_mm")

G = 9.80665
STANCE_BLUR_S = 0.05
"""Leaves one hump for each stance, however many peaks the impact has."""
EDGE_G = (0.2, 0.7)
"""A stance's edge is its mean crossing of these levels: above the ripple of flight, below mid-stance dips."""
CONTACT_PER_WIDTH = 1.14
"""A foot is down for longer than the edges are apart: 1.11 to 1.20 times, on force plates at 50 N."""
STEP_S = (0.2, 0.6)
RUNNING_G_PER_S2 = 3.5
"""Swing over the square of step time. Brisk walks reach 2.4, and the flattest jogs start near 4.2."""
RUNNING_LOW_G = 0.5
FLIGHT_G = (0.18, 0.35)
"""Flight needs the usual low point of a step under the first, and the step's own under the second."""
FLIGHT_STEPS = 12
FLIGHT_SLACK_G = 0.1
NEARBY = 3
"""Steps to either side that have a say in what a step is."""
MOVING_G = 0.06
"""The spread of vertical acceleration above which the wearer is not still."""


class Step(Struct):
    """One touchdown to the next."""

    time: float
    step_ms: float
    contact_ms: float | None
    """None where there was no flight, and so no toe-off to see."""
    bounce_mm: float
    samples: int = 0
    """Precise samples spent on it; a sparse run charges it with any since the step before, too."""
    group: int = 0

    @property
    def end(self) -> float:
        return self.time + self.step_ms / 1000

    def metric(self, name: Metric) -> float | None:
        value: float | None = getattr(self, name)
        return value


class Flight(Struct):
    """Whether a runner leaves the ground. It has a memory, so that a flat jog does not flicker on and off."""

    usual: float | None = None
    """The low point in g over about `FLIGHT_STEPS`, but never far from that of the nearby steps."""

    def judge(self, own: float, nearby: float) -> bool:
        behind = 0.0 if self.usual is None else (self.usual - nearby) * (1 - 1 / FLIGHT_STEPS)
        self.usual = nearby + max(-FLIGHT_SLACK_G, min(behind, FLIGHT_SLACK_G))
        return self.usual < FLIGHT_G[0] and own < FLIGHT_G[1]


class _Cycle(NamedTuple):
    """From the middle of one stance to the middle of the next."""

    first: int
    last: int
    seconds: float
    swing: float
    low: float


def find_steps(
    vertical: Vertical, flight: Flight, after: float = -np.inf, until: float = np.inf, underway: bool = False
) -> list[Step]:
    """The running steps that begin in (`after`, `until`]. Skipping with a rope would pass for running.

    Running takes four steps in a row. If a run is `underway`, a scrap too short to hold four will do.
    """
    slow = blur(vertical.values, STANCE_BLUR_S * vertical.rate)
    cycles = _cycles(vertical, slow)
    enough = min(len(cycles), NEARBY + 1) if underway else NEARBY + 1
    steps = []
    for index, cycle in enumerate(cycles):
        if not after < vertical.time(cycle.first) <= until + STEP_S[1] or not _plausible(cycle):
            continue
        nearby = _bout(cycles, index)
        if len(nearby) >= enough and _running(cycle, nearby):
            step = _measure(vertical, slow, cycle)
            if step is not None and after < step.time <= until:
                if not flight.judge(cycle.low, fmean(each.low for each in nearby)):
                    step.contact_ms = None
                steps.append(step)
    return steps


def is_moving(values: Floats) -> bool:
    return bool(len(values) and values.std() > MOVING_G)


def _cycles(vertical: Vertical, slow: Floats) -> list[_Cycle]:
    edges = np.flatnonzero(np.diff(slow > 1.05, prepend=False, append=False)).tolist()
    middles = [
        rise + int(slow[rise:fall].argmax()) for rise, fall in zip(edges[::2], edges[1::2], strict=True)
    ]
    cycles = []
    for first, last in pairwise(middles):
        seconds = (last - first) / vertical.rate
        swing = ((slow[first] + slow[last]) / 2 - slow[first:last].min()) / 2
        swing /= blur_gain(STANCE_BLUR_S, max(seconds, STEP_S[0]))
        cycles.append(_Cycle(first, last, seconds, float(swing), float(vertical.values[first:last].min())))
    return cycles


def _plausible(cycle: _Cycle) -> bool:
    return STEP_S[0] <= cycle.seconds <= STEP_S[1] and cycle.swing > 0.35


def _bout(cycles: list[_Cycle], index: int) -> list[_Cycle]:
    """The unbroken row of plausible cycles around one, as far as `NEARBY`."""
    first = last = index
    while first > max(index - NEARBY, 0) and _plausible(cycles[first - 1]):
        first -= 1
    while last < min(index + NEARBY, len(cycles) - 1) and _plausible(cycles[last + 1]):
        last += 1
    return cycles[first : last + 1]


def _running(cycle: _Cycle, nearby: list[_Cycle]) -> bool:
    usual = median(each.seconds for each in nearby)
    return (
        abs(cycle.seconds / usual - 1) < 0.4
        and median(each.swing for each in nearby) > max(RUNNING_G_PER_S2 * usual**2, 0.5)
        and median(each.low for each in nearby) < RUNNING_LOW_G
    )


def _measure(vertical: Vertical, slow: Floats, cycle: _Cycle) -> Step | None:
    reach = round(0.6 * (cycle.last - cycle.first))
    if cycle.first < reach or cycle.last >= len(slow) - 2:
        return None
    touchdown = cycle.first - _edge(vertical.values, slow, cycle.first, -reach)
    following = cycle.last - _edge(vertical.values, slow, cycle.last, -reach)
    toe_off = cycle.first + _edge(vertical.values, slow, cycle.first, reach)
    seconds = (following - touchdown) / vertical.rate
    contact = CONTACT_PER_WIDTH * (toe_off - touchdown) / vertical.rate
    return Step(
        time=vertical.time(touchdown),
        step_ms=round(1000 * seconds, 1),
        contact_ms=round(1000 * contact, 1) if contact < 0.97 * seconds else None,
        bounce_mm=round(1000 * _bounce(vertical.values, touchdown, following, seconds), 1),
    )


def _edge(values: Floats, slow: Floats, middle: int, reach: int) -> float:
    """Grid points from the middle of a stance to its edge, looking `reach` points back or ahead."""
    outward = middle + np.arange(0, reach, 1 if reach > 0 else -1)
    core = np.logical_and.accumulate(slow[outward] > (1 + slow[middle]) / 2)
    falling = np.minimum.accumulate(np.where(core, np.inf, values[outward]))
    # Without flight the signal stops short of the band, which then rides on its low point.
    low = min(max(EDGE_G[0], falling[-1]), 1.0)
    return float(np.clip((falling - low) / (EDGE_G[1] - EDGE_G[0]), 0.0, 1.0).sum()) - 0.5


def _bounce(values: Floats, start: float, end: float, seconds: float) -> float:
    """Metres from the lowest point to the highest, given that speed and height repeat with each step."""
    points = 64
    first = max(int(start), 0)
    part = values[first : int(end) + 2]
    push = np.interp(
        start - first + (np.arange(points) + 0.5) * (end - start) / points, range(len(part)), part
    )
    speed = np.cumsum(push - push.mean())
    height = np.cumsum(speed - speed.mean())
    return float(np.ptp(height)) * G * (seconds / points) ** 2 / blur_gain(BLUR_S, seconds)
