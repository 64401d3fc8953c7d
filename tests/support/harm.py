"""Simulated series, played through the harm method as devices of several kinds would send them."""

import numpy as np

from fogline_models.records import SeriesInfo
from tests.support.streams import day_of, general, play


def home(day, columns, only=("harm",), **infos):
    """`columns` are by name, with NaN for no reading. Each series is described by `infos`."""
    site = general(only)
    for name in columns:
        site.pipeline.describe(name, SeriesInfo(**infos))
    return play(day, columns, site)


def changes(values, least=0.0):
    """What a sender that reports only changes would send."""
    sent, last = np.full(len(values), np.nan), np.inf
    for at, value in enumerate(values):
        if abs(value - last) > least:
            sent[at] = last = value
    return sent


def lag(day, target, hours):
    """A body that follows `target` with a time constant."""
    out, share = np.array(target, float), 1 - np.exp(-(day[1] - day[0]) * 24 / hours)
    for at in range(1, len(out)):
        out[at] = out[at - 1] + share * (out[at] - out[at - 1])
    return out


def hours_after(time, day):
    return (day_of(time) - day) * 24
