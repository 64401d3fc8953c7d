"""A stretch in which a series is outside its envelopes, and what is said of it."""

from typing import Any, Final

from fogline_models.core.series import Series
from fogline_models.core.wording import duration, number
from fogline_models.methods.content.loads import unit_of
from fogline_models.methods.content.measures import ROUGHNESS, SHAPE
from fogline_models.methods.content.state import Episode
from fogline_models.records import Finding

_OF_AVERAGE: Final = "{moved} to an average of {value} over %s; that is usually {usual}"
_WORDS: Final = (
    ("spike", "{moved} to {value}; it is usually {usual}", "the range of its readings"),
    ("spike", "suddenly {moved} to {value}; {usual} was expected", "its level just before, and its jumps"),
    ("level_shift", _OF_AVERAGE % "its last readings", "the range of that average"),
    ("variance_change", "moves by {value} between readings; that is usually {usual}", "its usual changes"),
    ("level_shift", "{moved} and has stayed near {value}; it usually stays at {usual}", "the levels it held"),
    ("level_shift", _OF_AVERAGE % "the last hours", "the range of that average"),
    (
        "unusual_shape",
        "has taken a course that is {value} away from any before; {usual} is usual",
        "how far each new course was from the earlier ones",
    ),
    ("drift", "has drifted to a daily average of {value}; that is usually {usual}", "its daily averages"),
)
"""For each measure: the kind of its finding, what is said, and what it was held against."""
KINDS: Final = tuple(words[0] for words in _WORDS)


def finding_of(episode: Episode, series: Series, time: float, ending: str = "") -> Finding:
    (kind, said, why), unit = _WORDS[episode.measure], unit_of(series)
    said = said.format(
        moved="rose" if episode.value > episode.usual() else "fell",
        value=number(episode.value, unit),
        usual=span(episode.low, episode.high, unit),
    )
    evidence: dict[str, Any] = {"value": episode.value, "expected": [episode.low, episode.high]}
    evidence["why"] = f"{why} over {duration(max(episode.start - series.first, 0.0))}"
    if episode.measure in (ROUGHNESS, SHAPE):
        evidence["measure"] = "change between readings" if episode.measure == ROUGHNESS else "distance"
    message = f"{series.name} {said}{ending}"
    return Finding(kind, series.name, time, episode.start, episode.score, message, evidence=evidence)


def span(low: float, high: float, unit: str) -> str:
    return number(high, unit) if number(low) == number(high) else f"{number(low)} to {number(high, unit)}"
