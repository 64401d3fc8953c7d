"""Keeps one lasting change from being reported again by each slower measure that comes to see it."""

from typing import Final

from fogline_models.incidents.incident import STATISTICAL
from fogline_models.records import Alert, Finding

LONG_S: Final = 4 * 3600.0
LONGEST_S: Final = 2 * 86400.0

Aftermaths = dict[str, tuple[str, float]]
"""For each series: the kind of its last long alert, and the time until which its effects are old news."""


def note(aftermaths: Aftermaths, alert: Alert, end: float) -> None:
    """An alert has ended. If it was long, its effects are taken to last twice as long again."""
    if alert.kind in STATISTICAL and end - alert.start >= LONG_S:
        aftermaths[alert.series] = alert.kind, end + min(2 * (end - alert.start), LONGEST_S)


def is_old_news(aftermaths: Aftermaths, finding: Finding) -> bool:
    """Never a sudden departure, nor one from peers. The context stage knows its own repeats by their hour."""
    if finding.series not in aftermaths or finding.kind not in STATISTICAL - {"spike", "unlike_peers"}:
        return False
    kind, until = aftermaths[finding.series]
    return finding.time < until and not kind == finding.kind == "unusual_for_time"
