"""The routes by which history enters and leaves a running gateway."""

import codecs
import itertools
import math
import threading
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Path, Query
from fastapi.responses import StreamingResponse

from fogline_agent.api.context import GatewayDep, Moment, seconds
from fogline_agent.engine.imports.merge import Merged, merge
from fogline_agent.engine.imports.take_over import pass_history_on
from fogline_agent.runtime.gateway import Gateway
from fogline_agent.transfer.export import Export
from fogline_agent.transfer.outcome import conclude

router = APIRouter()
_ONE_AT_A_TIME = threading.Lock()


@router.post("/imports/{name}")
def import_staged(
    gateway: GatewayDep, name: Annotated[str, Path(pattern="^[0-9a-f]{16}$")]
) -> dict[str, Any]:
    """Take the history that `fogline import` has left in the data folder, and train on it."""
    from fogline_agent.transfer.staging import read_stage, stage_path

    with _ONE_AT_A_TIME:
        return _conclude(gateway, merge(gateway.import_target, *read_stage(stage_path(gateway.folder, name))))


@router.post("/take-over")
def take_over(
    gateway: GatewayDep, old: Annotated[str, Body()], new: Annotated[str, Body()]
) -> dict[str, Any]:
    """Have the device or series `new` take over the history of `old`, and train on it."""
    with _ONE_AT_A_TIME:
        return _conclude(gateway, pass_history_on(gateway.import_target, old, new))


@router.get("/export/{what}", response_class=StreamingResponse)
def export(
    gateway: GatewayDep,
    what: Literal["readings", "intervals", "states", "alerts", "notes"],
    series: Annotated[
        list[str] | None, Query(description="Series or devices; * stands for any text.")
    ] = None,
    since: Moment = None,
    until: Moment = None,
    format: Literal["csv", "jsonl"] = "csv",
) -> StreamingResponse:
    """What `fogline export` writes, as a download."""
    period = seconds(since, -math.inf), seconds(until, math.inf)
    parts = Export(gateway.store, gateway.readings, series or (), *period).encoded(what, format == "jsonl")
    return StreamingResponse(
        parts if format == "jsonl" else itertools.chain([codecs.BOM_UTF8], parts),
        media_type="text/csv" if format == "csv" else "application/x-ndjson",
        headers={"Content-Disposition": f'attachment; filename="{what}.{format}"'},
    )


def _conclude(gateway: Gateway, results: list[Merged]) -> dict[str, Any]:
    def train() -> bool:
        gateway.training.labelled()  # so that it tries again later if this fails
        return gateway.training.train()

    return conclude(results, gateway.folder, gateway.settings, train)
