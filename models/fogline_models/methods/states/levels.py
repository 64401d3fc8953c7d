"""The levels above the symbols, each fed what the one below has finished."""

from typing import Any

from fogline_models.methods.states.pieces import Piece
from fogline_models.methods.states.segments import Segmenter, Sink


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

    def snapshot(self) -> Any:
        return [segmenter.snapshot() for segmenter in self.passes]

    def restore(self, state: Any) -> None:
        self.passes = [Segmenter(below + 1) for below in range(len(state))]
        for segmenter, own in zip(self.passes, state, strict=True):
            segmenter.restore(own)
