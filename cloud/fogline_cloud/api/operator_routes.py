"""What operators call. A token that was made for one fleet sees and changes only that fleet."""

import time
from typing import Annotated, Literal

import sqlalchemy as sa
from fastapi import APIRouter, HTTPException, Path, Query
from pydantic import BaseModel, Field

from fogline_cloud import overview
from fogline_cloud.access import members, tokens
from fogline_cloud.api.context import CloudDep, OperatorDep
from fogline_cloud.overview import Row, dated
from fogline_cloud.registry import rollouts, versions
from fogline_cloud.store import rollup
from fogline_cloud.store.tables import alerts, gateways

router = APIRouter(tags=["operators"])

Limit = Annotated[int, Query(ge=1, le=10_000)]
Number = Annotated[int, Path(ge=1, le=2**30)]


class NewToken(BaseModel):
    name: str = Field(max_length=64)
    fleet: str | None = Field(None, max_length=64)
    expires_s: float | None = Field(None, gt=0, le=tokens.LONGEST_S)
    replaces: bool = Field(False, description="Take over the gateway that has this name.")


class Pin(BaseModel):
    version: int | None = Field(None, ge=1, le=2**30, description="By default the one that it has.")


class Labelling(BaseModel):
    label: str = Field(pattern="^[a-z_]{1,40}$", description="`real`, `normal`, or a solar fault's cause.")


@router.post("/tokens", status_code=201)
def make_token(asked: NewToken, caller: OperatorDep, cloud: CloudDep) -> dict[str, str]:
    """A one-time enrolment token."""
    if caller.fleet and asked.fleet not in (None, caller.fleet):
        raise HTTPException(403, f"this token is for the fleet {caller.fleet} only")
    fleet = asked.fleet or caller.fleet
    with cloud.database.write() as connection:
        token = tokens.issue(
            connection, "enrolment", asked.name, time.time(), fleet, asked.expires_s, asked.replaces
        )
    return {"token": token}


@router.get("/gateways")
def list_gateways(
    caller: OperatorDep,
    cloud: CloudDep,
    limit: Limit = 1000,
    offset: Annotated[int, Query(ge=0, le=2**30)] = 0,
) -> list[Row]:
    """Quiet gateways first, then by name."""
    with cloud.database.read() as connection:
        rows = overview.gateway_rows(connection, members.within(caller.fleet), time.time(), limit, offset)
    return [dated(row) for row in rows]


@router.post("/gateways/{name}/revoke", status_code=204)
def revoke(name: str, caller: OperatorDep, cloud: CloudDep) -> None:
    """End a gateway's credential."""
    with cloud.database.write() as connection:
        members.revoke(connection, members.claim(connection, name, caller.fleet), time.time())


@router.get("/gateways/{name}/days")
def series_days(name: str, series: str, caller: OperatorDep, cloud: CloudDep) -> list[Row]:
    """A series' whole history, one row for each UTC day."""
    with cloud.database.read() as connection:
        days = rollup.days(connection, members.find(connection, name, caller.fleet).id, series)
    return [dated(dict(zip(days.dtype.names or (), row, strict=True))) for row in days.tolist()]


@router.get("/gateways/{name}/models")
def list_models(name: str, caller: OperatorDep, cloud: CloudDep) -> list[Row]:
    """A gateway's versions, newest first, with what each was trained on and how it scored."""
    with cloud.database.read() as connection:
        return [
            dated(row)
            for row in overview.model_rows(connection, members.find(connection, name, caller.fleet))
        ]


@router.put("/gateways/{name}/pin")
def pin(name: str, asked: Pin, caller: OperatorDep, cloud: CloudDep) -> dict[str, int]:
    """Hold a gateway to a version's models. An older one is issued again under a new number."""
    with cloud.database.write() as connection:
        gateway = members.claim(connection, name, caller.fleet)
        return {"version": versions.pin(connection, gateway, asked.version, time.time())}


@router.delete("/gateways/{name}/pin", status_code=204)
def unpin(name: str, caller: OperatorDep, cloud: CloudDep) -> None:
    """Let training bring a gateway new models again."""
    with cloud.database.write() as connection:
        members.change(connection, members.claim(connection, name, caller.fleet).id, pinned=False)


@router.post("/gateways/{name}/rollback")
def roll_back(name: str, caller: OperatorDep, cloud: CloudDep) -> dict[str, int]:
    """Return a gateway to the model that it had before, under a new number."""
    with cloud.database.write() as connection:
        return {
            "version": versions.roll_back(
                connection, members.claim(connection, name, caller.fleet), time.time()
            )
        }


@router.post("/gateways/{name}/alerts/{alert}/label", status_code=202)
def label(name: str, alert: str, asked: Labelling, caller: OperatorDep, cloud: CloudDep) -> None:
    """Label a finding. The gateway applies it at its next check-in."""
    with cloud.database.write() as connection:
        overview.label(
            connection, members.claim(connection, name, caller.fleet), alert, asked.label, time.time()
        )


@router.get("/alerts")
def list_alerts(
    caller: OperatorDep,
    cloud: CloudDep,
    gateway: str | None = None,
    state: Literal["firing", "resolved"] | None = None,
    limit: Limit = 100,
) -> list[Row]:
    """The fleet's alerts, newest first."""
    where = sa.and_(
        members.within(caller.fleet),
        sa.true() if gateway is None else gateways.c.name == gateway,
        sa.true() if state is None else alerts.c.state == state,
    )
    with cloud.database.read() as connection:
        return [dated(row) for row in overview.alert_rows(connection, where, limit)]


@router.get("/notices")
def list_notices(caller: OperatorDep, cloud: CloudDep, limit: Limit = 100) -> list[Row]:
    """What the cloud has noticed, such as quiet gateways. Newest first."""
    with cloud.database.read() as connection:
        return [dated(row) for row in overview.notice_rows(connection, caller.fleet, limit)]


@router.post("/training", status_code=202)
def request_training(caller: OperatorDep, cloud: CloudDep, gateway: str | None = None) -> dict[str, int]:
    """Make one gateway, or all, due for training. The next scheduled round takes them."""
    with cloud.database.write() as connection:
        chosen = members.within(caller.fleet) & gateways.c.credential.is_not(None)
        if gateway is not None:
            chosen &= gateways.c.id == members.find(connection, gateway, caller.fleet).id
        return {"gateways": members.change_all(connection, chosen, requested=True)}


@router.get("/rollouts")
def list_rollouts(caller: OperatorDep, cloud: CloudDep, limit: Limit = 100) -> list[Row]:
    """Newest first, with how many bundles are in each state."""
    with cloud.database.read() as connection:
        return [dated(row) for row in overview.rollout_rows(connection, caller.fleet, limit)]


@router.post("/rollouts/{number}/promote", status_code=204)
def promote(number: Number, caller: OperatorDep, cloud: CloudDep) -> None:
    """Release a rollout to all its gateways now, even if it was halted."""
    with cloud.database.write() as connection:
        rollouts.promote(connection, rollouts.lock(connection, number, caller.fleet), time.time())


@router.post("/rollouts/{number}/rollback", status_code=204)
def roll_back_rollout(number: Number, caller: OperatorDep, cloud: CloudDep) -> None:
    """Stop a rollout, and return its gateways to the models that they had before."""
    with cloud.database.write() as connection:
        rollouts.roll_back(connection, rollouts.lock(connection, number, caller.fleet), time.time())
