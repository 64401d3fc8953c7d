"""Grids for tests and benchmarks: what is known of the public recordings, and stacks held in memory."""

import numpy as np

from fogline_models.methods.grids.arrays import as_frames

START = 1_700_000_000.0
KNOWN = {
    "El Niño": ("2015-11", 1, (-5, 5), (190, 240)),
    "La Niña": ("2010-10", -1, (-5, 5), (190, 240)),
    "North-east Pacific heatwave": ("2014-01", 1, (40, 50), (210, 225)),
    "Western Australian heatwave": ("2011-02", 1, (-32, -22), (108, 116)),
}
"""Month, sign, latitudes and longitudes of the events in ersst.nc."""
PERSON = 2040
"""The frame of thermal-room.npy in which, by its author's label, a person enters."""
GLITCHES = {
    "thermal-top-stand.npy": {40, 41, 42, 64, 66, 67, 68, 90, 91, 92, 163, 164, 165},
    "thermal-top-fall.npy": {11, 101, 108, 109, 110, 111, 112, 148},
    "thermal-data-walk.npy": set(),
}
"""Model-labelled frames with a single pixel over 40 °C."""


class Stack:
    def __init__(self, frames):
        self.frames, self.shape = frames, frames.shape

    def read(self, frames):
        return as_frames(self.frames[frames])


def covers(row, month, sign, latitudes, longitudes):
    """Whether an event has this sign, lasts through the month, and reaches into the region."""
    spans = zip(row["bounds"].values(), (latitudes, longitudes), strict=True)
    inside = all(low <= wanted[1] and high >= wanted[0] for (low, high), wanted in spans)
    return inside and row["peak"] * sign > 0 and row["start"][:7] <= month <= row["end"][:7]


def plant(frames, share, low, high):
    """The frames with a share of their known pixels moved up or down by `low` to `high`, and which."""
    chance = np.random.default_rng(1)
    truth = (chance.random(frames.shape) < share) & np.isfinite(frames)
    errors = chance.uniform(low, high, frames.shape) * chance.choice([-1, 1], frames.shape)
    return frames + truth * errors, truth
