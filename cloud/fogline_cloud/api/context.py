"""What routes depend on: the cloud, and a caller of the right role."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request, Security
from fastapi.security import HTTPBearer

from fogline_cloud.access.tokens import Caller
from fogline_cloud.service import Cloud

# The guard has checked the credential already. These only describe it in the OpenAPI document.
_GATEWAY = HTTPBearer(scheme_name="gateway", description="The credential given at enrolment.")
_OPERATOR = HTTPBearer(scheme_name="operator", description="From `fogline-cloud token NAME --operator`.")


async def _cloud(request: Request) -> Cloud:
    cloud: Cloud = request.app.state.cloud
    return cloud


def _caller(request: Request, role: str) -> Caller:
    caller: Caller = request.state.caller
    if caller.role != role:
        raise HTTPException(403, f"this route is for {role}s")
    return caller


async def _gateway(request: Request, _: Annotated[object, Security(_GATEWAY)]) -> Caller:
    return _caller(request, "gateway")


async def _operator(request: Request, _: Annotated[object, Security(_OPERATOR)]) -> Caller:
    return _caller(request, "operator")


CloudDep = Annotated[Cloud, Depends(_cloud)]
GatewayDep = Annotated[Caller, Depends(_gateway)]
OperatorDep = Annotated[Caller, Depends(_operator)]
