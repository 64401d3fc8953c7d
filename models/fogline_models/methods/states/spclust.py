"""Spclust: dense cells of a grid join into clusters, and the state preservation index picks among grids."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S
from fogline_models.methods.states.points import Ints, Sample, resolution

GRIDS = (6, 12, 24, 48)
"""Cells along each dimension."""
MOST_CELLS = 700
"""A grid with more occupied cells is too fine for the data, and too slow."""
MOST_SYMBOLS = 8
MOST_CROSSINGS = 0.25
"""Changes of symbol per step beyond which the symbols describe noise."""
RARE_CROSSINGS, RARE_A_DAY = 0.04, 100
"""Below either, two symbols far apart need not last: a kettle or a fridge that is read seldom."""
PERSISTENCE = 0.25
"""How far a symbol's chance of staying must lie from pure chance (0) toward certainty (1)."""


class Clusters(NamedTuple):
    cores: Floats
    """The middle of each dense cell. Any point belongs to the cluster of its nearest core."""
    labels: Ints
    spi: float
    unexplained: float
    """Share of the scaled readings' variance that lies within the clusters."""


def spclust(sample: Sample) -> Clusters | None:
    """The best clustering, or None if the readings have no distinct levels.

    The index alone prefers the two clusters with the fewest crossings, whatever they lump together. So it
    chooses among the clusterings that describe the readings about as well as the most faithful one.
    """
    found = [clusters for size in GRIDS for clusters in _candidates(sample, size)]
    if not found:
        return None
    enough = 1.25 * min(clusters.unexplained for clusters in found) + 0.004
    return max((each for each in found if each.unexplained <= enough), key=lambda each: each.spi)


def preservation_index(connections: Floats, lengths: Floats, diameters: Floats) -> float:
    """The paper's spi, from the number and summed length of the steps between each pair of clusters.

    One crossing of unit length is added, so that it is defined where there are none.
    """
    crossing = (connections > 0) & ~np.eye(len(diameters), dtype=bool)
    inter = (connections[crossing] ** 2 / np.maximum(lengths[crossing], 1e-9)).sum()
    return float((np.diag(connections) / diameters).sum() / (inter + 1))


def _candidates(sample: Sample, size: int) -> Iterator[Clusters]:
    cells = _cells(sample, size)
    keys, members = np.unique(cells @ (size + 1.0) ** np.arange(cells.shape[1]), return_inverse=True)
    if not 1 < len(keys) <= MOST_CELLS:
        return
    grid = _Grid(sample, cells, members, len(keys))
    tried = set()
    for dense, labels in grid.components():
        enlarged = labels[grid.distances[:, dense].argmin(axis=1)]
        if enlarged.tobytes() not in tried:
            tried.add(enlarged.tobytes())
            if (verdict := grid.judge(enlarged)) is not None:
                yield Clusters(grid.middles[dense], labels, *verdict)


def _cells(sample: Sample, size: int) -> Floats:
    """No cell is narrower than the sensor's step, which would leave empty cells between its values."""
    columns = []
    for scale, values, places in zip(sample.scales, sample.values.T, sample.places.T, strict=True):
        first_step = float(scale.place(np.array([scale.low + resolution(values)]))[0])
        columns.append(np.floor(places * min(size, 1 / max(first_step * 1.01, 1e-9)) * (1 - 1e-9)))
    return np.column_stack(columns)


class _Grid:
    """The occupied cells, and the steps between them. Later work is independent of the number of readings."""

    def __init__(self, sample: Sample, cells: Floats, members: Ints, count: int) -> None:
        places, weights = sample.places, sample.weights
        self.rare = max(RARE_CROSSINGS, RARE_A_DAY * sample.step / DAY_S)
        self.mass = np.bincount(members, weights, count)
        self.sums = np.column_stack([np.bincount(members, weights * column, count) for column in places.T])
        self.middles = self.sums / self.mass[:, None]
        self.squares = float(weights @ (places**2).sum(axis=1))
        self.distances = np.linalg.norm(self.middles[:, None] - self.middles, axis=2)
        corners = np.empty((count, cells.shape[1]))
        corners[members] = cells
        self.touching = np.abs(corners[:, None] - corners).max(axis=2) <= 1
        pairs = members[sample.links] * count + members[sample.links + 1]
        self.connections = np.bincount(pairs, minlength=count * count).reshape(count, count) + np.diag(
            np.bincount(members, weights - 1, count)
        )

    def components(self) -> Iterator[tuple[Ints, Ints]]:
        """For each threshold, highest first: the dense cells and their clusters.

        A cluster's peak must stand well above the threshold, or chance dips would split one level in many.
        """
        owner = np.full(len(self.mass), -1)
        waiting = np.argsort(self.mass, kind="stable").tolist()
        for power in range(int(2 * math.log2(self.mass.max())), -1, -1):
            threshold = 2 ** (power / 2)
            while waiting and self.mass[waiting[-1]] >= threshold:
                cell = waiting.pop()
                peaks = {cell, *owner[self.touching[cell]].tolist()} - {-1}
                owner[cell] = highest = max(sorted(peaks), key=self.mass.__getitem__)
                for peak in peaks - {cell, highest}:
                    owner[owner == peak] = highest
            prominent = 1.5 * threshold + 3 * math.sqrt(threshold - 1)
            dense = np.flatnonzero((owner >= 0) & (self.mass[owner] >= prominent))
            if 1 < len(set(owner[dense].tolist())) <= MOST_SYMBOLS:
                yield dense, np.unique(owner[dense], return_inverse=True)[1]

    def judge(self, labels: Ints) -> tuple[float, float] | None:
        """The index and unexplained share of a labelling of all cells, or None if its symbols do not last."""
        belongs = np.eye(labels.max() + 1)[labels]
        connections = belongs.T @ self.connections @ belongs
        mass = self.mass @ belongs
        crossings = (connections.sum() - np.trace(connections)) / mass.sum()
        chance = mass / mass.sum()
        staying = np.diag(connections) / np.maximum(connections.sum(axis=1), 1)
        lasting = staying - chance >= PERSISTENCE * (1 - chance)
        lasting[mass.argmax()] = True
        if not ((crossings <= MOST_CROSSINGS and lasting.all()) or self._rare_and_far(labels, crossings)):
            return None
        lengths = belongs.T @ (self.connections * self.distances) @ belongs
        widest = np.where(labels[:, None] == labels, self.distances, 0).max(axis=1)
        diameters = (belongs * widest[:, None]).max(axis=0) + 1 / GRIDS[-1]
        within = self.squares - (((belongs.T @ self.sums) ** 2).sum(axis=1) / mass).sum()
        total = self.squares - (self.sums.sum(axis=0) ** 2).sum() / mass.sum()
        return preservation_index(connections, lengths, diameters), float(within / max(total, 1e-12))

    def _rare_and_far(self, labels: Ints, crossings: float) -> bool:
        """Whether one of two clusters is rare and far outside the other's spread, so no tail of noise."""
        if labels.max() != 1 or crossings > self.rare:
            return False
        usual = labels == labels[self.mass.argmax()]
        away = self.distances[self.mass.argmax()]
        spread = math.sqrt(np.average(away[usual] ** 2, weights=self.mass[usual]))
        return bool(np.average(away[~usual], weights=self.mass[~usual]) > 12 * spread)
