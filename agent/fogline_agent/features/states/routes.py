"""A series' symbols and states, their names, and its forecast. The stored runs are at `/states`."""

from typing import Annotated, Any, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field

from fogline_agent.api.context import GatewayDep
from fogline_models.core.units import HOUR_S
from fogline_models.core.wording import iso
from fogline_models.method import NotFound
from fogline_models.methods.states.forecast import HISTORY_S, forecast
from fogline_models.methods.states.method import States
from fogline_models.methods.states.names import LONGEST_NAME
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.records import Run

router = APIRouter()

Rows = list[dict[str, Any]]


class Naming(BaseModel):
    model_config = ConfigDict(extra="forbid")

    series: str
    symbol: int = Field(ge=0, lt=2**31)
    level: int = Field(0, ge=0, lt=100)
    name: str = Field(max_length=LONGEST_NAME, description="Empty to take the name away.")


@router.get("/symbols")
def list_symbols(gateway: GatewayDep, series: str) -> Rows:
    """A series' present symbols (level 0) and states, with their typical readings and names."""
    return gateway.query(lambda pipeline: _states(pipeline).catalogue(series))


@router.post("/symbols/name")
def name_symbol(gateway: GatewayDep, naming: Naming) -> Rows:
    """Name a symbol or a state, such as "heating". Answers with the series' symbols."""
    rows: Rows = gateway.command("states", "name", naming.model_dump())
    return rows


@router.get("/forecast")
def get_forecast(gateway: GatewayDep, series: str, hours: Annotated[float, Query(gt=0, le=48)] = 3) -> Rows:
    """The symbols expected after a series' newest reading, each with its chance."""
    symbols, newest = gateway.query(lambda pipeline: _present(_states(pipeline), series))
    runs = []
    if newest is not None:
        stored = gateway.store.runs(series, newest.end - HISTORY_S, level=0)
        runs = [*(run for run in stored if run.start < newest.start), newest]
    names = {row["symbol"]: row["name"] for row in symbols if row["level"] == 0}
    return [
        {"series": series, **stretch._asdict(), "name": names.get(stretch.symbol)}
        | {"start": iso(round(stretch.start)), "end": iso(round(stretch.end))}
        for stretch in forecast(runs, hours * HOUR_S, gateway.settings.site.site().zone)
    ]


def _present(states: States, series: str) -> tuple[Rows, Run | None]:
    return states.catalogue(series), states.track(series).open_run()


def _states(pipeline: Pipeline) -> States:
    if "states" not in pipeline.host.methods:
        raise NotFound("the method 'states' is not running")
    return cast(States, pipeline.host.methods["states"])
