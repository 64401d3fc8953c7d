"""Holds every request to the rules of `Access`, and gives every answer its security headers."""

from urllib.parse import parse_qs, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fogline_agent.api.access import Access, is_cross_site
from fogline_models.core.units import DAY_S

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
COOKIE_S = round(365 * DAY_S)
LONGEST_FORM = 4096
_READS = ("GET", "HEAD", "OPTIONS")
_PUBLIC = ("/fogline.css", "/fogline.js", "/icon.svg")
"""The same in every installation, and needed by the sign-in page."""


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)

        async def send_secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                _secure(MutableHeaders(scope=message), scope["path"])
            await send(message)

        answer = await self._intercept(Request(scope, receive))
        return await (answer or self.app)(scope, receive, send_secured)

    async def _intercept(self, request: Request) -> Response | None:
        """The guard's own answer, or None to let the request through."""
        access, headers, path = self.access, request.headers, request.scope["path"]
        if path == "/healthz":
            return None
        if not access.knows(host := headers.get("host", "localhost")):
            return _refusal(403, f"the gateway does not answer to {host[:100]!r}; add it to host_names")
        if request.method not in _READS and is_cross_site(headers):
            return _refusal(403, "the gateway takes no changes from another site's page")
        if access.token is None or path in _PUBLIC:
            return None
        is_page = path.count("/") == 1 and path not in ("/metrics", "/openapi.json")
        if is_page and (request.method == "POST" or "token" in request.query_params):
            return await self._sign_in(request)
        if access.admits(headers.get("authorization", ""), request.cookies):
            return None
        if is_page:
            return await run_in_threadpool(_sign_in_page, False)
        return _refusal(401, "send `Authorization: Bearer TOKEN`, with the data folder's file `token`")

    async def _sign_in(self, request: Request) -> Response:
        """Trade the token, from a link or the form, for a cookie, and return to the same page without it."""
        form = b""
        async for part in request.stream():
            if len(form := form + part) > LONGEST_FORM:
                return _refusal(413, f"the sign-in form takes at most {LONGEST_FORM} bytes")
        offered = parse_qs(form.decode("latin-1")).get("token") or [request.query_params.get("token", "")]
        if not self.access.is_token(offered[0]):
            return await run_in_threadpool(_sign_in_page, True)
        query = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
        answer = RedirectResponse(f".{request.scope['path']}{'?' if query else ''}{query}", 303)
        https = request.headers.get("x-forwarded-proto") == "https"
        answer.set_cookie(self.access.cookie_name, self.access.cookie, COOKIE_S, secure=https, httponly=True)
        return answer


def _sign_in_page(wrong: bool) -> Response:
    from fogline_agent.web.site import sign_in_page

    return sign_in_page(wrong)


def _refusal(code: int, detail: str) -> Response:
    return JSONResponse({"detail": detail}, code, {"WWW-Authenticate": "Bearer"} if code == 401 else None)


def _secure(headers: MutableHeaders, path: str) -> None:
    # A report is one file with its scripts inside, and carries the policy that allows just those.
    is_report = path.startswith("/api/") and headers.get("content-type", "").startswith("text/html")
    headers["Content-Security-Policy"] = "frame-ancestors 'none'" if is_report else POLICY
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Referrer-Policy"] = "same-origin"
    headers.setdefault("Cache-Control", "no-store")
