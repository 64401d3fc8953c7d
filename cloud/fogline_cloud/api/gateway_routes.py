"""What gateways call. No route names a gateway: the credential alone says whose data it is."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from fogline_cloud import contact
from fogline_cloud.access import members
from fogline_cloud.api.context import CloudDep, GatewayDep
from fogline_cloud.api.waiting import Waiting
from fogline_cloud.registry import versions
from fogline_cloud.store import uploads
from fogline_models.core.packing import TooLarge
from fogline_models.formats import summary
from fogline_models.formats.exchange import HEARTBEAT_S, Admission, Application, CheckIn, News, Receipt
from fogline_models.method import NotFound

router = APIRouter(tags=["gateways"])

_BETWEEN_S = 10.0
"""A gateway counts as listening for this long after an answer, which spans the gap to its next check-in."""
_BINARY: dict[str, Any] = {
    "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
}


@router.post("/enrol")
def enrol(application: Application, cloud: CloudDep) -> Admission:
    """Trade a one-time token for a credential and the key that signs bundles."""
    with cloud.database.write() as connection:
        admission = members.enrol(connection, application.token.strip(), time.time())
    if admission is None:
        detail = "the token is unknown, used or expired; make another with `fogline-cloud token NAME`"
        raise HTTPException(401, detail)
    return admission


@router.post("/summaries", response_model=Receipt, openapi_extra={"requestBody": _BINARY})
async def upload(
    request: Request, caller: GatewayDep, cloud: CloudDep, backlog: Annotated[int, Query(ge=0, le=2**30)] = 0
) -> Receipt | Response:
    """Store a summary, once however often it is sent. `backlog` is how many more wait behind it."""

    def store(body: bytes) -> Receipt:
        decoded = summary.decode(body, int(cloud.settings.max_inflated_mb * 2**20))
        new = uploads.receive(cloud.database, caller.id, decoded, body, backlog, time.time())
        return Receipt(id=decoded.id, repeat=not new)

    try:
        return await run_in_threadpool(store, await request.body())
    except TooLarge as error:
        raise HTTPException(413, f"the summary is too large: {error}") from None
    except summary.NewerSummary as error:
        raise HTTPException(409, f"upgrade the cloud: {error}") from None
    except summary.BadSummary as error:
        return JSONResponse({"detail": str(error), "unreadable": True}, 422)


@router.post("/check-in", response_model=News)
async def check_in(
    request: Request,
    report: CheckIn,
    caller: GatewayDep,
    cloud: CloudDep,
    wait: Annotated[int, Query(ge=0, le=3600)] = 0,
) -> Response:
    """Report, and hear what is new. With nothing new, the reply waits for up to `wait` seconds."""
    database, until = cloud.database, time.time() + wait
    listening = until + _BETWEEN_S if wait else None
    waiting: Waiting = request.app.state.waiting
    await run_in_threadpool(contact.check_in, database, caller.id, report, time.time(), listening)
    news, nudged = await run_in_threadpool(contact.news, database, caller.id, report)
    answered = bool(not wait or news.bundle or news.keys or news.labels or report.epoch != news.epoch)

    def afterwards() -> None:
        if listening:
            contact.hang_up(database, caller.id, listening, time.time() + _BETWEEN_S if answered else 0.0)

    if answered:
        return JSONResponse(news.model_dump(), background=BackgroundTask(afterwards))

    async def reply() -> AsyncIterator[bytes]:
        nonlocal answered
        with waiting.nudge(caller.id, nudged) as event:
            while not event.is_set() and (left := until - time.time()) > 0:
                yield b" "
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(event.wait(), min(left, HEARTBEAT_S))
        latest, _ = await run_in_threadpool(contact.news, database, caller.id, report)
        answered = True
        yield latest.model_dump_json().encode()

    unbuffered = {"X-Accel-Buffering": "no", "Cache-Control": "no-store, no-transform"}
    return StreamingResponse(reply(), 200, unbuffered, "application/json", BackgroundTask(afterwards))


@router.get("/bundles/{version}", response_class=Response, responses={200: _BINARY})
def download(version: Annotated[int, Path(ge=1, le=2**30)], caller: GatewayDep, cloud: CloudDep) -> Response:
    """The bundle that is on offer to the caller, signed."""
    with cloud.database.read() as connection:
        if members.find(connection, caller.name).wanted != version:
            raise NotFound(f"version {version} is not on offer")
        bundle = versions.get(connection, caller.id, version).signed(cloud.keyring.private(connection))
    return Response(bundle.encode(), media_type="application/octet-stream")
