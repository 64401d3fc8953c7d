"""A stretch in which a series is outside its envelopes, and what is said of it."""

from typing import Any, Final

from msgspec import Struct

from fogline_models.records import Finding
from fogline_models.series import Series
from fogline_models.wording import duration, number

VALUE: Final = 0
JUMP: Final = 1
LEVEL: Final = 2
ROUGHNESS: Final = 3
SHAPE: Final = 4
DRIFT: Final = 5
KINDS: Final = ("spike", "spike", "level_shift", "variance_change", "unusual_shape", "drift")
"""The kind of finding that each measure raises."""


class Episode(Struct, array_like=True):
    """Led by the first measure that passed its limits; `value`, `low` and `high` are in the series' unit."""

    measure: int
    start: float
    time: float
    """Of the reading that last made it worse."""
    score: float
    value: float
    low: float
    high: float
    last: float
    """When any measure was last outside."""
    end: float
    """When the leading measure was last outside."""
    count: int = 1
    """Readings for which the leading measure was outside."""
    reported: float = 0.0
    """The score at which it was last reported; 0 if it has not been."""
    cleared: float = 0.0
    """The score up to which the context has called it ordinary."""

    def usual(self) -> float:
        return (self.low + self.high) / 2


def finding_of(episode: Episode, series: Series, time: float, ending: str = "") -> Finding:
    name, age = series.name, duration(episode.start - series.first)
    unit = series.info.unit if series.rate is None else f"{series.info.unit} an hour".lstrip()
    value, usual = number(episode.value, unit), f"{number(episode.low)} to {number(episode.high, unit)}"
    moved = "rose" if 2 * episode.value > episode.low + episode.high else "fell"
    said, why = (
        (f"{moved} to {value}; it is usually {usual}", "the range of its readings"),
        (f"suddenly {moved} to {value}; {usual} was expected", "its level just before, and its jumps"),
        (f"{moved} to an average of {value}; its average is usually {usual}", "the range of its average"),
        (f"moves by {value} between readings; that is usually {usual}", "the range of its roughness"),
        (
            f"has drawn a shape {value} away from any it drew before; "
            f"up to {number(episode.high, unit)} is usual",
            "how much its new shapes differed from earlier ones",
        ),
        (
            f"has drifted to a daily average of {value}; that is usually {usual}",
            "the range of its daily average",
        ),
    )[episode.measure]
    evidence: dict[str, Any] = {"value": episode.value, "expected": [episode.low, episode.high]}
    evidence["why"] = f"{why} over {age}"
    if episode.measure in (ROUGHNESS, SHAPE):
        evidence["measure"] = "change between readings" if episode.measure == ROUGHNESS else "distance"
    message = f"{name} {said}{ending}"
    return Finding(
        KINDS[episode.measure], name, time, episode.start, episode.score, message, evidence=evidence
    )
