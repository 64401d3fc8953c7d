"""Checks credential, rate and size before any route sees a request, so that no new route can forget to."""

import asyncio
import logging
import math
import time
from collections import OrderedDict

import sqlalchemy as sa
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fogline_cloud.access import tokens
from fogline_cloud.access.tokens import Caller
from fogline_cloud.service import Cloud

log = logging.getLogger(__name__)

ENROL, SUMMARIES = "/api/v1/enrol", "/api/v1/summaries"
COOKIE = "fogline_operator"
"""Holds an operator's token for the page. The API never looks at it."""
SMALL_BODY = 256 * 2**10
BODY_IDLE_S = 60.0
FAILURES_A_SECOND, FAILURES_AT_ONCE = 1.0, 300
MOST_KEYS = 100_000


class Rejected(Exception):
    def __init__(self, status: int, detail: str, headers: dict[str, str] | None = None) -> None:
        self.response = JSONResponse({"detail": detail}, status, headers)


class Buckets:
    """Rate limits: a token bucket for each key, held in memory on each replica.

    Beyond `MOST_KEYS`, the one that was used longest ago is forgotten.
    """

    def __init__(self, per_second: float, burst: float) -> None:
        self._rate, self._burst = per_second, max(burst, 1.0)
        self._levels: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def wait(self, key: str, now: float) -> float:
        """Seconds until the key may make a request: 0 if it may now."""
        return max(1.0 - self._level(key, now), 0.0) / self._rate

    def spend(self, key: str, now: float) -> None:
        self._levels[key] = (max(self._level(key, now) - 1.0, 0.0), now)
        self._levels.move_to_end(key)
        if len(self._levels) > MOST_KEYS:
            self._levels.popitem(last=False)

    def _level(self, key: str, now: float) -> float:
        level, then = self._levels.get(key, (self._burst, now))
        return min(level + (now - then) * self._rate, self._burst)


class Guard:
    """Wrong credentials count against the sender's address; that never shuts out a right one behind it."""

    def __init__(self, app: ASGIApp, cloud: Cloud) -> None:
        self.app, self.cloud = app, cloud
        rate = cloud.settings.requests_per_s
        self._requests = Buckets(rate, 30 * rate)
        self._failures = Buckets(FAILURES_A_SECOND, FAILURES_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        try:
            request.state.caller = await self._admit(request)
            waiting = [{"type": "http.request", "body": await self._body(request)}]
        except Rejected as rejected:
            return await rejected.response(scope, receive, send)
        except ClientDisconnect:
            return None

        async def replay() -> Message:
            return waiting.pop() if waiting else await receive()

        async def noting_failures(message: Message) -> None:
            if message.get("status") == 401:
                self._failures.spend(_address(request), time.monotonic())
            await send(message)

        return await self.app(scope, replay, noting_failures)

    async def _admit(self, request: Request) -> Caller | None:
        path = request.scope["path"]
        guarded = path.startswith("/api/") and path != ENROL
        caller = await self._identify(_bearer(request) if guarded else request.cookies.get(COOKIE, ""))
        now = time.monotonic()
        if caller is not None:
            _check_rate(self._requests.wait(caller.id, now))
            self._requests.spend(caller.id, now)
        elif guarded or request.method == "POST":
            _check_rate(self._failures.wait(_address(request), now))
            if guarded:
                self._failures.spend(_address(request), now)
                detail = "this needs a valid credential, as Authorization: Bearer"
                raise Rejected(401, detail, {"WWW-Authenticate": "Bearer"})
        return caller

    async def _identify(self, secret: str) -> Caller | None:
        def look_up() -> Caller | None:
            with self.cloud.database.read() as connection:
                return tokens.identify(connection, secret, time.time())

        try:
            return await run_in_threadpool(look_up) if secret else None
        except (sa.exc.OperationalError, sa.exc.TimeoutError) as error:
            raise unavailable(error) from None

    async def _body(self, request: Request) -> bytes:
        upload = request.scope["path"] == SUMMARIES
        limit = int(self.cloud.settings.max_upload_mb * 2**20) if upload else SMALL_BODY
        too_large = Rejected(413, f"the body is larger than {limit:,} bytes")
        if float(request.headers.get("content-length", 0)) > limit:
            raise too_large
        body, chunks = bytearray(), request.stream()
        try:
            while chunk := await asyncio.wait_for(anext(chunks, b""), BODY_IDLE_S):
                body += chunk
                if len(body) > limit:
                    raise too_large
        except TimeoutError:
            raise Rejected(408, f"the body stalled for {BODY_IDLE_S:.0f} s") from None
        return bytes(body)


def unavailable(error: Exception) -> Rejected:
    log.error("the database is not available: %s", getattr(error, "orig", error))
    return Rejected(503, "the database is not available", {"Retry-After": "5"})


def _check_rate(wait: float) -> None:
    if wait:
        raise Rejected(429, "too many requests", {"Retry-After": str(math.ceil(wait))})


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


def _bearer(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else ""
