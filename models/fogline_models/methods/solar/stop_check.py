"""A glance at each group every ten minutes, in scalar arithmetic, that says when a closer look is due."""

import math
from enum import Enum, auto
from typing import Final

from msgspec import Struct

from fogline_models.methods.solar.light import DEAD, STARTED
from fogline_models.methods.solar.reporter import Reporter
from fogline_models.methods.solar.roster import Roster

DARK: Final = 0.02
"""The share of its best at which a group gives nothing."""


class Progress(Struct, array_like=True):
    """How far one group has come. Each has its own clock, since one may be catching up on a backlog."""

    reported: float
    """The end of the last day that has been analysed."""
    newest: str
    """The member whose reading last began a slot."""
    slot: int
    lit: int = 0
    """The last slot in which it produced."""
    dusk: int = 0
    """What that was at its last evening's report."""
    bright: int = 0
    """The last slot in which it produced well."""
    tried: int = 0
    """The slot in which it last failed to be recognised as solar."""
    doubts: int = 0
    """How often it has failed while it produced."""


class Seen(Enum):
    NOTHING = auto()
    STRING_DOWN = auto()
    ALL_DOWN = auto()


def glance(roster: Roster, reporter: Reporter, group: str, progress: Progress, time: float) -> Seen:
    """Look at the slot that has just ended. Also ends the findings of strings that produce again."""
    watches = [roster.watches[string.name] for string in roster.layout.groups[group]]
    latest = [watch.latest(progress.slot) for watch in watches]
    highest = max((value for value in latest if not math.isnan(value)), default=math.nan)
    if math.isnan(highest):
        return Seen.NOTHING
    bests = sorted(watch.best for watch in watches if watch.best > 0)
    best = bests[len(bests) * 3 // 4] if bests else 0.0
    if highest <= DARK * best or highest <= 0:
        in_use = [watch for watch in watches if watch.best >= 0.25 * best]
        return Seen.NOTHING if all(watch.series.name in reporter.down for watch in in_use) else Seen.ALL_DOWN
    progress.lit = progress.slot
    if highest < STARTED * best:
        return Seen.NOTHING
    progress.bright, seen = progress.slot, Seen.NOTHING
    for watch, value in zip(watches, latest, strict=True):
        if watch.series.name in reporter.down:
            if value > 0.25 * min(highest, watch.best if watch.best > DEAD * best else highest):
                reporter.resumed(watch.series.name, time)
        elif value < DEAD * highest and value < 0.5 * watch.best and watch.best > DEAD * best:
            seen = Seen.STRING_DOWN
    return seen
