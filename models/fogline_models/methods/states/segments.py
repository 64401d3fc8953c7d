"""The levels above the symbols. In each, stretches of predictable runs are replaced by states."""

import itertools
from array import array
from collections.abc import Callable

from fogline_models.methods.states.pieces import Piece, flatten, lengths_and_expected, unflatten
from fogline_models.methods.states.predictor import Predictor
from fogline_models.methods.states.prototypes import Prototype, assign
from fogline_models.methods.states.state import SegmenterState

LEAST_CHANCE = 0.12
"""A run is expected above this Pr(u). Just over the authors' 0.1, which one earlier sighting would reach."""
SHORTEST = 6
"""Runs in a segment, as the authors have it."""
BLOCK = 12
"""Runs classified at a time. A state can show while it lasts, and memory is bounded."""
PATIENCE = 4
"""Surprises in a row that end a segment. With the paper's one, every opening of a fridge's door would."""
OVERLONG = 3.0
"""A surprise this many times the longest expected run is a stop, and belongs to no state."""

Sink = Callable[[Piece], None]


class Segmenter:
    """Gives each state to `emit` whenever it grows. `feed` and `cut` return the next level's input."""

    __slots__ = ("known", "level", "longest", "open", "pending", "predictor")

    def __init__(self, level: int) -> None:
        self.level = level
        self.predictor = Predictor()
        self.known: list[Prototype] = []
        self.pending = array("d")
        self.open: Piece | None = None
        self.longest = 0.0
        """Of the open state's expected runs."""

    def feed(self, piece: Piece, step: float, emit: Sink) -> list[Piece]:
        due = self.predictor.feed(piece.key, piece.length, step) > LEAST_CHANCE
        self.pending = self.pending + array("d", (*piece[:-1], due))  # growing in place would hold spare room
        lengths, expected = lengths_and_expected(self.pending)
        longest = max([self.longest, *itertools.compress(lengths, expected)])
        surprised = max(lengths) > OVERLONG * longest or not any(expected[-PATIENCE:])
        if len(lengths) < BLOCK and not (longest and surprised):
            return []  # the usual case, in which the pieces need not be unpacked
        pending = unflatten(self.pending)
        ready: list[Piece] = []
        if longest:
            while stops := [at for at, each in enumerate(pending) if each.length > OVERLONG * longest]:
                ready += [*self._end(pending[: stops[0]], emit), pending[stops[0]]]
                pending = pending[stops[0] + 1 :]
        if longest and len(pending) >= PATIENCE and not any(each.expected for each in pending[-PATIENCE:]):
            ready += self._end(pending[:-PATIENCE], emit)
            pending = pending[-PATIENCE:]
        elif len(pending) >= BLOCK and (due or len(pending) >= BLOCK + PATIENCE):
            ready += self._settle(pending, emit)
            pending = []
        self.pending = flatten(pending)
        return ready

    def cut(self, emit: Sink) -> list[Piece]:
        """The data has a gap here, or ends."""
        pending, self.pending = unflatten(self.pending), array("d")
        self.predictor.previous = -1
        return self._end(pending, emit)

    def _end(self, pieces: list[Piece], emit: Sink) -> list[Piece]:
        return self._settle(pieces, emit) + self._close()

    def _close(self) -> list[Piece]:
        closed, self.open, self.longest = self.open, None, 0.0
        return [] if closed is None else [closed]

    def _settle(self, pieces: list[Piece], emit: Sink) -> list[Piece]:
        expected = [piece.length for piece in pieces if piece.expected]
        predictable = 2 * sum(expected) > sum(piece.length for piece in pieces)
        novel = any(
            piece.level == self.level - 1 for piece in pieces
        )  # else the level below has refused them
        if not predictable or (self.open is None and (len(pieces) < SHORTEST or not novel)):
            return self._close() + pieces
        ready: list[Piece] = []
        if len(pieces) >= SHORTEST:
            state = assign(self.known, pieces)
            if self.open is None or self.open.symbol != state.symbol:
                ready = self._close()
                self.open = pieces[0]._replace(level=self.level, symbol=state.symbol, value=state.value)
        assert self.open is not None
        last = pieces[-1]
        self.open = self.open._replace(end=last.end, readings=last.first + last.readings - self.open.first)
        self.longest = max(expected)
        emit(self.open)
        return ready

    def snapshot(self) -> SegmenterState:
        return SegmenterState.of(self, pending=unflatten(self.pending))

    def restore(self, state: SegmenterState) -> None:
        state.put(self, "pending")
        self.pending = flatten(state.pending)


class Levels:
    """A level comes into being when the one below first yields a state, so a quiet series costs nothing."""

    __slots__ = ("most", "passes", "step")

    def __init__(self, most: int, step: float) -> None:
        self.most = most
        self.step = step
        self.passes: list[Segmenter] = []

    def feed(self, piece: Piece, emit: Sink) -> None:
        self._lift([piece], emit, False)

    def cut(self, emit: Sink) -> None:
        """The data has a gap here, or ends."""
        self._lift([], emit, True)

    def _lift(self, pieces: list[Piece], emit: Sink, cut: bool) -> None:
        for below in range(self.most):
            if not (pieces or cut):
                return
            if below == len(self.passes):
                if not any(piece.level == below for piece in pieces):
                    return
                self.passes.append(Segmenter(below + 1))
            segmenter = self.passes[below]
            pieces = [ready for piece in pieces for ready in segmenter.feed(piece, self.step, emit)]
            if cut:
                pieces += segmenter.cut(emit)

    def snapshot(self) -> list[SegmenterState]:
        return [segmenter.snapshot() for segmenter in self.passes]

    def restore(self, states: list[SegmenterState]) -> None:
        self.passes = [Segmenter(below + 1) for below in range(len(states))]
        for segmenter, state in zip(self.passes, states, strict=True):
            segmenter.restore(state)
