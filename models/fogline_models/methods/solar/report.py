"""A day's findings, as they are stored, ranked and put into words."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, Final, Literal

from msgspec import Struct

from fogline_models.core import wording
from fogline_models.method import Refused

Status = Literal["flagged", "covered", "ok", "unjudged", "unused"]
Scope = Literal["string", "box", "site"]

GROUP_DAY: Final = "solar.day"
"""The kind of record that holds a `GroupDay`, dated 00:00 UTC of its day. It stays on the gateway."""
SUMMARY: Final = "solar.summary"
"""A day's counts of strings and faults."""
CASE: Final = "solar.case"
"""The features of one flagged string on one day."""
LABEL: Final = "solar.label"
"""An operator's word on a fault, dated when that fault began."""

CAUSES: Final = ("bias", "shading", "hot_spot", "grass", "soiling")
"""The classifier's classes, in order: the paper's five types."""
OPEN: Final = "open"
NO_FAULT: Final = "none"
LABELS: Final = (*CAUSES, OPEN, NO_FAULT)
WORK_COLUMNS: Final = (
    *("day", "rank", "series", "scope", "strings", "fault", "confidence", "labelled"),
    *("loss", "lost", "unit", "since", "action"),
)

_NAMES: Final = {
    "bias": "sensor bias or aging",
    "shading": "shading",
    "hot_spot": "a hot spot",
    "grass": "grass",
    "soiling": "soiling",
}
_ACTIONS: Final = {
    "bias": "Check the current with a clamp meter; if the sensor is right, trace the I-V curve",
    "shading": "Look for what shades it at the hours of the loss",
    "hot_spot": "Scan the modules with a thermal camera and replace the damaged one",
    "grass": "Cut the vegetation in front of the row",
    "soiling": "Clean the modules",
    OPEN: "Check its fuse, connectors and isolator",
    NO_FAULT: "Nothing: marked as normal",
    None: "Inspect the modules and check the current with a clamp meter",
}
_WIDER_ACTIONS: Final = {
    ("box", True): "Check the inverter's error code, and the breaker and isolator",
    ("box", False): "Check the inverter for derating, and the array for dirt or snow",
    ("site", True): "Check the grid connection, the main breaker and the error codes",
    ("site", False): "Check for snow, dirt and a power limit, and check the irradiance sensor",
}
_STANDING: Final = {"flagged": 0, "covered": 1, "ok": 2, "unjudged": 3, "unused": 4}


class StringDay(Struct, array_like=True):
    series: str
    status: Status
    """`covered` by its box's finding; `unjudged` on a dull or short day, or without peers."""
    loss: float
    """Share of the expected energy that it did not deliver."""
    index: float
    """The local anomaly index: the share of the daylight that it spent below its peers' normal component."""
    score: float
    """Its loss over the threshold that applies to it."""


class Fault(Struct):
    """One entry of the work list: a string, a whole box or inverter, or the site."""

    name: str
    scope: Scope
    members: list[str]
    """The strings that it covers."""
    cause: str | None
    confidence: float | None
    loss: float
    lost: float
    unit: str
    """Of `lost`: kWh or Ah, or empty for the readings' unknown unit times hours."""
    score: float
    since: float
    against: str
    """What it was compared with."""
    stopped: bool
    """It still gave nothing when the light faded."""
    reading_unit: str
    measured: list[float | None]
    """The day's ten-minute means; for a box or the site, of its typical string."""
    expected: list[float | None]
    labelled: bool = False
    """An operator gave the cause."""

    @property
    def action(self) -> str:
        if self.scope == "string" or self.cause not in (OPEN, None):
            return _ACTIONS[self.cause]
        return _WIDER_ACTIONS[self.scope, self.cause == OPEN]

    @property
    def verdict(self) -> str:
        if self.cause is None:
            return "unsure"
        if self.labelled:
            return f"{self.cause} (labelled)"
        return self.cause if self.cause == OPEN else f"{self.cause} ({self.confidence:.0%})"

    @property
    def energy(self) -> str:
        return wording.number(self.lost, self.unit or "unit-hours")

    def sentence(self, day: str) -> str:
        likely = "" if self.labelled else "probably "
        cause = f", {likely}because of {_NAMES[self.cause]}" if self.cause in _NAMES else ""
        lost = f"lost {self.loss:.0%} ({self.energy}) against {self.against} on {day}"
        return f"{self.name} {'stopped producing and ' if self.cause == OPEN else ''}{lost}{cause}"


