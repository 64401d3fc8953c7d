"""What a model holds of a series' peers, and what they say that it should read."""

from typing import Final

from msgspec import Struct

LEAST_PEERS: Final = 2
"""With one peer there is no telling which of the two is wrong."""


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
    """The lead, in spreads, beyond which it has parted from them."""

    def at(self, hour: int) -> tuple[float, float]:
        """The usual lead and its spread."""
        spread = self.scale * 2.0 ** (-self.spreads[hour] / 8)
        return ((self.biases[hour] ^ 128) - 128) * spread / 16, spread


def consensus(predictions: list[float]) -> tuple[float, float]:
    """The median, and the median distance from it: one faulty peer moves neither far."""
    middle = _median(predictions)
    return middle, _median([abs(one - middle) for one in predictions])


def _median(values: list[float]) -> float:
    values = sorted(values)
    return (values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
