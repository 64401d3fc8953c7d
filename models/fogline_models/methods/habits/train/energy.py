"""What an appliance draws on average, over the time for which it was watched."""

import numpy as np

from fogline_models.core.series import INTERVAL_S
from fogline_models.formats.intervals import Intervals
from fogline_models.methods.habits.uses import Timeline


def mean_draw(timeline: Timeline, intervals: Intervals, on: float, uneven_since: float) -> float:
    """The runs' typical readings, corrected by the summaries, which are exact.

    A summary begun before a plug was known to be uneven weighs its readings by count, so it is believed only
    if the appliance was off throughout. Between summaries, one that is off draws the lowest reading of those
    on either side: its lowest symbol may take in a washer's gentler phases too.
    """
    work = timeline.values @ timeline.lengths
    if len(intervals):
        starts, lows, off = intervals["start"], intervals["low"], timeline.values <= on
        edges = np.append(np.column_stack([starts, starts + INTERVAL_S]).ravel(), np.inf)
        watched, drawn, rested, drawn_at_rest = (
            timeline.seconds(weights, edges)
            for weights in (timeline.lengths > 0, timeline.values, off, timeline.values * off)
        )
        believed = (starts > uneven_since) | (intervals["high"] <= on)
        work += (intervals["mean"] * watched[::2] - drawn[::2]) @ believed
        resting = np.minimum(np.minimum(lows, np.append(lows[1:], np.inf)), on)
        work += resting @ rested[1::2] - drawn_at_rest[1::2].sum()
    return float(work / timeline.lengths.sum())
