"""The gateway's solar routes."""

from collections import Counter
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, ConfigDict, Field

from fogline_agent.api.context import GatewayDep
from fogline_agent.features.solar.stored import find_fault, groups_of
from fogline_models.core import wording
from fogline_models.method import Refused
from fogline_models.methods.solar.report import LABEL, LABELS, SUMMARY, string_rows, work_rows

router = APIRouter(prefix="/solar")

Day = Annotated[str | None, Query(description="YYYY-MM-DD. By default the latest report.")]


class Label(BaseModel):
    model_config = ConfigDict(extra="forbid")

    series: str = Field(description="A string or box on the work list.")
    fault: str | None = Field(
        None, description=f"One of {', '.join(LABELS)}. Null confirms the listed cause."
    )
    day: str | None = Field(None, description="A day of the fault, if it is not the latest.")


@router.get("")
def work_list(gateway: GatewayDep, day: Day = None) -> dict[str, Any]:
    """A day's work list, and how many strings have each status."""
    groups = groups_of(gateway.store, day)
    counts = Counter(string.status for group in groups for string in group.strings)
    return {"day": groups[0].day, "strings": counts, "findings": work_rows(groups)}


@router.get("/strings")
def strings(gateway: GatewayDep, day: Day = None) -> list[dict[str, Any]]:
    """A row for each string, as `fogline solar --json` prints them."""
    return string_rows(groups_of(gateway.store, day))


@router.get("/groups")
def groups(gateway: GatewayDep, day: Day = None) -> dict[str, Any]:
    """A day's whole report, with each finding's measured and expected ten-minute means."""
    found = groups_of(gateway.store, day)
    return {"timezone": gateway.settings.site.site().zone.key, "groups": msgspec.to_builtins(found)}


@router.get("/days")
def days(gateway: GatewayDep) -> list[dict[str, Any]]:
    """Every analysed day, with its numbers of strings and faults."""
    counts: dict[str, Counter[str]] = {}
    for record in gateway.store.records(SUMMARY):
        counts.setdefault(wording.iso(record.time)[:10], Counter()).update(record.data)
    return [{"day": day, **count} for day, count in counts.items()]


@router.get("/report", response_class=HTMLResponse)
def report(gateway: GatewayDep, day: Day = None) -> str:
    """A day's report as one HTML file."""
    from fogline_agent.features.solar.page import render

    return render([groups_of(gateway.store, day)], gateway.settings.site.site().zone, gateway.settings.name)


@router.get("/labels")
def labels(gateway: GatewayDep) -> list[dict[str, Any]]:
    """The labels given so far."""
    return [_label_row(each.key, each.time, each.data["fault"]) for each in gateway.store.records(LABEL)]


@router.post("/labels")
def label(gateway: GatewayDep, label: Label) -> dict[str, Any]:
    """Confirm or correct a finding's cause. `none` makes its present level the usual one."""
    fault = find_fault(gateway.store, label.series, label.day)
    cause = fault.cause if label.fault is None else label.fault
    if cause is None:
        raise Refused(f"{fault.name} has no cause to confirm; give one of {', '.join(LABELS)}")
    arguments = {"series": fault.name, "scope": fault.scope, "since": fault.since, "fault": cause}
    gateway.command("solar", "label", arguments)
    return _label_row(fault.name, fault.since, cause)


def _label_row(series: str, since: float, fault: str) -> dict[str, Any]:
    return {"series": series, "since": wording.iso(since), "fault": fault}