class GroupDay(Struct):
    """One peer group's part of a day's report."""

    day: str
    start: float
    group: str
    strings: list[StringDay]
    faults: list[Fault] = []


def work_list(groups: Iterable[GroupDay]) -> list[Fault]:
    """A day's faults: those of whole boxes and then those of strings, each with the costliest first.

    Where their units differ, cost is the number of strings' worth that is lost.
    """
    faults = [fault for group in groups for fault in group.faults]
    mixed = len({fault.unit for fault in faults}) > 1
    return sorted(
        faults, key=lambda f: (f.scope == "string", -(f.loss * len(f.members) if mixed else f.lost))
    )


def ranked(groups: Iterable[GroupDay]) -> list[tuple[int, Fault]]:
    """The work list with its ranks. Boxes and strings are numbered apart."""
    faults = work_list(groups)
    wide = sum(fault.scope != "string" for fault in faults)
    return [(at + 1 - wide * (fault.scope == "string"), fault) for at, fault in enumerate(faults)]


def work_rows(groups: Sequence[GroupDay]) -> list[dict[str, Any]]:
    """One day's work list as JSON values, under `WORK_COLUMNS`."""
    return [
        {
            "day": groups[0].day,
            "rank": rank,
            "series": fault.name,
            "scope": fault.scope,
            "strings": len(fault.members),
            "fault": fault.cause,
            "confidence": fault.confidence,
            "labelled": fault.labelled,
            "loss": fault.loss,
            "lost": fault.lost,
            "unit": fault.unit,
            "since": wording.iso(fault.since),
            "action": fault.action,
        }
        for rank, fault in ranked(groups)
    ]


def parse_day(text: str) -> str:
    try:
        return date.fromisoformat(text.strip()).isoformat()
    except ValueError:
        raise Refused(f"a day looks like 2024-06-21, found {text!r}") from None


def string_rows(groups: Sequence[GroupDay]) -> list[dict[str, Any]]:
    """One day's strings as JSON values: the faulty ones, those of faulty boxes, then the rest by score."""
    faults = sorted(work_list(groups), key=lambda fault: fault.scope != "string")
    place = {name: at for at, fault in reversed(list(enumerate(faults))) for name in fault.members}
    strings = [(group, string) for group in groups for string in group.strings]
    strings.sort(
        key=lambda pair: (
            place.get(pair[1].series, len(faults)),
            _STANDING[pair[1].status],
            -pair[1].score,
            -pair[1].loss,
        )
    )
    return [
        _string_row(group, string, rank, faults[place[string.series]] if string.series in place else None)
        for rank, (group, string) in enumerate(strings, 1)
    ]


def _string_row(group: GroupDay, string: StringDay, rank: int, fault: Fault | None) -> dict[str, Any]:
    return {
        "day": group.day,
        "series": string.series,
        "group": group.group,
        "rank": rank,
        "index": string.index,
        "loss": string.loss,
        "flagged": string.status == "flagged",
        "fault": fault and fault.cause,
        "confidence": fault and fault.confidence,
        "status": string.status,
        "score": string.score,
        "finding": fault and fault.name,
        "scope": fault and fault.scope,
        "lost": fault and round(fault.lost / len(fault.members), 4),
        "unit": fault and fault.unit,
        "since": fault and wording.iso(fault.since),
        "action": fault and fault.action,
    }
