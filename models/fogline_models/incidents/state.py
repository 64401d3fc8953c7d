"""What the incident layer stores."""

from typing import Any, ClassVar

import msgspec

from fogline_models.core.state import State
from fogline_models.incidents.aftermath import Aftermaths
from fogline_models.incidents.incident import Incident
from fogline_models.incidents.marked_normal import MarkedNormal
from fogline_models.incidents.notices import Ledger


class LimitState(State):
    outside: float
    inside: float
    worst: float


class IncidentsState(State):
    VERSION: ClassVar[int] = 2

    incidents: list[Incident]
    ledger: Ledger
    aftermaths: Aftermaths

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        named = msgspec.msgpack.decode(plain)
        for incident in named["incidents"]:
            incident["stage"] = "told" if incident.pop("told") else "held"
        return [named["incidents"], named["ledger"], named["aftermaths"]]


class Silences(State):
    """All that people have done to keep alerts away."""

    snoozes: dict[str, float]
    maintenance: dict[str, float]
    """Both give the arrival time at which each pattern's ends."""
    marked_normal: dict[str, list[MarkedNormal]]

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        named = msgspec.msgpack.decode(plain)
        return [named["ledger"]["snoozes"], named["maintenance"], named["excuses"]]
