"""The routes of the weekly summary."""

from typing import Any

from fastapi import APIRouter

from fogline_agent.api.context import GatewayDep, Limit
from fogline_agent.weekly.live import last_seven_days
from fogline_agent.weekly.summary import RECORD

router = APIRouter()


@router.get("/summary")
def get_summary(gateway: GatewayDep) -> dict[str, Any]:
    """The last seven days: alerts, notes, energy and water, low batteries, and what was not judged."""
    return last_seven_days(gateway)


@router.get("/summaries")
def list_summaries(gateway: GatewayDep, limit: Limit = 52) -> list[dict[str, Any]]:
    """The summaries that were made on Mondays, oldest first."""
    return [record.data for record in gateway.store.records(RECORD, limit=limit)]
