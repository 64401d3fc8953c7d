"""The page's views. Its forms do what the operators' routes do, by calling them."""

import time
from typing import Annotated, Literal
from urllib.parse import quote

import sqlalchemy as sa
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import ValidationError

from fogline_cloud import overview
from fogline_cloud.access import members
from fogline_cloud.api import operator_routes as api
from fogline_cloud.api.context import CloudDep
from fogline_cloud.store.tables import alerts, gateways
from fogline_cloud.web.session import Form, Operator, render
from fogline_models import pages
from fogline_models.method import Refused

router = APIRouter()

GATEWAYS_A_PAGE, FINDINGS, RECENT = 50, 20, 8

_UNLABELLED = alerts.c.label.is_(None) | (alerts.c.label_error != "")


@router.get("/fogline.css")
def style() -> Response:
    return FileResponse(pages.STATIC / "fogline.css")


@router.get("/")
def fleet(
    request: Request,
    caller: Operator,
    cloud: CloudDep,
    find: str = "",
    page: Annotated[int, Query(ge=1, le=10**6)] = 1,
) -> Response:
    own, now = members.within(caller.fleet), time.time()
    named = own & (gateways.c.name.icontains(find, autoescape=True) | (gateways.c.fleet == find))
    with cloud.database.read() as connection:
        rows = overview.gateway_rows(
            connection, named, now, GATEWAYS_A_PAGE + 1, (page - 1) * GATEWAYS_A_PAGE
        )
        shown = {
            "totals": overview.totals(connection, caller.fleet, now),
            "gateways": rows[:GATEWAYS_A_PAGE],
            "more": len(rows) > GATEWAYS_A_PAGE,
            "findings": overview.alert_rows(connection, named & _UNLABELLED, FINDINGS),
            "rollouts": overview.rollout_rows(connection, caller.fleet, RECENT),
            "notices": overview.notice_rows(connection, caller.fleet, RECENT),
        }
    return render(request, "fleet.html", 200, find=find, page=page, **shown)


@router.get("/gateways/{name}")
def gateway(request: Request, name: str, caller: Operator, cloud: CloudDep) -> Response:
    with cloud.database.read() as connection:
        row = members.find(connection, name, caller.fleet)
        own: sa.ColumnElement[bool] = gateways.c.id == row.id
        shown = {
            "gateway": overview.gateway_rows(connection, own, time.time())[0],
            "models": overview.model_rows(connection, row),
            "findings": overview.alert_rows(connection, own, 5 * FINDINGS),
        }
    return render(request, "gateway.html", 200, **shown)


@router.post("/gateways/{name}/{action}")
def act(
    name: str,
    action: Literal["label", "pin", "unpin", "rollback", "train"],
    form: Form,
    caller: Operator,
    cloud: CloudDep,
) -> Response:
    try:
        match action:
            case "label":
                api.label(name, form.get("alert", ""), api.Labelling.model_validate(form), caller, cloud)
            case "pin":
                api.pin(name, api.Pin.model_validate(form), caller, cloud)
            case "unpin":
                api.unpin(name, caller, cloud)
            case "rollback":
                api.roll_back(name, caller, cloud)
            case "train":
                api.request_training(caller, cloud, name)
    except ValidationError as error:
        raise Refused(f"{error.errors()[0]['loc'][0]}: {error.errors()[0]['msg']}") from None
    page = "/" if form.get("from") == "fleet" else f"/gateways/{quote(name, safe='')}"
    return RedirectResponse(page + "#findings" * (action == "label"), 303)


@router.post("/rollouts/{number}/{action}")
def steer(
    number: api.Number, action: Literal["promote", "rollback"], _: Form, caller: Operator, cloud: CloudDep
) -> Response:
    (api.promote if action == "promote" else api.roll_back_rollout)(number, caller, cloud)
    return RedirectResponse("/#rollouts", 303)
