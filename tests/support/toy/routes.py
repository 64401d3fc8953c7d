from fastapi import APIRouter

from fogline_agent.api.context import GatewayDep

router = APIRouter()


@router.post("/allowances")
def allow(gateway: GatewayDep, body: dict):
    return gateway.command("toy", "allow", body)
