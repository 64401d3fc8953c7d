"""Remembers the alerts that a person called normal, and knows them when they return."""

from typing import Any, Final

from msgspec import Struct

from fogline_models.core.kinds import Trait
from fogline_models.core.units import DAY_S
from fogline_models.records import Alert, Finding
from fogline_models.registry import has_trait

WORSE: Final = 1.5
"""A finding this many times as far out as the one that was marked normal is news again."""
PAST_LIMIT: Final = 1.25
"""The same for how far it is past a limit, which was chosen because beyond it things matter."""
HOURS_AROUND_S: Final = 7200.0
"""How far outside its hours of the day a finding about the time of day is still the same one."""
MOST_A_SERIES: Final = 16


class MarkedNormal(Struct, array_like=True):
    alert: str
    kind: str
    start: float
    end: float
    score: float
    value: float | None
    usual: float | None
    """The middle of the range that was expected; of a limit, the limit itself."""
    related: list[str]

    @classmethod
    def of(cls, alert: Alert, detail: dict[str, Any]) -> "MarkedNormal":
        end = alert.time if alert.end is None else alert.end
        return cls(
            alert.id,
            detail["kind"],
            alert.start,
            end,
            detail["score"],
            *_numbers(detail["kind"], detail),
            alert.related[:16],
        )

    def covers(self, finding: Finding) -> bool:
        both_levels = has_trait(finding.kind, Trait.LEVEL) and has_trait(self.kind, Trait.LEVEL)
        if finding.kind != self.kind and not both_levels:
            return False
        if has_trait(self.kind, Trait.BY_COMPANY) and not set(finding.related) <= set(self.related):
            return False
        if has_trait(self.kind, Trait.BY_HOUR):
            into = (finding.time - self.start + HOURS_AROUND_S) % DAY_S
            if into > self.end - self.start + 2 * HOURS_AROUND_S:
                return False
        value, usual = _numbers(finding.kind, finding.evidence)
        if value is None or usual is None or self.value is None or self.usual is None:
            return finding.kind == self.kind and finding.score <= WORSE * self.score
        if _is_limited(self.kind):
            return (value - usual) * (self.value - self.usual) >= 0 and abs(
                value - self.usual
            ) <= PAST_LIMIT * abs(self.value - self.usual)
        now, then = value - usual, self.value - self.usual
        return now * then >= 0 and min(abs(now), abs(value - self.usual)) <= WORSE * abs(then)


def beyond_band(evidence: dict[str, Any]) -> tuple[float, float] | None:
    """A finding's value, and the edge of what was expected that is nearest to it."""
    value, band = evidence.get("value"), evidence.get("expected") or ()
    edges = [float(edge) for edge in band if isinstance(edge, int | float)]
    if not isinstance(value, int | float) or not edges:
        return None
    return float(value), min(edges, key=lambda edge: abs(edge - value))


def _is_limited(kind: str) -> bool:
    return has_trait(kind, Trait.FIXED) or has_trait(kind, Trait.HARM)


def _numbers(kind: str, evidence: dict[str, Any]) -> tuple[float | None, float | None]:
    if _is_limited(kind):
        return beyond_band(evidence) or (None, None)
    match evidence.get("value"), evidence.get("expected"):
        case (int() | float() as value, [int() | float() as low, int() | float() as high]):
            return float(value), (low + high) / 2
    return None, None
