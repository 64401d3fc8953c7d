"""Online clustering of segments: each state is a prototype, and a segment joins the nearest or founds one."""

import math
from collections import defaultdict
from itertools import pairwise

from msgspec import Struct

from fogline_models.methods.states.pieces import Piece

FARTHEST = 0.2
"""The authors' d_max."""
PER_OCTAVE = 0.1
"""Distance added for each doubling of the runs' length, to which the paper's matrices are nearly blind."""
MOST_STATES = 12
_PAIR = 1 << 32


class Prototype(Struct, array_like=True, gc=False):
    symbol: int
    value: float
    """Mean reading of the segment that founded it."""
    tempo: float
    """Base-2 logarithm of the length of the run in which a random moment lies."""
    matrix: dict[int, float]
    """The transition matrix, sparse and of unit length."""
    segments: int = 1

    @classmethod
    def of(cls, pieces: list[Piece]) -> "Prototype":
        """Entries are times, not counts: a transition weighs as its shorter run, so blips count little."""
        matrix: dict[int, float] = defaultdict(float)
        for piece in pieces:
            matrix[piece.key * _PAIR + piece.key] += piece.length
        for before, after in pairwise(pieces):
            matrix[before.key * _PAIR + after.key] += min(before.length, after.length) / 2
        total = sum(piece.length for piece in pieces)
        value = sum(piece.value * piece.length for piece in pieces) / total
        tempo = sum(piece.length * math.log2(piece.length) for piece in pieces if piece.length) / total
        return cls(-1, float(f"{value:.6g}"), tempo, _unit(matrix))

    def distance(self, other: "Prototype") -> float:
        cosine = sum(entry * other.matrix.get(key, 0.0) for key, entry in self.matrix.items())
        return 1 - cosine + PER_OCTAVE * abs(self.tempo - other.tempo)

    def absorb(self, other: "Prototype") -> None:
        self.segments += 1
        share = 1 / min(self.segments, 20)
        self.tempo += share * (other.tempo - self.tempo)
        mixed = {key: (1 - share) * entry for key, entry in self.matrix.items()}
        for key, entry in other.matrix.items():
            mixed[key] = mixed.get(key, 0.0) + share * entry
        self.matrix = _unit({key: entry for key, entry in mixed.items() if entry > 0.002})


def assign(known: list[Prototype], pieces: list[Piece]) -> Prototype:
    """The state of a segment. `known` is in order of last use; the stalest makes room for a new one."""
    segment = Prototype.of(pieces)
    if known and segment.distance(known[-1]) <= FARTHEST:
        nearest: Prototype | None = known[-1]  # a state that still fits goes on, even if another is nearer
    else:
        nearest = min(known, key=segment.distance, default=None)
    if nearest is None or segment.distance(nearest) > FARTHEST:
        segment.symbol = max((each.symbol for each in known), default=-1) + 1
        if len(known) == MOST_STATES:
            del known[0]
        known.append(segment)
    else:
        known.remove(nearest)
        known.append(nearest)
        nearest.absorb(segment)
    return known[-1]


def _unit(matrix: dict[int, float]) -> dict[int, float]:
    size = math.hypot(*matrix.values())
    return {key: entry / size for key, entry in matrix.items()}
