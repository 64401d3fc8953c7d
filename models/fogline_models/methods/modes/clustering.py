"""From windows to clusters: standard units, the tree, its cut, and two repairs of what a cut gets wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.methods.modes import haar, upgma
from fogline_models.methods.modes.upgma import Labels

MOST_GROUPS = 40
LEAST_CUT = 2.0
"""Clusters nearer than this, in standard units, are never told apart."""
LARGE = 0.2
"""A cluster with this share of the windows is ordinary operation."""
APART = 2.0
PRIOR = 2
FLOOR = 0.2
FRAGMENT = 3
PURE = 0.7
"""A branch belongs to a position of a switch if the switch is in it for this share of the time."""
ALIKE = 0.8
"""Small clusters are one if the cosine between their departures from ordinary operation is at least this."""


@dataclass(frozen=True)
class Units:
    """What `haar.standardise` needs."""

    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, features: Floats) -> "Units":
        """A signal's unit is the spread of its window means, little affected by the modes being sought."""
        means = features[..., 0]
        low, high = np.percentile(means, [15, 85], axis=0)
        strengths = np.square(features[..., 1:]).sum(axis=-1)
        usual = np.square((high - low) / 2.07) + np.median(strengths, axis=0) / 4
        overall = means.var(axis=0) + strengths.mean(axis=0) / 4
        scale = np.sqrt(np.maximum(usual, overall / 9))
        return cls(np.median(features, axis=0), np.maximum(scale, 1e-4 * np.abs(means).mean(axis=0) + 1e-30))

    def points(self, features: Floats) -> Floats:
        return haar.standardise(features, self.centre, self.scale).reshape(len(features), -1)


@dataclass(frozen=True)
class Clustering:
    tree: Floats
    height: float
    """Of the cut."""
    labels: Labels


