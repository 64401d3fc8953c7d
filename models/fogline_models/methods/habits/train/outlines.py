"""Powers that are no appliances, told by their interval summaries: the mains, and solar generation."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from fogline_models.core.series import split_name
from fogline_models.core.units import DAY_S
from fogline_models.formats.intervals import Intervals


def solar_series(intervals: Mapping[str, Intervals]) -> set[str]:
    """Those that follow the sun, and where most with one field do, the rest: faulty inverters do not."""
    sunny = {name for name, own in intervals.items() if _follows_the_sun(own)}
    every, lit = (Counter(split_name(name)[1] for name in names) for names in (intervals, sunny))
    fields = {field for field, count in lit.items() if count >= max(every[field] / 2, 3)}
    return sunny | {name for name in intervals if split_name(name)[1] in fields}


def is_lively(intervals: Intervals) -> bool:
    """Whether it moves within nearly every interval, apart from freezes of an hour or more."""
    still = (intervals["high"] == intervals["low"])[intervals["count"] >= 3]
    if len(still) < 96 or still.mean() > 0.3 or intervals["low"].min() <= 0:
        return False
    bounds = np.flatnonzero(np.diff(still, prepend=False, append=False))
    return bool((bounds[1::2] - bounds[::2] < 4).sum() <= len(still) / 300)


def _follows_the_sun(intervals: Intervals) -> bool:
    """Whether the average day is one long arch, and most days are like it."""
    slots = (intervals["start"] % DAY_S // 900).astype(int)
    profile = np.bincount(slots, intervals["mean"], 96) / np.maximum(np.bincount(slots, minlength=96), 1)
    lit = np.roll(profile, 48 - int(profile.argmax()))
    lit = lit[lit > 0.03 * lit.max()]
    if not 24 <= len(lit) <= 80 or np.ptp(lit) == 0:
        return False
    arch = np.sin(np.linspace(0, math.pi, len(lit)))
    bright = intervals["mean"][profile[slots] > 0.3 * profile.max()]
    return bool(np.corrcoef(lit, arch)[0, 1] > 0.85 and np.mean(bright > 0.03 * profile.max()) > 0.8)
