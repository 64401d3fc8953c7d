"""Chooses how a runner's device samples, and checks the choice against short bursts at the full rate."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np
from msgspec import Struct, field
from msgspec.structs import replace

from fogline_models.methods.gait.accuracy import accuracy
from fogline_models.methods.gait.rebuild import Calibration, rebuild
from fogline_models.methods.gait.sampler import Sampler
from fogline_models.methods.gait.settings import Goal
from fogline_models.methods.gait.steps import Flight, Metric, Step, find_steps
from fogline_models.methods.gait.wire import PAIR, Batch, Control

LADDER = (
    Control(levels=(2.0, 4.0, 8.0), crossings=False, every=3),
    Control(levels=(2.0, 4.0, 8.0), crossings=False),
    Control(levels=(6.0, 8.0, 12.0), crossings=False),
    Control(levels=(14.0, 16.0, 20.0), crossings=False),
    Control(levels=(35.0, 50.0, 100.0), threshold_g=0.5),
    Control(levels=(500.0,)),
)
"""From the least sampling to the most. The first rung skips steps, and is for steady groups alone.

Samples at crossings say little of the guide's gain, and with a noisy guide they spoil its fit, so only the
dense rung takes them.
"""
RUNG_RATES = (1.2, 3.5, 7.0, 15.0, 60.0, 200.0)
"""Precise samples a second that each rung takes on a jog at 200 Hz, rounded up."""
UNCHECKED_RUNG = 2
FIRST_CHECK_S = 8.0
RETRY_S = 30.0
"""A burst that was lost, or caught no whole step, is asked for again after this long."""
RUNNING_WAKE_G = 0.2
WORTHWHILE = 0.002
"""When the goal is out of reach, a dearer rung must gain at least this much accuracy."""
PATIENCE = 5
"""Batches under an old revision after which the control message is sent again."""

Scores = list[dict[Metric, float]]
"""The accuracy of each metric on each rung."""


class Controller(Struct):
    """One runner's sampling."""

    scores: Scores = field(default_factory=list)
    """Empty until a burst has been checked."""
    rung: int = UNCHECKED_RUNG
    sent: Control | None = None
    burst: int = 0
    asking: bool = False
    """A retained message outlives its moment, so it names a burst only until that has come."""
    next_check: float = math.inf
    stale: int = 0

    def expected(self, goal: Goal, rung: int) -> float | None:
        """The accuracy that the bursts promise on a rung, over the metrics wanted."""
        known = self.scores[rung] if self.scores else {}
        wanted = [known[name] for name in goal.metrics if name in known]
        return fmean(wanted) if wanted else None

    def checked(self, scores: Scores, next_check: float) -> None:
        self.scores, self.next_check = blend(self.scores, scores), next_check

    def choose(self, goal: Goal, burst_rate: float, steady: bool, changed: bool) -> None:
        """Take the lowest rung that meets the goal: one higher after a change of form, skipping if steady."""
        allowed = [
            rung for rung, rate in enumerate(RUNG_RATES) if rung < 2 or rate + burst_rate <= goal.max_rate
        ]
        promised = [self.expected(goal, rung) or 0.0 for rung in allowed]
        if not any(promised):
            self.rung = min(UNCHECKED_RUNG, allowed[-1])
            return
        needed = goal.accuracy if max(promised) >= goal.accuracy else max(promised) - WORTHWHILE
        rung = next(rung for rung in allowed if promised[rung] >= needed)
        self.rung = min(max(rung, 0 if steady else 1) + changed, allowed[-1])

    def message(self, now: float, running: bool, revision: int) -> Control | None:
        """What to tell a device that last obeyed `revision`, unless it has been told already."""
        if running and now >= self.next_check:
            self.burst, self.next_check = self.burst % 65535 + 1, now + RETRY_S
            self.asking = True
        self.asking &= running
        last = self.sent.revision if self.sent else revision
        control = replace(
            LADDER[self.rung],
            revision=last,
            wake_g=RUNNING_WAKE_G if running else Control().wake_g,
            burst=self.burst if self.asking else 0,
        )
        self.stale = 0 if revision == last else self.stale + 1
        if control != self.sent:
            control = self.sent = replace(control, revision=last % 65535 + 1)
        elif self.stale < PATIENCE:
            return None
        self.stale = 0
        return control


def blend(before: Scores, checked: Scores) -> Scores:
    """Each new check weighs as much as all before it."""
    return [
        old | {name: (value + old.get(name, value)) / 2 for name, value in new.items()}
        for old, new in zip(before or checked, checked, strict=True)
    ]


def check_burst(
    batches: Sequence[Batch], burst: Batch, calibration: Calibration, flight: Flight
) -> Scores | None:
    """How each rung would have done on the steps within a burst, one of the consecutive `batches`.

    The device's own sampler is run again on the burst's guide. None if the burst holds no whole step.
    """
    start, end = burst.tick / burst.rate, (burst.tick + burst.ticks) / burst.rate

    def steps(middle: Batch, after: float) -> list[Step]:
        row = [middle if batch is burst else batch for batch in batches]
        return find_steps(rebuild(row, calibration, 0.0), replace(flight), after, end)

    truth = [step for step in steps(burst, start) if step.end < end]
    if not truth:
        return None
    return [accuracy(truth, steps(_thin(burst, control), start - 0.2)) for control in LADDER]


def _thin(burst: Batch, control: Control) -> Batch:
    """The burst with only the samples that `control` takes; on a step that it skips, that is none."""
    if control.every > 1:
        return replace(burst, pairs=b"")
    sampler = Sampler(burst.rate, replace(control, wake_g=0.0))
    guide = burst.samples()[2].tolist()
    twice = [sampler.wants_sample(*reading) for reading in guide + guide]  # the first pass settles it
    ticks = np.flatnonzero(twice[len(guide) :])
    pairs = np.frombuffer(burst.pairs, PAIR)[ticks]
    pairs["skip"] = np.diff(ticks, prepend=-1) - 1
    return replace(burst, pairs=pairs.tobytes())
