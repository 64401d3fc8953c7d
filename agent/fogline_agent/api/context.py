"""What a route is given."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, Query, Request

from fogline_agent.runtime.gateway import Gateway


def running(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


def _settled(request: Request) -> Gateway:
    gateway = running(request)
    gateway.storage.settle()
    return gateway


GatewayDep = Annotated[Gateway, Depends(_settled)]
"""The gateway, whose store shows all that it has heard. Routes that use it are plain `def`, as it blocks."""

Moment = Annotated[
    datetime | None, Query(description="ISO 8601 or seconds since 1970. UTC if it has no offset.")
]
Limit = Annotated[int, Query(ge=1, le=1_000_000, description="At most so many rows, the newest.")]


def seconds(moment: datetime | None, default: float) -> float:
    if moment is None:
        return default
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