def cluster(points: Floats, follows: Labels, switches: Floats) -> Clustering:
    """`follows` lists the points whose windows come straight after one window and straight before another.

    `switches` has a row for each switch: the share of each window for which it was on.
    """
    tree = upgma.linkage(points)
    height = upgma.cut_height(tree[:, 2], LEAST_CUT, MOST_GROUPS)
    labels = upgma.labels_under(tree, height, len(points))
    labels = _join_fragments(points, _join_alike(points, _join_continuous(points, labels)), follows)
    twigs = upgma.labels_under(tree[: len(points) - min(MOST_GROUPS, len(points) // 4)], np.inf, len(points))
    for position in switches:
        labels = _part_by_switch(labels, twigs, position)
    labels = _absorb_changeovers(points, labels, follows)
    return Clustering(tree, height, np.unique(labels, return_inverse=True)[1])


def is_large(labels: Labels) -> NDArray[np.bool_]:
    """For each point, whether it is in the largest cluster or another large one."""
    sizes = np.bincount(labels)
    large: NDArray[np.bool_] = (sizes[labels] >= LARGE * len(labels)) | (labels == sizes.argmax())
    return large


def departure(points: Floats, ordinary: Floats) -> Floats:
    """How some points differ, on average, from ordinary ones, discounting what ordinary life often does.

    The plain difference of means would also list whatever the time of day happened to be doing.
    """
    difference = points.mean(axis=0) - ordinary.mean(axis=0)
    found: Floats = difference**3 / (np.square(difference) + 4 * ordinary.var(axis=0) + 1e-9)
    return found


def _join_continuous(points: Floats, labels: Labels) -> Labels:
    """A cut also slices what is merely wide, such as a day's warming. Clusters with no gap are one."""
    members = [np.flatnonzero(labels == each) for each in range(labels.max() + 1)]
    pooled = np.sum([points[rows].var(axis=0) * len(rows) for rows in members], axis=0) / len(points)

    def describe(rows: Labels) -> Floats:
        variance = (points[rows].var(axis=0) * len(rows) + PRIOR * pooled) / (len(rows) + PRIOR)
        return np.array([points[rows].mean(axis=0), np.sqrt(variance)])

    described = [describe(rows) for rows in members]
    while len(members) > 1:
        means, spreads = np.swapaxes(described, 0, 1)
        gaps = np.abs(means[:, None] - means) / (spreads[:, None] + spreads + FLOOR)
        widest = gaps.max(axis=-1) + np.diag(np.full(len(members), np.inf))
        first, second = sorted(divmod(int(widest.argmin()), len(members)))
        if widest[first, second] >= APART:
            break
        members[first] = np.concatenate([members[first], members.pop(second)])
        described[first] = describe(members[first])
        del described[second]
    joined = np.empty_like(labels)
    for number, rows in enumerate(members):
        joined[rows] = number
    return joined


def _join_alike(points: Floats, labels: Labels) -> Labels:
    """One mode met by day and by night falls in two clusters, which leave the ordinary range the same way."""
    labels = labels.copy()
    large = is_large(labels)
    low, high = np.percentile(points[large], [2, 98], axis=0)
    while len(small := np.unique(labels[~large])) > 1:
        means = np.array([points[labels == each].mean(axis=0) for each in small])
        beyond = means - means.clip(low, high)
        beyond /= np.linalg.norm(beyond, axis=1, keepdims=True) + 0.01
        # In the level that sets them apart they may differ only as ordinary ones do: two speeds, two modes.
        slack = np.where(
            (np.abs(beyond) > 0.5) & (np.arange(len(low)) % haar.FEATURES == 0), FLOOR, LEAST_CUT
        )
        usual = (np.abs(means[:, None] - means) <= high - low + slack).all(axis=-1)
        usual &= usual.T
        cosines = np.triu(beyond @ beyond.T * usual, 1)
        first, second = divmod(int(cosines.argmax()), len(small))
        if cosines[first, second] < ALIKE:
            break
        labels[labels == small[second]] = small[first]
    return labels


def _join_fragments(points: Floats, labels: Labels, follows: Labels) -> Labels:
    """A restless mode differs from window to window, in its means and in which Haar level is strongest.

    Small clusters in which the same signals are restless are one if they take turns, or if one is a fragment.
    """
    labels, large = labels.copy(), is_large(labels)
    cubes = points.reshape(len(points), -1, haar.FEATURES)
    unrest = np.linalg.norm(cubes[..., 1:].clip(0), axis=-1)
    usual = np.percentile(unrest[large], 98, axis=0)
    low, high = np.percentile(cubes[large, :, 0], [2, 98], axis=0)
    neighbours = np.union1d(follows - 1, follows)
    while len(small := np.unique(labels[~large])) > 1:
        inside = labels == small[:, None]
        sizes = inside.sum(axis=1)
        restless, means = (inside @ each / sizes[:, None] for each in (unrest, cubes[..., 0]))
        beyond = means - means.clip(low, high)
        beyond = np.hstack([(restless - usual).clip(0), beyond - beyond.clip(-restless, restless)])
        beyond /= np.linalg.norm(beyond, axis=1, keepdims=True) + 0.3
        turns = inside[:, neighbours].astype(float) @ inside[:, neighbours + 1].T
        smaller = np.minimum.outer(sizes, sizes)
        related = (turns + turns.T >= 0.6 * smaller) | (smaller <= FRAGMENT)
        is_restless = np.linalg.norm(beyond[:, : len(usual)], axis=1) > 0.7
        cosines = np.triu(beyond @ beyond.T * related * np.outer(is_restless, is_restless), 1)
        first, second = divmod(int(cosines.argmax()), len(small))
        if cosines[first, second] < 0.7:
            break
        labels[labels == small[second]] = small[first]
    return labels


def _part_by_switch(labels: Labels, twigs: Labels, position: Floats) -> Labels:
    """Takes out of a large cluster the branches in which a switch is in its rarer position.

    The branches come from the measured signals alone, so a switch that changes nothing parts nothing.
    """
    labels, known = labels.copy(), ~np.isnan(position)
    for each in np.unique(labels[is_large(labels) & known]):
        inside = (labels == each) & known
        rare = position[inside] if position[inside].mean() < 0.5 else 1 - position[inside]
        sizes = np.bincount(twigs[inside], minlength=twigs.max() + 1)
        pure = (np.bincount(twigs[inside], rare, len(sizes)) >= PURE * sizes) & (sizes >= 3)
        if rare[pure[twigs[inside]]].sum() > 0.6 * rare.sum():
            labels[(labels == each) & pure[twigs]] = labels.max() + 1
    return labels


def _absorb_changeovers(points: Floats, labels: Labels, follows: Labels) -> Labels:
    """A window in which one mode gives way to another looks like neither. It goes to the nearer."""
    means = points[:, :: haar.FEATURES]
    before, during, after = means[follows - 1], means[follows], means[follows + 1]
    to_before, to_after = np.linalg.norm(during - before, axis=1), np.linalg.norm(during - after, axis=1)
    between = to_before + to_after < 1.3 * np.linalg.norm(after - before, axis=1)
    alone = (labels[follows] != labels[follows - 1]) & (labels[follows] != labels[follows + 1])
    passing = between & alone & (labels[follows - 1] != labels[follows + 1])
    sizes = np.bincount(labels)
    passing &= (np.bincount(labels[follows[passing]], minlength=len(sizes)) >= sizes / 2)[labels[follows]]
    absorbed = labels.copy()
    absorbed[follows[passing]] = labels[np.where(to_before < to_after, follows - 1, follows + 1)[passing]]
    return absorbed
