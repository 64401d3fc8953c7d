"""Signing in to the page. The cookie holds the operator's token, and every form proves where it came from."""

import hmac
import time
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import parse_qsl
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from fogline_cloud.access import tokens
from fogline_cloud.access.tokens import Caller
from fogline_cloud.api.context import CloudDep
from fogline_cloud.api.guard import COOKIE
from fogline_models import pages
from fogline_models.method import Refused
from fogline_models.methods.solar.report import LABELS, NO_FAULT

router = APIRouter()

_TEMPLATES = Path(__file__).parent / "templates"
_CAUSES = {"solar_fault": [label for label in LABELS if label != NO_FAULT]}
"""For a kind of alert, the labels that say more than "real"."""
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


class SignedOut(Exception):
    """The page needs an operator."""


def render(request: Request, template: str, status: int = 200, **context: Any) -> Response:
    caller = request.state.caller
    operator = caller if caller and caller.role == "operator" else None
    page = pages.environment(ZoneInfo("UTC"), _TEMPLATES).get_template(template)
    html = page.render(operator=operator, proof=_proof(request), now=time.time(), causes=_CAUSES, **context)
    return HTMLResponse(html.encode(errors="replace"), status, _HEADERS)


async def ask_to_sign_in(request: Request, _: Exception) -> Response:
    return render(request, "sign_in.html", 200 if request.method == "GET" else 401, problem="")


def _proof(request: Request) -> str:
    """Another site can make a browser send the cookie, but cannot work this out."""
    return hmac.new(request.cookies.get(COOKIE, "").encode(errors="replace"), b"form", "sha256").hexdigest()


async def _operator(request: Request) -> Caller:
    caller: Caller | None = request.state.caller
    if caller is None or caller.role != "operator":
        raise SignedOut
    return caller


async def _fields(request: Request) -> dict[str, str]:
    return dict(parse_qsl((await request.body()).decode(errors="replace")))


Operator = Annotated[Caller, Depends(_operator)]
Fields = Annotated[dict[str, str], Depends(_fields)]


async def _form(request: Request, _: Operator, fields: Fields) -> dict[str, str]:
    if not hmac.compare_digest(fields.get("proof", "").encode(), _proof(request).encode()):
        raise Refused("this form is not from this page, or is out of date; load the page again")
    return fields


Form = Annotated[dict[str, str], Depends(_form)]


@router.post("/sign-in")
def sign_in(request: Request, fields: Fields, cloud: CloudDep) -> Response:
    secret = fields.get("token", "").strip()
    with cloud.database.read() as connection:
        caller = tokens.identify(connection, secret, time.time())
    if caller is None or caller.role != "operator":
        return render(request, "sign_in.html", 401, problem="That is not a valid operator's token.")
    answer = RedirectResponse("/", 303)
    answer.set_cookie(COOKIE, secret, httponly=True, samesite="strict", secure=request.url.scheme == "https")
    return answer


@router.post("/sign-out")
def sign_out(_: Form) -> Response:
    answer = RedirectResponse("/", 303)
    answer.delete_cookie(COOKIE)
    return answer
