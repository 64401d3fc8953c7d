"""What the content stage stores of each series. The fields are described where they are used."""

import math
from typing import Any, ClassVar

from fogline_models.core.state import State


class EnvelopeState(State):
    low: float
    high: float
    bottom: float
    top: float
    floor: float
    ceiling: float
    centre: float
    blocks: int
    trusted: bool
    sides: list[float]


class ShapesState(State):
    recent: list[float]
    kept: bytes
    """Rows of float32."""
    used: bytes
    """A uint32 for each row."""
    count: int
    origin: float


class MeasuresState(State):
    envelopes: list[EnvelopeState]
    seen: float
    previous: float
    jump: float
    level: float
    rough: float
    resolution: float
    plateau: float
    hours: float
    distance: float
    half_day: float
    day: float
    shapes: ShapesState | None


class UseState(State):
    intervals: int
    scale: float
    dark: float
    bright: float


class Episode(State):
    """Led by the measure that tells it best; `value`, `low` and `high` are in the series' unit."""

    measure: int
    start: float
    time: float
    """Of the reading that last made it worse."""
    score: float
    value: float
    low: float
    high: float
    last: float
    """When the readings were last seen to be out."""
    end: float
    """When the leading measure was last outside."""
    count: int = 1
    """Readings for which the leading measure was outside."""
    reported: float = 0.0
    """The score at which it was last reported; 0 if it has not been."""
    cleared: float = 0.0
    """The score up to which the context has called it ordinary."""
    opened_by: int | None = None
    """The measure that led when it was first reported. It gives the kind, whichever leads later."""
    readings: int = 0
    beyond: int = 0
    """Of all its readings, those beyond the usual level on its side."""
    wild: bool = False
    """Whether the newest reading was itself outside, by its value or its jump."""
    level_lead: float = 0.0
    rough_lead: float = 0.0
    """By how much the readings, and their changes, have been within the limits since they last were not."""
    before: tuple[float, float, float] | None = None
    """The slow averages when it began."""
    farthest: tuple[float, float, float] | None = None
    """Of a change of roughness: the reading that lay farthest outside what was expected, and that range."""

    def first_measure(self) -> int:
        return self.measure if self.opened_by is None else self.opened_by

    def usual(self) -> float:
        return (self.low + self.high) / 2


class ContentState(State):
    VERSION: ClassVar[int] = 2

    measures: MeasuresState
    use: UseState
    episode: Episode | None
    switching: bool
    count: int
    total: float
    block_start: float
    block_end: float
    gap: float
    closed: float
    drift_start: float
    last_start: float
    trust_until: float
    echo_until: float
    drift_echo_until: float
    forgotten: float = -math.inf
    unbridged: bool = False

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        (envelopes, quick, slow, shapes), use, episode, blocks, starts, holds = plain
        measures = [[[*bounds, *rest] for bounds, *rest in envelopes], *quick, *slow, shapes]
        return [measures, use, episode, *blocks, *starts, *holds]
