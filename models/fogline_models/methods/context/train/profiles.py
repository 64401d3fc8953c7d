"""Groups series into profiles, and fits each profile's mixture. Part of the training half."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import silhouette_score
from sklearn.mixture import GaussianMixture

from fogline_models.core.series import split_name
from fogline_models.methods.context.rhythm import Rhythm
from fogline_models.records import SeriesInfo

PROFILE_COUNTS: Final = (2, 3, 4, 6, 8, 12)
DISTINCT: Final = 0.35
"""The silhouette below which a division of the series is no better than one profile."""
COMPONENT_COUNTS: Final = (1, 2, 4, 8)
SAMPLE: Final = 2000
"""Rows that a mixture is fitted to, and series that a silhouette is measured on."""
TRAITS: Final = 32
"""How many of the commonest fields, units, groups and tags take part in the clustering."""


@dataclass
class Member:
    """A series as the profiles see it."""

    name: str
    info: SeriesInfo
    rhythm: Rhythm
    sample: NDArray[np.float64]
    """Some of its ordinary intervals, as inputs of the mixture."""

    def traits(self) -> list[str]:
        tags = [f"tag {key}={value}" for key, value in self.info.tags.items()]
        named = {"field": split_name(self.name)[1], "unit": self.info.unit, "group": self.info.group}
        return [f"{key} {value}" for key, value in named.items() if value] + tags


def assign_profiles(members: Sequence[Member]) -> list[list[Member]]:
    """k-means++ over each series' hours, weekdays, unit, place and tags; the silhouette chooses how many."""
    points = _points(members)
    best, labels = DISTINCT, np.zeros(len(members), int)
    distinct = len(np.unique(points.round(6), axis=0))
    for count in (count for count in PROFILE_COUNTS if count <= min(distinct, len(members) - 1)):
        found = KMeans(count, init="k-means++", n_init=2, random_state=0).fit_predict(points)
        judged = np.union1d(np.arange(0, len(found), len(found) // SAMPLE + 1), np.unique(found, True)[1])
        score = silhouette_score(points[judged], found[judged])
        if score > best:
            best, labels = score, found
    return [
        [members[index] for index in np.flatnonzero(labels == label).tolist()] for label in np.unique(labels)
    ]


def fit_mixture(members: Sequence[Member]) -> GaussianMixture:
    """The mixture with the lowest BIC over a profile's ordinary intervals."""
    rows = np.vstack([member.sample for member in members])
    rows = rows[np.random.default_rng(0).permutation(len(rows))[:SAMPLE]]
    sizes = [size for size in COMPONENT_COUNTS if size == 1 or 30 * size <= len(rows)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough fit serves; BIC judges it as it is
        fits = [_mixture(size).fit(rows) for size in sizes]
    return min(fits, key=lambda mixture: mixture.bic(rows))


def _mixture(size: int) -> GaussianMixture:
    """The floor under the variances keeps components off flat stretches and single hours."""
    return GaussianMixture(
        size, covariance_type="diag", reg_covar=0.05, tol=0.01, init_params="k-means++", random_state=0
    )


def _points(members: Sequence[Member]) -> NDArray[np.float64]:
    counts = Counter(trait for member in members for trait in member.traits())
    common = [trait for trait, count in counts.most_common(TRAITS) if count > 1]
    points = []
    for member in members:
        levels, spreads = member.rhythm.week()
        hours = levels.reshape(7, 24, -1).mean(axis=2)
        shape = np.append(hours[:5].mean(axis=0), hours[5:].mean(axis=0))
        shape = (shape - shape.mean()) / np.hypot(shape.std(), spreads.mean())
        traits = member.traits()
        points.append(np.append(shape / np.sqrt(len(shape)), [0.5 * (trait in traits) for trait in common]))
    return np.array(points)
