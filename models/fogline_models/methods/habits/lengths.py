"""How long uses and pauses last, when one has gone on too long, and what makes a thermostat's cycle."""

import math

import numpy as np
from msgspec import Struct

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.habits.uses import Timeline, Uses, quantile

FEWEST = 5
MARGIN_S = 900.0
"""Nothing is too long until it is this much longer than the longest usual one."""
LONGEST_CYCLE_S = 4 * HOUR_S
FEWEST_CYCLES = 12
DUTY_DAYS = 3
"""Days of watching over which a duty cycle is judged."""


class Span(Struct, array_like=True, frozen=True):
    """Seconds. Nine in ten lie from `short` to `long`; past `limit`, one is reported."""

    short: float
    median: float
    long: float
    limit: float


class Duty(Struct, array_like=True, frozen=True):
    """Shares of the time that a cycling appliance is on."""

    usual: float
    limit: float


def find_span(lengths: Floats, least_factor: float = 1.0) -> Span | None:
    """The limit lies beyond the longest by a factor that grows as they are fewer and more scattered."""
    lengths = np.sort(lengths[lengths > 0])
    if len(lengths) < FEWEST:
        return None
    kept = _without_mishaps(lengths)
    short, median, long = np.quantile(kept, [0.05, 0.5, 0.95]).tolist()
    longest = float(kept[-1 - len(kept) // 100])
    scatter = math.log(longest / median)
    factor = 1.3 + min(scatter, 1.0) * 2 / math.sqrt(len(kept))
    return Span(short, median, long, max(factor * longest, longest + MARGIN_S, least_factor * long))


def _without_mishaps(lengths: Floats) -> Floats:
    """Drops the few that stand far above the rest, or one forgotten oven would hide the next."""
    few = min(len(lengths) // 8, max(4, len(lengths) // 25))
    for first in range(len(lengths) - few, len(lengths)):
        if lengths[first] > max(2 * lengths[first - 1], lengths[first - 1] + MARGIN_S):
            return lengths[:first]
    return lengths


def cycle_pause(uses: Uses) -> float | None:
    """The typical pause of something that switches itself on around the clock; None for anything else."""
    pauses = uses.pauses
    if len(pauses) < FEWEST_CYCLES or uses.ends[-1] - uses.starts[0] < 1.5 * DAY_S:
        return None
    weights = np.minimum(pauses, DAY_S / 2)  # a breakdown of days must not outweigh the cycles
    typical = quantile(pauses, weights, 0.5)
    regular = weights[pauses <= 3 * typical].sum() >= 0.75 * weights.sum()
    by_watch = np.bincount((uses.starts % DAY_S // (DAY_S / 6)).astype(int), minlength=6)
    around_the_clock = by_watch.min() >= 0.3 * by_watch.mean()
    return typical if typical <= LONGEST_CYCLE_S and regular and around_the_clock else None


def find_duty(timeline: Timeline, on: float) -> Duty | None:
    """From the older half of the days, so that a slow creep does not become the norm as it happens."""
    edges = np.arange(timeline.starts[0], timeline.ends[-1], DAY_S)
    seen = timeline.seconds(timeline.lengths > 0, edges)
    whole = seen > 0.8 * DAY_S
    duties = timeline.seconds(timeline.values > on, edges)[whole] / seen[whole]
    if len(duties) < 6:
        return None
    older = duties[: max(len(duties) // 2, 10)]
    usual = float(np.median(older))
    spread = 1.4826 * float(np.median(np.abs(older - usual)))
    return Duty(usual, usual + max(3 * spread, 0.25 * min(usual, 1 - usual), 0.05))
