"""Feedback, snoozes and maintenance over REST."""

from typing import Annotated, Any, Literal

import msgspec
from fastapi import APIRouter, Query
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from fogline_agent.api.context import GatewayDep
from fogline_agent.runtime.gateway import Gateway
from fogline_models.core.packing import pack
from fogline_models.core.wording import as_seconds
from fogline_models.incidents.method import incidents_of
from fogline_models.incidents.requests import LONGEST_S
from fogline_models.method import NotFound

router = APIRouter(tags=["alerts"])

_MATCH = "A series or a device; `*` stands for any text."
Duration = Annotated[
    float,
    Field(gt=0, le=LONGEST_S, description='Seconds, or text such as "2h" or "7d".'),
    BeforeValidator(as_seconds, json_schema_input_type=float | str),
]
Match = Annotated[str, Query(min_length=1, max_length=300, description=_MATCH)]
Silences = dict[str, list[dict[str, Any]]]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Feedback(Body):
    verdict: Literal["normal", "real"] = Field("normal", description="`normal` stops it from returning.")
    fault: str = Field("", max_length=60, description="What a real fault was, such as `shading`.")
    note: str = Field("", max_length=500, description="Kept with the alert.")


class Snooze(Body):
    match: str = Field(min_length=1, max_length=300, description=_MATCH)
    duration: Duration


class Maintenance(Body):
    match: str = Field("*", min_length=1, max_length=300, description=_MATCH)
    duration: Duration | None = Field(None, description="Without one, it lasts until it is ended.")


@router.post("/alerts/{id}/feedback")
def give_feedback(gateway: GatewayDep, id: str, feedback: Feedback) -> dict[str, Any]:
    """Say that an alert was normal, or real. Training hears of both."""
    return _judge(gateway, id, feedback.model_dump())


@router.delete("/alerts/{id}/feedback")
def withdraw_feedback(gateway: GatewayDep, id: str) -> dict[str, Any]:
    """Take back what was said of an alert."""
    return _judge(gateway, id, {"verdict": None})


@router.get("/silences")
def list_silences(gateway: GatewayDep) -> Silences:
    """The snoozes, the maintenance, and the alerts that were called normal."""
    return gateway.query(lambda pipeline: incidents_of(pipeline.host).silences())


@router.post("/snoozes")
def snooze(gateway: GatewayDep, body: Snooze) -> Silences:
    """Keep judging and storing alerts, but send none for a time."""
    return _set(gateway, "snooze", body.match, body.duration)


@router.delete("/snoozes")
def end_snooze(gateway: GatewayDep, match: Match) -> Silences:
    """End a snooze. What is still firing is then sent."""
    return _set(gateway, "snooze", match, 0.0)


@router.post("/maintenance")
def begin_maintenance(gateway: GatewayDep, body: Maintenance) -> Silences:
    """Neither alert nor learn, as during repairs or a holiday. Readings are still stored."""
    return _set(gateway, "maintenance", body.match, body.duration)


@router.delete("/maintenance")
def end_maintenance(gateway: GatewayDep, match: Match = "*") -> Silences:
    """Judge and learn again."""
    return _set(gateway, "maintenance", match, 0.0)


def _set(gateway: Gateway, command: str, match: str, seconds: float | None) -> Silences:
    silences: Silences = gateway.command("alerts", command, {"match": match, "seconds": seconds})
    return silences


def _judge(gateway: Gateway, identity: str, said: dict[str, Any]) -> dict[str, Any]:
    if (alert := gateway.store.alert(identity)) is None:
        raise NotFound(f"there is no alert {identity!r}")
    arguments = {"alert": msgspec.msgpack.decode(pack(alert))} | said
    taken: dict[str, Any] = gateway.command("alerts", "feedback", arguments)
    return taken
