"""An alphabet: which readings are which symbol. Symbols are numbered from the lowest typical reading up."""

import math

import numpy as np
from msgspec import Struct

from fogline_models.core.arrays import Floats
from fogline_models.methods.states.points import Cadence, Ints, Sample, Scale, noise, place
from fogline_models.methods.states.spclust import MOST_CROSSINGS, Clusters, spclust

MOST_REMEMBERED = 3
RESIDUE = 0.01
"""Share of its range by which a quiet plug's last reading may miss its rest, as it skips small changes."""
_BLOCK = 2048


class Alphabet(Struct, array_like=True, frozen=True):
    """A reading leaves its symbol only by going well past the border, so that noise makes no runs."""

    id: int
    cadence: Cadence
    typical: list[list[float]]
    """Each symbol's mean reading, in every dimension."""
    scales: list[Scale]
    edges: list[float] = []
    """In one dimension: the borders between symbols."""
    keeps: list[float] = []
    """In one dimension: for each symbol in turn, the lowest and highest reading that keeps it."""
    cores: list[list[float]] = []
    """In several dimensions: the middles of the dense cells, scaled."""
    labels: list[int] = []
    margin: float = 0.0
    """In several dimensions: how much nearer another symbol's core must be."""

    def distances(self, values: Floats) -> Floats:
        """From each row of readings to each symbol's nearest core, in several dimensions."""
        found = np.zeros((len(values), len(self.typical)))
        if self.cores:
            cores, labels, places = np.array(self.cores), np.array(self.labels), place(self.scales, values)
            for at in range(0, len(values), _BLOCK):
                away = np.linalg.norm(places[at : at + _BLOCK, None] - cores, axis=2)
                for symbol in range(len(self.typical)):
                    found[at : at + _BLOCK, symbol] = away[:, labels == symbol].min(axis=1)
        return found

    def symbols(self, values: Floats) -> Ints:
        """The symbol of each row, taken alone."""
        if len(self.scales) == 1:
            return np.searchsorted(self.edges, values[:, 0], side="right")
        nearest: Ints = self.distances(values).argmin(axis=1)
        return nearest


def for_switch(cadence: Cadence, old: Alphabet | None = None) -> Alphabet:
    """Off and on need no learning; only the length of an outage does."""
    if old is not None and not _cadence_changed(cadence, old):
        return old
    identity = 1 if old is None else old.id + 1
    keeps = [-math.inf, 0.5, 0.5, math.inf]
    return Alphabet(identity, cadence, [[0.0], [1.0]], [Scale(0.0, 1.0, 0.0)], [0.5], keeps)


def learn(
    times: Floats,
    values: Floats,
    on_change: bool = False,
    old: Alphabet | None = None,
    rest: float | None = None,
    uneven: bool = False,
) -> Alphabet:
    """The alphabet of readings with a column for each dimension; `old` unless it is clearly bettered.

    `rest` and `uneven` are those of `Series`.
    """
    cadence = Cadence.of(times, on_change, uneven)
    if old is None:
        return _fit(Sample(times, values, cadence, None, rest, uneven), 1, cadence)
    sample = Sample(times, values, cadence, _unseen(old, values), rest, uneven)
    new = _fit(sample, old.id + 1, cadence)
    return new if _cadence_changed(cadence, old) or _betters(new, old, sample) else old


def _cadence_changed(cadence: Cadence, old: Alphabet) -> bool:
    return not old.cadence.gap / 4 < cadence.gap < 2 * old.cadence.gap


def _unseen(old: Alphabet, values: Floats) -> Floats:
    """The symbols that these readings never came near, such as those of a washer that stood idle all week."""
    typical = np.array(old.typical)
    lows, highs = np.array([(scale.low, scale.high) for scale in old.scales]).T
    within = (np.abs(values - (lows + highs) / 2) <= 0.75 * (highs - lows)).all(axis=1)
    places, reached = place(old.scales, typical), place(old.scales, values[within])
    away = np.array([np.abs(reached - each).max(axis=1).min(initial=1.0) for each in places])
    farthest = np.argsort(-away, kind="stable")[:MOST_REMEMBERED]
    unseen: Floats = typical[farthest[away[farthest] > 0.1]]
    return unseen


