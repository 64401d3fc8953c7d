"""The gateway's route for its exchange with the cloud."""

from typing import Any

from fastapi import APIRouter

from fogline_agent.api.context import GatewayDep

router = APIRouter()


@router.post("/sync")
def sync(gateway: GatewayDep, everything: bool = False) -> dict[str, Any]:
    """Close the finished intervals, and answer once they are uploaded. `everything` resends all history."""
    return gateway.uploads.flush(everything)
