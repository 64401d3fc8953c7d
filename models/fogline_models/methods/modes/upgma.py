"""Average-linkage clustering in memory that grows with the number of points, and the z-test that cuts it."""

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats

Labels = NDArray[np.intp]

Z = 3.0
"""The paper's 99.7% confidence."""
RECENT = 10
EARLIER = 200
"""The merges that give the z-test its mean and its variance (the paper's N2 and N1)."""


class _Clusters:
    """The mean squared distance between two clusters follows from their centres and variances alone."""

    def __init__(self, points: Floats) -> None:
        self.centres = (points - points.mean(axis=0)).astype(np.float32)
        self.squares = np.square(self.centres).sum(axis=1)
        """The mean squared length of each cluster's points."""
        self.sizes = np.ones(len(points))
        self.leaves = np.arange(len(points))
        """One point of each cluster."""
        self.count = len(points)

    def distances(self, index: int) -> NDArray[np.float32]:
        found: NDArray[np.float32] = self.centres[: self.count] @ (-2 * self.centres[index])
        found += self.squares[: self.count]
        found += self.squares[index]
        found[index] = np.inf
        return found

    def merge(self, kept: int, gone: int) -> None:
        """Join two clusters in the place of the first, and move the last into that of the second."""
        share = self.sizes[gone] / (self.sizes[kept] + self.sizes[gone])
        self.centres[kept] += share * (self.centres[gone] - self.centres[kept])
        self.squares[kept] += share * (self.squares[gone] - self.squares[kept])
        self.sizes[kept] += self.sizes[gone]
        self.count -= 1
        for column in (self.centres, self.squares, self.sizes, self.leaves):
            column[gone] = column[self.count]


def linkage(points: Floats) -> Floats:
    """UPGMA on squared Euclidean distances, by the nearest-neighbour chain.

    One row a merge, lowest first: a point of either side, and the root mean square distance between them.
    """
    clusters = _Clusters(points)
    merges: list[tuple[float, float, float]] = []
    chain, links = [0], [np.inf]
    while clusters.count > 1:
        distances = clusters.distances(chain[-1])
        distances[chain] = np.inf  # so that rounding cannot lead the chain in a circle
        nearest = int(distances.argmin())
        if distances[nearest] < links[-1]:
            chain.append(nearest)
            links.append(float(distances[nearest]))
            continue
        kept, gone = sorted(chain[-2:])
        merges.append((clusters.leaves[kept], clusters.leaves[gone], max(links[-1], 0.0) ** 0.5))
        clusters.merge(kept, gone)
        chain = [gone if each == clusters.count else each for each in chain[:-2]] or [kept]
        links = links[:-2] or [np.inf]
    tree = np.array(merges, np.float64).reshape(-1, 3)
    return tree[np.argsort(tree[:, 2], kind="stable")]


def cut_height(heights: Floats, least: float, most_groups: int) -> float:
    """Just under the first merge that rises significantly more than those before it; infinity if none does.

    The test is on the rises, as the heights themselves climb steadily, and their spread hides a jump.
    A cut is never under `least`, and never leaves more than `most_groups`.
    """
    rises = np.diff(heights, prepend=heights[:1])
    for index in range(max(len(heights) + 1 - most_groups, len(heights) // 2, 3), len(heights)):
        earlier = rises[max(index - EARLIER, 1) : index]
        if heights[index] > least and rises[index] > earlier[-RECENT:].mean() + Z * earlier.std(ddof=1):
            return float(heights[index] + max(heights[index - 1], least)) / 2
    return np.inf


def labels_under(tree: Floats, height: float, points: int) -> Labels:
    """The cluster of each point, numbered from 0, after all merges lower than `height`."""
    parents = list(range(points))

    def root(point: int) -> int:
        while parents[point] != point:
            parents[point] = parents[parents[point]]
            point = parents[point]
        return point

    for left, right in tree[tree[:, 2] < height, :2].astype(int).tolist():
        parents[root(left)] = root(right)
    return np.unique([root(point) for point in range(len(parents))], return_inverse=True)[1]
