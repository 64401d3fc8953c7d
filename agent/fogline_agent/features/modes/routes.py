"""Machines, their groups of windows, the names of those, and the modes that they have been in."""

import math
from typing import Any, cast

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from fogline_agent.api.context import GatewayDep, Limit, Moment, seconds
from fogline_models.method import NotFound
from fogline_models.methods.modes.catalogue import SEEN, Role
from fogline_models.methods.modes.method import LONGEST_NAME, Modes
from fogline_models.pipeline.pipeline import Pipeline

router = APIRouter(prefix="/modes")

Rows = list[dict[str, Any]]


class GroupNaming(BaseModel):
    model_config = ConfigDict(extra="forbid")

    device: str
    group: int = Field(ge=0, lt=2**31)
    name: str = Field(max_length=LONGEST_NAME, description="Empty to take the name away.")
    role: Role = Field("mode", description="A mode is reported and raises nothing; a fault alerts.")


@router.get("")
def list_machines(gateway: GatewayDep) -> Rows:
    """Each device with several signals: its live checks, its number of groups and its present mode."""
    return gateway.query(lambda pipeline: _modes(pipeline).overview())


@router.get("/groups")
def list_groups(gateway: GatewayDep, device: str | None = None) -> Rows:
    """The groups of windows that training found, with their significant signals, switches and names."""
    return gateway.query(lambda pipeline: _modes(pipeline).groups(device))


@router.post("/name")
def name_group(gateway: GatewayDep, naming: GroupNaming) -> Rows:
    """Name a group as a mode or a fault. Answers with the device's groups."""
    rows: Rows = gateway.command("modes", "name", naming.model_dump())
    return rows


@router.get("/timeline")
def list_changes(
    gateway: GatewayDep,
    device: str | None = None,
    since: Moment = None,
    until: Moment = None,
    limit: Limit = 1000,
) -> Rows:
    """Each change of mode of the machines that have a named group, oldest first."""
    records = gateway.store.records(SEEN, device, seconds(since, -math.inf), seconds(until, math.inf), limit)
    return [record.data for record in records]


def _modes(pipeline: Pipeline) -> Modes:
    if "modes" not in pipeline.host.methods:
        raise NotFound("the method 'modes' is not running")
    return cast(Modes, pipeline.host.methods["modes"])
