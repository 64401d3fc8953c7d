"""Remembers the alerts that a person called normal, and knows them when they return."""

from typing import Any, Final

from msgspec import Struct

from fogline_models.core.kinds import Trait
from fogline_models.core.units import DAY_S
from fogline_models.records import Alert, Finding
from fogline_models.registry import has_trait

WORSE: Final = 1.5
"""A finding this many times as far out as the one that was marked normal is news again."""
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
    """The middle of the range that was expected."""
    related: list[str]

    @classmethod
    def of(cls, alert: Alert, detail: dict[str, Any]) -> "MarkedNormal":
        end = alert.time if alert.end is None else alert.end
        return cls(
            alert.id, detail["kind"], alert.start, end, detail["score"], *_numbers(detail), alert.related[:16]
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
        value, usual = _numbers(finding.evidence)
        if value is None or usual is None or self.value is None or self.usual is None:
            return finding.kind == self.kind and finding.score <= WORSE * self.score
        now, then = value - usual, self.value - self.usual
        return now * then >= 0 and min(abs(now), abs(value - self.usual)) <= WORSE * abs(then)


def _numbers(evidence: dict[str, Any]) -> tuple[float | None, float | None]:
    match evidence.get("value"), evidence.get("expected"):
        case (int() | float() as value, [int() | float() as low, int() | float() as high]):
            return float(value), (low + high) / 2
    return None, None
