"""Reads steps and activity off a moving window of vertical acceleration, each step once."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from msgspec import Struct, field

from fogline_models.methods.gait.steps import Activity, Flight, Step, find_steps, is_moving
from fogline_models.methods.gait.vertical import Vertical

LAG_S = 2.5
"""A step is judged once this much has come after it: its neighbours, and any batch that was overtaken."""
CONTEXT_S = 2.5
"""How much is kept from before the steps still to be judged."""
STOPPED_S = 2.0
OVERLAP_S = 0.1
"""A touchdown moves by far less than this from one look to the next, and the next one is further away."""


class Tracker(Struct):
    judged: float = -math.inf
    """Steps that begin before this have been given out."""
    last: Step | None = None
    activity: Activity = "still"
    flight: Flight = field(default_factory=Flight)
    sample_times: list[float] = field(default_factory=list)
    """Of the precise samples that no step has been charged with."""
    owed: int = 0
    """Samples taken in a pause of a run, which its next step is charged with."""

    def advance(self, verticals: Sequence[Vertical], end: float, final: bool) -> list[Step]:
        """The new steps in a window that reaches to `end`; if `final`, without waiting for what follows."""
        until = end if final else end - LAG_S
        steps: list[Step] = []
        for vertical in verticals:
            after = max(self.judged - OVERLAP_S, self.last.time + OVERLAP_S if self.last else -math.inf)
            underway = self.last is not None and vertical.start - self.last.end < 2 * STOPPED_S
            steps += find_steps(vertical, self.flight, after, until, underway)
            self.last = steps[-1] if steps else self.last
        self.judged = max(self.judged, end - LAG_S)
        self._name_activity(verticals)
        return steps

    def charge(self, steps: Sequence[Step], running: bool) -> None:
        """Share the precise samples out among new steps. Those taken outside any run go to none."""
        self.sample_times.sort()
        for step in steps:
            step.samples, self.owed = self.owed + self._take(step.end), 0
        unclaimed = self._take(self.judged - CONTEXT_S)
        self.owed = self.owed + unclaimed if running or steps else 0

    def _take(self, before: float) -> int:
        count = bisect_left(self.sample_times, before)
        del self.sample_times[:count]
        return count

    def _name_activity(self, verticals: Sequence[Vertical]) -> None:
        if self.last is not None and self.last.end > self.judged - STOPPED_S:
            self.activity = "running"
            return
        seen = [each.values[: max(round((self.judged - each.start) * each.rate), 0)] for each in verticals]
        around = np.concatenate([np.empty(0), *seen])
        if len(around) >= 100:  # half a second; less is a hole left by lost batches, which tells nothing
            self.activity = "walking" if is_moving(around) else "still"
