"""The unit that passes from one level of StateFinder to the next."""

import operator
from array import array
from collections.abc import Iterable
from typing import NamedTuple


class Piece(NamedTuple):
    """A run of a symbol or of a state. `first` numbers its first reading, so a cut leaves an exact count."""

    level: int
    symbol: int
    start: float
    end: float
    value: float
    first: int
    readings: int
    expected: bool = False
    """Whether the level that it was fed to saw it coming."""

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def key(self) -> int:
        """Tells apart the symbols of different levels, which meet in the input of a higher one."""
        return self.symbol * 8 + self.level


WIDTH = len(Piece._fields)


def flatten(pieces: Iterable[Piece]) -> "array[float]":
    """A fifth of the memory of the tuples."""
    return array("d", [field for piece in pieces for field in piece])


def lengths_and_expected(fields: "array[float]") -> tuple[list[float], "array[float]"]:
    """Two columns of flattened pieces."""
    return list(map(operator.sub, fields[3::WIDTH], fields[2::WIDTH])), fields[WIDTH - 1 :: WIDTH]


def unflatten(fields: "array[float]") -> list[Piece]:
    rows = (fields[at : at + WIDTH] for at in range(0, len(fields), WIDTH))
    return [Piece(int(r[0]), int(r[1]), r[2], r[3], r[4], int(r[5]), int(r[6]), bool(r[7])) for r in rows]
