"""What a live camera usually sees, and how a frame departs from it."""

import math
from typing import NamedTuple

import msgspec
import numpy as np

from fogline_models.methods.grids.arrays import Array, block_means, median, quantile
from fogline_models.methods.grids.baseline import fit_blocks, flicker
from fogline_models.methods.grids.features import LAG, LEVEL, still_features, with_changes
from fogline_models.methods.grids.limits import Limits, Outliers, leads, least_spreads, outliers

MOST_BLOCKS = 1200
"""Blocks grow beyond 2 × 2 pixels to stay near this count, which bounds summaries and models."""
LEAST_FLICKER = 0.05
"""In degrees: about the noise of the best uncooled sensors. It stands in where frames have none."""
_UNKNOWN = np.array([0, 1, 0, 1], np.float32)[:, None, None, None]


class Judged(NamedTuple):
    departures: Array
    """Of each pixel from its usual value, in the data's unit."""
    features: Array
    found: Outliers


class Scene(msgspec.Struct):
    """Features and limits are in least spreads, so that summaries and models have no unit."""

    learned: float
    """When. Summaries and models belong to one scene, and name it by this."""
    block: int
    reference: Array
    """Each pixel's median while it was learned."""
    flicker: float
    least: Array
    limits: Array
    """Its own `Limits`, as one array."""
    drift: float = 0.0
    """How far the whole scene now lies above the reference."""
    earlier: list[Array] = []
    """The still features of the last `LAG` frames."""

    @classmethod
    def learn(cls, time: float, frames: Array) -> "Scene":
        """From frames without noise."""
        block = max(math.ceil(math.sqrt(frames[0].size / MOST_BLOCKS)), 2)
        drifts = quantile((frames - quantile(frames)).reshape(len(frames), -1).T)
        steady = frames - drifts[:, None, None]
        reference = quantile(steady)
        pixels = flicker(steady[LAG:], steady[:-LAG])
        usual = max(median(pixels), LEAST_FLICKER)
        least = least_spreads(np.fmax(block_means(pixels, block), usual))
        still = still_features(steady - reference, block)
        features = with_changes(still[:, LAG:], still[:, :-LAG]) / least[:, None]
        limits = fit_blocks(features, np.ones_like(least))
        return cls(time, block, reference, usual, least, np.where(limits == limits, limits, _UNKNOWN))

    def judge(self, frame: Array, limits: Array) -> Judged:
        """Take the next frame, without its noise, and hold it against `limits`."""
        departures = frame - self.reference
        self.drift = self._drift(departures)
        departures -= self.drift
        np.copyto(self.reference, frame - self.drift, where=np.isnan(self.reference))
        still = still_features(departures, self.block)
        self.earlier = [*self.earlier[-LAG:], still]
        before = self.earlier[0]
        features = with_changes(still, before) / self.least
        levels = Limits(*limits[:, LEVEL])
        sigmas = Limits(*limits).sigmas(features)
        lead = leads(sigmas, levels.sigmas(before[LEVEL] / self.least[LEVEL]))
        beyond = levels.departure(features[LEVEL]) * self.least[LEVEL]
        spread = levels.high_spread * self.least[LEVEL]
        return Judged(departures, features, outliers(lead, sigmas, beyond, spread))

    def _drift(self, departures: Array) -> float:
        """The median of the pixels near the last drift, so that a body can fill most of the view."""
        known = np.sort(departures[departures == departures])
        if not len(known):
            return self.drift
        anchor = min(max(self.drift, known[len(known) // 7]), known[-1 - len(known) // 7])
        first, last = np.searchsorted(known, [anchor - 5 * self.flicker, anchor + 5 * self.flicker])
        return float(known[(first + last) // 2]) if last > first else float(anchor)
