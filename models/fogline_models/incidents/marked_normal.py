"""Remembers the alerts that a person called normal, and knows them when they return."""

from typing import Any, Final

from msgspec import Struct

from fogline_models.core.units import DAY_S
from fogline_models.records import Alert, Finding

WORSE: Final = 1.5
"""A finding this many times as far out as the one that was excused is news again."""
HOURS_AROUND_S: Final = 7200.0
"""How far outside its hours of the day a finding about the time of day is still the same one."""
LEVELS: Final = frozenset({"spike", "level_shift", "drift", "unusual_for_time"})
"""Kinds whose `value` is a level of the series, so that the same event may return as any of them."""
BY_HOUR: Final = frozenset({"unusual_for_time", "odd_hour", "odd_pattern"})
MOST_A_SERIES: Final = 16


class Excuse(Struct, array_like=True):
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
    def of(cls, alert: Alert, detail: dict[str, Any]) -> "Excuse":
        end = alert.time if alert.end is None else alert.end
        return cls(
            alert.id, detail["kind"], alert.start, end, detail["score"], *_numbers(detail), alert.related[:16]
        )

    def covers(self, finding: Finding) -> bool:
        if finding.kind != self.kind and not (finding.kind in LEVELS and self.kind in LEVELS):
            return False
        if self.kind == "odd_company" and not set(finding.related) <= set(self.related):
            return False
        if self.kind in BY_HOUR:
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
