"""A method's own input for the conformance checks. Its package has a `sample.py` with a `SAMPLE`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Final

from fogline_models.core.units import DAY_S
from fogline_models.formats.model import Model
from fogline_models.method import Options
from fogline_models.records import Packet, SeriesInfo

START: Final = 1_717_200_000.0
"""2024-06-01T00:00:00Z, when day 0 begins."""

Row = tuple[float, Mapping[str, float]]
"""A time, and the readings of that time by series."""


@dataclass(frozen=True)
class Sample:
    """Simulated days on which a method learns, and then has something to say. Keep it to a few seconds."""

    day: Callable[[int, bool], Iterable[Row | Packet]]
    """The input of a day, in time order, given its number and whether it is faulty. Always the same."""
    learn_days: int
    """Healthy days before the training, after which the faulty day comes."""
    full_days: int
    """Healthy days after which its state has stopped growing."""
    series: Mapping[str, SeriesInfo] = field(default_factory=dict)
    finds: frozenset[str] = frozenset()
    """Kinds of alert that the faulty day raises."""
    commands: Sequence[tuple[str, dict[str, Any]]] = ()
    """What a person enters after the training, if the method keeps such things."""
    settings: Options | None = None
    model: Callable[[], Model] | None = None
    """Stands in for the training, where that is slow or needs more than these days."""


def times_of(day: int, step_s: float) -> list[float]:
    return [START + day * DAY_S + number * step_s for number in range(round(DAY_S / step_s))]
