"""A stack of frames in a file, with the names and coordinates of its axes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.survey import Frames


class Choice(NamedTuple):
    """What the user says of a file."""

    variable: str | None = None
    time_dimension: str | None = None
    select: dict[str, int] = {}  # noqa: RUF012
    zone: ZoneInfo | None = None
    missing: float | None = None


class Axis(NamedTuple):
    name: str
    values: Array
    """Its coordinates in the order of the frames' rows or columns, or else indices."""

    def at(self, index: int) -> float:
        """By way of its shortest text, so that a float32 of 0.1 stays 0.1."""
        value = self.values[index]
        return float(str(value)) if self.values.dtype.kind == "f" else int(value)

    def span(self, first: int, last: int) -> list[float]:
        inside = self.values[first : last + 1]
        return [self.at(first + int(inside.argmin())), self.at(first + int(inside.argmax()))]


class Dates(NamedTuple):
    seconds: Array
    """Of each frame, from any origin."""
    year_s: float
    """The length of a year in the file's calendar."""
    of: Callable[[int], float]
    """A frame's UTC time."""


@dataclass(frozen=True)
class Grid:
    path: Path
    frames: Frames
    rows: Axis
    columns: Axis
    variable: str = ""
    unit: str = ""
    dates: Dates | None = None
    areas: Array | None = None
    """Of the pixels of each row, if rows are latitudes."""
