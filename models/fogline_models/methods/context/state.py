"""What the context stage stores of each series. The fields are described where they are used."""

from typing import Any, ClassVar, NamedTuple

from fogline_models.core.state import State


class Worst(NamedTuple):
    """The worst interval of a departure, with the band that its mean should have been in."""

    score: float
    start: float
    mean: float
    low: float
    high: float


class Basis(NamedTuple):
    """Of the rhythm that an offset was measured from."""

    mean: float
    days: int


class HoursState(State):
    offset: float
    departure: float
    error: float
    noise: float
    trial: int
    run: int
    since: float
    last: float
    worst: Worst | None
    changed: list[float]
    interrupted: bool = False
    basis: Basis | None = None
    """The model may have changed while this state was not in use. Version 1 does not say."""


class PeerGapState(State):
    run: int
    since: float
    gap: float


class ContextState(State):
    VERSION: ClassVar[int] = 2

    start: float
    mean: float
    hours: HoursState | None
    peer_gap: PeerGapState | None

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        start, mean, hours, peer_gap = plain
        if hours is not None:
            course, (run, since, last, worst, changed) = hours
            hours = [*course, run, since, last, worst or None, changed]
        return [start, mean, hours, peer_gap]
