"""The levels of a day's analysis: strings in their groups, groups in the site, the site under the sky."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.solar.baseline import Usual
from fogline_models.methods.solar.compare import Limits, Verdicts, compare
from fogline_models.methods.solar.day import Day
from fogline_models.methods.solar.daylight import Sky, judge_site
from fogline_models.methods.solar.light import Light
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.slots import Flags, Indices, quantile, top

BOXES: Final = Limits(loss=0.15, index=0.6, dips=False, any_size=True)
"""Boxes lie far enough apart to see different clouds, and are often built on different slopes."""


@dataclass(frozen=True)
class Shortfall:
    """One string, or the typical string of a box or of the site, against what it should have given."""

    measured: Floats
    expected: Floats
    judged: Flags
    low: Flags
    dead: Flags
    open: bool
    score: float
    against: str

    @property
    def lost(self) -> float:
        """As a sum of slots."""
        return max(float(np.nansum((self.expected - self.measured)[self.judged])), 0.0)

    @property
    def loss(self) -> float:
        expected = float(np.nansum(self.expected[self.judged]))
        return self.lost / expected if expected > 0 else float(self.open)

    @property
    def first_slot(self) -> int:
        return int(np.argmax(self.dead if self.open and self.dead.any() else self.low | self.dead))

    @property
    def stopped(self) -> bool:
        """Whether it was still open in the last of the light."""
        last = np.flatnonzero(self.judged)[-3:]
        return self.open and bool(self.measured[last].sum() <= 0.15 * self.expected[last].sum())


def shortfall(verdicts: Verdicts, values: Floats, row: int, against: str) -> Shortfall:
    return Shortfall(
        values[row],
        verdicts.expected[row],
        verdicts.judged[row],
        verdicts.low[row],
        verdicts.dead[row],
        bool(verdicts.open[row]),
        float(verdicts.score[row]),
        against,
    )


def box_levels(day: Day, peers: Peers, light: Light) -> tuple[Floats, Peers, Floats]:
    """Each group's typical living string, the groups as each other's peers, and their sensors' steps."""
    firsts: Indices = np.array([rows[0] for rows in peers.members])
    return light.level[firsts], Peers([day.strings[row].unit for row in firsts]), day.steps[firsts]


def compare_boxes(day: Day, peers: Peers, strings: Verdicts, usual: Usual) -> tuple[Floats, Verdicts]:
    """Each group's typical living string, and how it does against those of the other groups."""
    levels, units, steps = box_levels(day, peers, strings.light)
    usual["used"] = ~usual["accepted"] | usual["used"]  # nobody monitors a box that is not connected
    limits = BOXES if len(levels) > 2 else replace(BOXES, loss=2 * BOXES.loss, index=0.95)
    return levels, compare(levels, units, usual, steps, day.start, limits)


def site_output(day: Day, peers: Peers, levels: Floats) -> Floats:
    """The typical string of the groups that produce; 0 where none does, NaN where none reports."""
    units = [day.strings[rows[0]].unit for rows in peers.members]
    levels = levels[np.array(units) == Counter(units).most_common(1)[0][0]]
    brightest = np.fmax.reduce(levels)
    typical = quantile(np.where(levels > 0.1 * brightest, levels, np.nan).T, 0.5)
    return np.where(np.isnan(typical), brightest, typical)


def compare_site(output: Floats, sky: Sky, usual: Usual, start: float) -> tuple[Shortfall | None, bool]:
    """What the whole site lost, if that is a fault, and whether there was light enough to tell."""
    verdict = judge_site(output, sky, usual, start)
    stopped = verdict.dead.sum() >= 3
    if not stopped and not verdict.low:
        return None, bool(verdict.judged.sum() >= 12 and top(output) > 0)
    judged = verdict.judged
    expected = verdict.expected if verdict.low else np.where(verdict.dead, verdict.expected, output)
    found = Shortfall(
        output, expected, judged, judged & verdict.low, verdict.dead, bool(stopped), 1.0, verdict.source
    )
    return replace(found, score=max(found.loss / BOXES.loss, 1.0)), True
