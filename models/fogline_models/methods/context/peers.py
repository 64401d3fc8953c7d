"""A series' peers: what a model holds of them, what they say it should read, and how far it is from that."""

from typing import Final

from msgspec import Struct

from fogline_models.methods.context.state import PeerGapState

LEAST_PEERS: Final = 2
"""With one peer there is no telling which of the two is wrong."""
PERSIST: Final = 3
"""Intervals in a row for which a series must be apart from its peers, or back with them."""
SCATTER: Final = 1.2
"""The spread is at least this many times the peers' present distance from one another."""


class Peers(Struct, array_like=True, gc=False):
    """Like series that move with one. A peer's reading times its gain, plus its offset, predicts it."""

    names: list[str]
    gains: list[float]
    offsets: list[float]
    scale: float
    biases: bytes
    """For each civil hour, its usual lead over the prediction, as int8 in sixteenths of the spread."""
    spreads: bytes
    """For each civil hour, the spread of that lead, in eighths of an octave below `scale`."""
    limit: float
    """The lead, in spreads, beyond which it has left them."""

    def at(self, hour: int) -> tuple[float, float]:
        """The usual lead and its spread."""
        spread = self.scale * 2.0 ** (-self.spreads[hour] / 8)
        return ((self.biases[hour] ^ 128) - 128) * spread / 16, spread


class PeerGap:
    """One finding lasts until the series is seen to be back, so hours in which peers differ do not end it."""

    __slots__ = ("gap", "run", "since")

    def __init__(self) -> None:
        self.run = 0
        """Intervals in a row that speak for a change: apart, signed by side, or back."""
        self.since = 0.0
        self.gap = 0.0
        """The lead over its peers at which it was reported; 0 while it is with them."""

    def take(self, start: float, lead: float, allowed: float) -> bool:
        """Follow an interval. True if the series has now left its peers, or come back."""
        if self.gap:
            if abs(lead) > min(allowed, abs(self.gap)) / 2:
                self.run = 0
            elif allowed <= 1.5 * abs(self.gap):
                self.run += 1
        elif abs(lead) <= allowed:
            self.run = 0
        else:
            side = 1 if lead > 0 else -1
            self.run = self.run + side if self.run * side > 0 else side
            self.since = start if abs(self.run) == 1 else self.since
        if abs(self.run) < PERSIST * (2 if self.gap else 1):
            return False
        self.run, self.gap = 0, 0.0 if self.gap else lead
        return True

    def snapshot(self) -> PeerGapState:
        return PeerGapState.of(self)

    def restore(self, state: PeerGapState) -> None:
        state.put(self)


def consensus(predictions: list[float]) -> tuple[float, float]:
    """The median, and the median distance from it: one faulty peer moves neither far."""
    middle = _median(predictions)
    return middle, _median([abs(one - middle) for one in predictions])


def _median(values: list[float]) -> float:
    values = sorted(values)
    return (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
