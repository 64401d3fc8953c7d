"""The extended Gaussian mixture: initial clusters, merging and the boundary test, for many blocks at once.

Samples are blocks × times × features, in time order, and the first feature is the level. A membership is
blocks × clusters × times. Covariances are diagonal: a hundred samples do not support more.
"""

import numpy as np

from fogline_models.methods.grids.arrays import Array, quantile
from fogline_models.methods.grids.limits import Limits

CLUSTERS = 5
ITERATIONS = 8
SMALL = 0.1
"""A cluster with less than this share of the samples is not normal, as in the paper."""
MERGE_OUTSIDE = 0.5
"""A cluster joins another when less than this share of it lies outside the other's domain."""
DOMAIN_SIGMAS = 3.1
"""A cluster's domain holds as much of it as a normal variable has below this: 99.9%."""
PERIODS = 20
OPENING = 4
RETURNS = 3
"""A large cluster is normal if it shows in the first `OPENING` of `PERIODS`, or comes `RETURNS` times."""
FEWEST = 8
"""A block with fewer samples gets no limits."""


class _Mixture:
    """Samples scaled by their least spread, so that every variance has a floor of one."""

    def __init__(self, scaled: Array) -> None:
        self.known: Array = np.isfinite(scaled.sum(2))[:, None, :]
        self.values = np.where(self.known.mT, scaled, 0).astype(np.float64)
        self.powers = np.concatenate([self.values, self.values**2], axis=2)
        features = scaled.shape[2]
        ninth = 2 / (9 * features)  # Wilson and Hilferty's approximation of the χ² quantile
        self.domain = features * (1 - ninth + DOMAIN_SIGMAS * ninth**0.5) ** 3

    def estimate(self, members: Array) -> tuple[Array, Array, Array]:
        """Each cluster's size, means and variances."""
        size = members.sum(2)
        means, squares = np.split(members @ self.powers / np.maximum(size, 1e-9)[..., None], 2, axis=2)
        return size, means, np.maximum(squares - means**2, 1.0)

    def distances(self, means: Array, variances: Array) -> Array:
        """Squared Mahalanobis distances, in the shape of a membership."""
        weights = np.concatenate([-2 * means / variances, 1 / variances], axis=2)
        squared: Array = weights @ self.powers.mT + (means**2 / variances).sum(2, keepdims=True)
        return squared

    def initial(self) -> Array:
        """Expectation-maximisation from slices of the level. Thin outer ones catch rare states."""
        level = np.where(self.known[:, 0], self.values[..., 0], np.nan)
        edges = np.stack([quantile(level.T, share) for share in (0.05, 0.35, 0.65, 0.95)], axis=1)
        members = self.assign((level[:, None, :] > edges[..., None]).sum(1))
        for _ in range(ITERATIONS):
            size, means, variances = self.estimate(members)
            prior = np.log(size + 1e-30) - np.log(variances).sum(2) / 2
            odds = np.where(size > 0, prior, -1e30)[..., None] - self.distances(means, variances) / 2
            members = np.exp(np.maximum(odds - odds.max(1, keepdims=True), -60))
            members *= self.known / members.sum(1, keepdims=True)
        return self.assign(members.argmax(1))

    def assign(self, cluster: Array) -> Array:
        members: Array = (cluster[:, None, :] == np.arange(CLUSTERS)[:, None]) & self.known
        return members.astype(np.float64)

    def merge(self, members: Array) -> Array:
        """Densest first, each cluster takes in those within its domain, until it has stopped growing."""
        size, _, variances = self.estimate(members)
        order = np.argsort(-size / np.sqrt(variances).prod(2), axis=1, kind="stable")
        members = np.take_along_axis(members, order[..., None], 1)
        for host in range(CLUSTERS - 1):
            own, others = members[:, host : host + 1], members[:, host + 1 :]
            while True:
                size, means, variances = self.estimate(own)
                outside = (others * (self.distances(means, variances) > self.domain)).sum(2)
                joins = (outside < MERGE_OUTSIDE * others.sum(2)) & (size > 0)
                if not joins.any():
                    break
                own += joins[:, None, :] @ others
                others[joins] = 0
        return members

    def trim(self, members: Array) -> Array:
        """The boundary test: members outside their own cluster's domain leave it."""
        _, means, variances = self.estimate(members)
        kept: Array = members * (self.distances(means, variances) <= self.domain)
        return kept


def fit_limits(samples: Array, least: Array, within: Array) -> Limits:
    """The limits, as blocks × features, given the least spread of each.

    `within` is the variance inside each sample: 0 for a frame, and more for a mean over an interval.
    """
    centre = quantile(samples.swapaxes(0, 1))
    mixture = _Mixture((samples - centre[:, None]) / least[:, None])
    members = mixture.initial()
    for _ in range(2):
        members = mixture.trim(mixture.merge(members))
    size, means, variances = mixture.estimate(members)
    means, variances = means * least[:, None] + centre[:, None], variances * least[:, None] ** 2
    variances += members @ np.nan_to_num(within) / np.maximum(size, 1)[..., None]
    normal, spreads = _normal(members)[..., None], np.sqrt(variances)
    lowest = np.where(normal, means - 2 * spreads, np.inf).argmin(1, keepdims=True)
    highest = np.where(normal, means + 2 * spreads, -np.inf).argmax(1, keepdims=True)
    enough = mixture.known.sum(2) >= FEWEST
    edges = (np.take_along_axis(part, end, 1)[:, 0] for end in (lowest, highest) for part in (means, spreads))
    return Limits(*(np.where(enough, edge, np.nan).astype(np.float32) for edge in edges))


def _normal(members: Array) -> Array:
    """Which clusters are normal. A state that arrives and stays is news however long it lasts."""
    size, times = members.sum(2), members.shape[2]
    period = np.arange(times) * PERIODS // times
    counts = members @ (period[:, None] == np.arange(PERIODS))
    seen = counts.sum(1, keepdims=True)
    present = counts > SMALL * seen
    opening = (present & (np.cumsum(seen > 0, axis=2) <= OPENING)).any(2)
    arrivals = (present[..., 1:] & ~present[..., :-1] & (seen[..., :-1] > 0)).sum(2)
    normal: Array = (size >= SMALL * size.sum(1, keepdims=True)) & (opening | (arrivals >= RETURNS))
    return np.where(normal.any(1, keepdims=True), normal, size == size.max(1, keepdims=True))
