"""Appliances' habits, their uses, and the question of which is odd."""

import math
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, TypeVar, cast

from fastapi import APIRouter, Query

from fogline_agent.api.context import GatewayDep, Limit, Moment, seconds
from fogline_agent.features.habits.moments import moment_of
from fogline_agent.runtime.gateway import Gateway
from fogline_models.method import NotFound
from fogline_models.methods.habits import answers
from fogline_models.methods.habits.home import Home
from fogline_models.methods.habits.method import Habits
from fogline_models.pipeline.pipeline import Pipeline

router = APIRouter()

T = TypeVar("T")
Rows = list[dict[str, Any]]


@router.get("/habits")
def list_habits(gateway: GatewayDep) -> Rows:
    """Each appliance's usual hours, durations, companions and energy, and whether it is on now."""
    home, on = _look(gateway, lambda habits: (habits.home, habits.running()))
    return [
        row | {"on": row["series"] in on} for row in answers.describe(home, gateway.settings.site.site().zone)
    ]


@router.get("/habits/uses")
def list_uses(
    gateway: GatewayDep, appliance: str, since: Moment = None, until: Moment = None, limit: Limit = 1000
) -> Rows:
    """An appliance's uses, each with its length and energy."""
    home = _home(gateway)
    series = answers.find(home, appliance)
    runs = gateway.store.runs(series, seconds(since, -math.inf), seconds(until, math.inf), level=0)
    return answers.uses_in(series, home.habits[series], runs)[-limit:]


@router.get("/habits/odd")
def which_is_odd(
    gateway: GatewayDep,
    on: Annotated[list[str], Query(max_length=200, description="An appliance that is on. Repeat it.")],
    at: Annotated[
        str | None, Query(description="03:12, sat 03:12 or ISO 8601, in the site's zone. By default, now.")
    ] = None,
) -> Rows:
    """These appliances are on at this time: which is odd?"""
    zone = gateway.settings.site.site().zone
    return answers.which_is_odd(_home(gateway), on, moment_of(at, datetime.now(zone)), zone)


def _home(gateway: Gateway) -> Home:
    """It is never changed, only replaced, so any thread may read it."""
    return _look(gateway, lambda habits: habits.home)


def _look(gateway: Gateway, look: Callable[[Habits], T]) -> T:
    def work(pipeline: Pipeline) -> T:
        if "habits" not in pipeline.host.methods:
            raise NotFound("the method 'habits' is not running")
        return look(cast(Habits, pipeline.host.methods["habits"]))

    return gateway.query(work)
