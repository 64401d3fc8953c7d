"""The commands that the incident layer takes."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from fogline_models.core.units import DAY_S
from fogline_models.method import Refused
from fogline_models.records import Alert

LONGEST_S = 366 * DAY_S

Pattern = Annotated[str, Meta(min_length=1, max_length=300)]
Seconds = Annotated[float, Meta(ge=0, le=LONGEST_S)]


class Feedback(Struct):
    alert: Alert
    verdict: Literal["normal", "real"] | None
    """None withdraws an earlier verdict."""
    note: Annotated[str, Meta(max_length=500)] = ""
    fault: Annotated[str, Meta(max_length=60)] = ""
    """What a real fault turned out to be, such as `shading`."""

    def __post_init__(self) -> None:
        if self.fault and self.verdict != "real":
            raise ValueError("only a real fault has a type")


class Snooze(Struct):
    match: Pattern
    seconds: Seconds
    """0 ends it."""


class Maintenance(Struct):
    match: Pattern = "*"
    seconds: Seconds | None = None
    """0 ends it; with None it lasts until it is ended."""


def parse(name: str, arguments: dict[str, Any]) -> Struct:
    kind = {"feedback": Feedback, "snooze": Snooze, "maintenance": Maintenance}.get(name)
    if kind is None:
        raise Refused(f"unknown command {name!r}")
    try:
        request: Struct = msgspec.convert(arguments, kind)
    except msgspec.ValidationError as error:
        raise Refused(f"{name}: {error}") from error
    return request
