"""Runners, their goals, and their runs, form, steps and activity."""

import math
from typing import Annotated, Any, cast

from fastapi import APIRouter, Query
from pydantic import ConfigDict

from fogline_agent.api.context import GatewayDep, Limit, Moment, seconds
from fogline_models.core.wording import iso
from fogline_models.method import NotFound
from fogline_models.methods.gait import runs
from fogline_models.methods.gait.method import NAME, Gait
from fogline_models.methods.gait.settings import Goal
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.records import Record

router = APIRouter(prefix="/gait")

Row = dict[str, Any]
Device = Annotated[str | None, Query(description="Only this wearable or phone.")]

_LISTS = {
    "runs": (runs.RUN, "Runs by their start, with mean form and scores. An open one has `finished` false."),
    "form": (runs.FORM, "Mean form and scores over each ten seconds of running."),
    "steps": (runs.STEP, "Single steps by their touchdown. `samples` is 0 for one that was skipped."),
    "activity": (runs.ACTIVITY, "Each change between still, walking and running."),
}


class RunnerGoal(Goal):
    model_config = ConfigDict(defer_build=False)  # built late, it makes pydantic warn in the log

    device: str


@router.get("/runners")
def list_runners(gateway: GatewayDep, device: Device = None) -> list[Row]:
    """Each wearable and phone: its activity, open run, goal, checked accuracy and control message."""

    def look(pipeline: Pipeline) -> list[Row]:
        gait = _gait(pipeline)
        return [gait.status(name) for name in (sorted(gait.runners) if device is None else [device])]

    return [_runner(status) for status in gateway.query(look)]


@router.post("/goal")
def set_goal(gateway: GatewayDep, goal: RunnerGoal) -> Row:
    """Replace a runner's own goal. What is left out follows the gateway's settings."""
    return _runner(gateway.command(NAME, "goal", goal.model_dump(mode="json", exclude_unset=True)))


def _add_list(path: str, kind: str, description: str) -> None:
    @router.get(f"/{path}", name=f"list_{path}", description=description)
    def records(
        gateway: GatewayDep,
        device: Device = None,
        since: Moment = None,
        until: Moment = None,
        limit: Limit = 10_000,
    ) -> list[Row]:
        period = seconds(since, -math.inf), seconds(until, math.inf)
        return [_row(record) for record in gateway.store.records(kind, device, *period, limit)]


for _path, _about in _LISTS.items():
    _add_list(_path, *_about)


def _row(record: Record) -> Row:
    when = "start" if record.kind == runs.RUN else "time"
    return _dated({"device": record.key, when: record.time, **record.data})


def _runner(status: Row) -> Row:
    return _dated(status) | {"run": status["run"] and _dated(status["run"])}


def _dated(row: Row) -> Row:
    """Rounded down, so that a row's time is a `since` that includes it."""
    return row | {
        key: iso(math.floor(row[key] * 1000) / 1000) for key in ("time", "start", "end", "seen") if key in row
    }


def _gait(pipeline: Pipeline) -> Gait:
    if NAME not in pipeline.host.methods:
        raise NotFound(f"the method {NAME!r} is not running")
    return cast(Gait, pipeline.host.methods[NAME])
