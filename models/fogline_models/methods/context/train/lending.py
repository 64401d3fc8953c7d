"""The rhythm that like series share, for a new one to borrow. Part of the training half."""

from collections import Counter
from collections.abc import Sequence
from typing import Final

import numpy as np

from fogline_models.methods.context.rhythm import SLOTS, Rhythm
from fogline_models.methods.context.train.weeks import pack_week

LEAST_LENDERS: Final = 2
MOST_LENDERS: Final = 50
DOUBT: Final = 1.5
"""A borrowed rhythm's limits are this many times its lenders'."""


def shared_rhythm(rhythms: Sequence[Rhythm]) -> Rhythm | None:
    """The median week of the commonest profile among like series, as wide as they differ from one another."""
    lenders = [rhythm for rhythm in rhythms if rhythm.known and rhythm.clockwork]
    if len(lenders) < max(LEAST_LENDERS, len(rhythms) / 2):
        return None
    profile = Counter(rhythm.profile for rhythm in lenders).most_common(1)[0][0]
    lenders = lenders[:: len(lenders) // MOST_LENDERS + 1]
    weeks = np.array([rhythm.week() for rhythm in lenders])
    means = np.array([rhythm.mean for rhythm in lenders])
    shapes = weeks[:, 0] - means[:, None]
    week = np.median(shapes, axis=0) + np.median(means)
    spread = np.hypot(np.median(weeks[:, 1], axis=0), shapes.std(axis=0, ddof=1))
    days = [slice(0, 5), slice(5, 7)]
    week, spread = week.reshape(7, SLOTS), spread.reshape(7, SLOTS)
    for alike in days:
        spread[alike] = np.hypot(spread[alike].max(axis=0), week[alike].std(axis=0))
        week[alike] = week[alike].mean(axis=0)
    low = float(week.min())
    span = max(float(np.ptp(week)), float(spread.max()), float(np.ptp(means)))
    known = [sum(rhythm.known >> day & 1 for rhythm in lenders) >= LEAST_LENDERS for day in range(7)]
    return Rhythm(
        low,
        span,
        *pack_week(week, spread, low, span),
        known=sum(seen << day for day, seen in enumerate(known)),
        within=float(np.median([rhythm.within for rhythm in lenders])),
        count=float(np.median([rhythm.count for rhythm in lenders])),
        days=0,
        below=DOUBT * float(np.median([rhythm.below for rhythm in lenders])),
        above=DOUBT * float(np.median([rhythm.above for rhythm in lenders])),
        clockwork=True,
        rests=any(rhythm.rests for rhythm in lenders),
        mean=float(week.mean()),
        profile=profile,
    )