def _betters(new: Alphabet, old: Alphabet, sample: Sample) -> bool:
    """A change costs an upload and breaks comparisons with earlier runs, so it must be worth it."""
    symbols = [alphabet.symbols(sample.values) for alphabet in (new, old)]
    crossings, old_crossings = map(sample.crossings, symbols)
    error = sample.error(np.array(new.typical)[symbols[0]])
    old_error = sample.error(np.array(old.typical)[symbols[1]])
    slight = 0.01 * sample.variance() + 1e-9
    if len(new.typical) == 1 < len(old.typical):
        return old_crossings > MOST_CROSSINGS or error < 0.6 * old_error - slight
    calmer = crossings < 0.5 * old_crossings and error < 1.25 * old_error + slight
    return calmer or error < 0.6 * old_error - slight


def _fit(sample: Sample, identity: int, cadence: Cadence) -> Alphabet:
    clusters = spclust(sample)
    if clusters is None:
        typical = _means(sample, np.zeros(len(sample.values), np.intp), 1)
        return Alphabet(identity, cadence, typical.tolist(), sample.scales, keeps=[-math.inf, math.inf])
    build = _on_a_line if len(sample.scales) == 1 else _in_space
    return build(sample, clusters, identity, cadence)


def _on_a_line(sample: Sample, clusters: Clusters, identity: int, cadence: Cadence) -> Alphabet:
    order = np.argsort(clusters.cores[:, 0])
    cores = clusters.cores[order, 0]
    last = np.flatnonzero(np.diff(clusters.labels[order]))
    borders = (cores[last] + cores[last + 1]) / 2
    scale, places = sample.scales[0], sample.places[:, 0]
    symbols = np.searchsorted(borders, places, side="right")
    typical = _means(sample, symbols, len(borders) + 1)
    if sample.rest is not None:
        residue = sample.rest + min(RESIDUE * (scale.high - scale.low), (typical[1, 0] - sample.rest) / 3)
        if typical[0, 0] < residue:
            borders[0] = max(borders[0], scale.place(np.array([residue]))[0])
    middles = scale.place(typical[:, 0])
    margins = np.maximum(2.5 * sample.noise(places), 0.08 * np.diff(middles))
    down = scale.value_at(borders - np.minimum(margins, 0.75 * (borders - middles[:-1])))
    up = scale.value_at(borders + np.minimum(margins, 0.75 * (middles[1:] - borders)))
    keeps = [-math.inf, *np.column_stack([up, down]).ravel().tolist(), math.inf]
    return Alphabet(
        identity, cadence, typical.tolist(), sample.scales, scale.value_at(borders).tolist(), keeps
    )


def _in_space(sample: Sample, clusters: Clusters, identity: int, cadence: Cadence) -> Alphabet:
    count = int(clusters.labels.max()) + 1
    cores = clusters.cores.tolist()
    draft = Alphabet(0, cadence, [[]] * count, sample.scales, cores=cores, labels=clusters.labels.tolist())
    typical = _means(sample, draft.symbols(sample.values), count)
    order = np.lexsort(typical.T[::-1])
    apart = np.linalg.norm(clusters.cores[:, None] - clusters.cores, axis=2)
    narrowest = apart[clusters.labels[:, None] != clusters.labels].min()
    margin = float(min(5 * max(map(noise, sample.places.T)), 0.75 * narrowest))
    labels = np.argsort(order)[clusters.labels].tolist()
    return Alphabet(identity, cadence, typical[order].tolist(), sample.scales, [], [], cores, labels, margin)


def _means(sample: Sample, symbols: Ints, count: int) -> Floats:
    """To six digits of the range, which is short to print. Lone spikes count as the range's end."""
    mass = np.maximum(np.bincount(symbols, sample.weights, count), 1e-9)
    columns = []
    for scale, values in zip(sample.scales, sample.values.T, strict=True):
        sums = np.bincount(symbols, sample.weights * np.clip(values, scale.low, scale.high), count)
        digits = 5 - math.floor(math.log10(scale.high - scale.low))
        columns.append([round(mean, digits) for mean in (sums / mass).tolist()])
    return np.column_stack(columns)
