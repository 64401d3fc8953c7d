"""What sparse sensing is held against: the precise sensor alone, with straight lines between its samples."""

import numpy as np

from fogline_models.methods.gait.recording import Recording, at, rate_of


def uniform(recording, rate):
    """The ticks of even sampling."""
    return np.unique(
        np.arange(0, len(recording.times) - 1, rate_of(recording.times) / rate).round().astype(int)
    )


def printed(recording, top, threshold_g=1.0, smoothing=0.5):
    """The ticks that Algorithm 7 takes. The paper gives no levels, threshold or λ, so these are untuned.

    It is given the true vertical of the whole recording, which a device would have to estimate.
    """
    up = recording.guide.mean(axis=0)
    guide = recording.guide @ up / np.linalg.norm(up) - np.linalg.norm(up)
    slopes = np.abs(np.diff(guide, prepend=guide[0])).tolist()
    levels, rate, guide = [top / 8, top / 4, top / 2, top], rate_of(recording.times), guide.tolist()
    ticks, level, steepest, recent = [0], top, 1e-6, 0.0
    for tick in range(3, len(guide)):
        crossed = guide[tick] * guide[tick - 1] < 0
        if not crossed:
            recent = max(slopes[tick - 2 : tick + 1])
            steepest += smoothing * max(recent - steepest, 0)
        wanted = recent / steepest * top
        before, level = level, min(levels, key=lambda each: abs(each - wanted))
        moved = abs(guide[ticks[-1]] - guide[tick]) > threshold_g
        if crossed or (moved if level != before else tick - ticks[-1] >= rate / level):
            ticks.append(tick)
    return np.array(ticks)


def joined(recording, ticks):
    return Recording(recording.times, at(recording.times, recording.times[ticks], recording.axes[ticks]))
