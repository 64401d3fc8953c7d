"""What an appliance draws on average, over the time for which it was watched."""

import numpy as np

from fogline_models.core.series import INTERVAL_S
from fogline_models.formats.intervals import Intervals
from fogline_models.methods.habits.uses import Timeline


def mean_draw(timeline: Timeline, intervals: Intervals, uneven_since: float) -> float:
    """The summaries are exact, and the runs fill in the time that has none.

    Those begun before a plug was known to be uneven weigh its readings by count, and are left out.
    """
    intervals = intervals[intervals["start"] > uneven_since]
    edges = np.column_stack([intervals["start"], intervals["start"] + INTERVAL_S]).ravel()
    watched = timeline.seconds(timeline.lengths > 0, edges)[::2]
    by_runs = timeline.seconds(timeline.values, edges)[::2]
    work = timeline.values @ timeline.lengths + (intervals["mean"] * watched - by_runs).sum()
    return float(work / timeline.lengths.sum())
