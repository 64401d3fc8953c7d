"""What training hands the gateway for each machine, and the label in which a person's name goes back."""

from typing import Any, Literal

from msgspec import Struct

WINDOW = "modes.window"
LAYOUT = "modes.layout"
LABEL = "modes.label"
SEEN = "modes.seen"
"""Kinds of record. The last says what each window was taken for, and stays on the gateway."""

Role = Literal["mode", "fault"]


class Examples(Struct):
    """A few windows that stand for a group."""

    names: list[str]
    length: float
    starts: list[float]
    features: bytes
    """As `haar.encode` writes them."""


class Label(Struct):
    """It carries its own examples, so that a name outlives the windows that it was given to."""

    group: int
    name: str
    """Empty once the name is taken away."""
    role: Role
    examples: Examples


class Entry(Struct):
    """One group."""

    group: int
    """It keeps its number from one training to the next."""
    proposal: str
    name: str
    role: Role
    count: int
    spans: list[tuple[float, float]]
    """The latest stretches of time that it covers."""
    signals: list[dict[str, Any]]
    switches: list[dict[str, Any]]
    starts: list[float]
    features: bytes
    """With `starts`, its examples."""
    low: list[float] = []
    high: list[float] = []
    """The range of each signal's readings, for a machine that has a classifier."""


class Catalogue(Struct):
    """One machine's groups. It has a graph, under the name `graph`, once one of them is named."""

    names: list[str]
    length: float
    entries: list[Entry]
    next_group: int
    graph: str = ""
    centre: list[list[float]] = []
    scale: list[float] = []

    def entry(self, group: int) -> Entry | None:
        return next((entry for entry in self.entries if entry.group == group), None)
