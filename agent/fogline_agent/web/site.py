"""Finds the page or the file that a request asks for, and renders it."""

import zlib
from functools import cache
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from starlette.requests import Request
from starlette.responses import Response

from fogline_agent import plugins
from fogline_agent.errors import Failed
from fogline_agent.runtime.gateway import Gateway
from fogline_agent.web import devices, incidents, models, overview, reference, series, summary
from fogline_agent.web.view import View, Visit, link
from fogline_models import pages
from fogline_models.method import NotFound, Refused

_HERE = Path(__file__).parent
_FOLDERS = (_HERE / "templates", plugins.FEATURES)
_OWN = _HERE / "static"
_FILES = {
    "fogline.css": ("text/css", [*(pages.STATIC / name for name in pages.STYLES), _OWN / "gateway.css"]),
    "fogline.js": ("text/javascript", [*(pages.STATIC / name for name in pages.SCRIPTS), _OWN / "live.js"]),
    "icon.svg": ("image/svg+xml", [_OWN / "icon.svg"]),
}
_UNLISTED = (incidents.ONE, incidents.NOTE, devices.VIEW, series.VIEW, reference.VIEW)
_TROUBLES = {NotFound: (404, "Not found"), Refused: (422, "Not understood"), Failed: (503, "Not available")}


def answer(request: Request, gateway: Gateway) -> Response:
    path = request.path_params.get("page", "")
    if path in _FILES:
        return _file(path, request)
    menu = [view for view in _listed() if view.has_data(gateway)]
    visit = Visit(gateway, request.query_params, menu, request.app.openapi)
    frame = {"menu": menu, "path": path, "query": dict(visit.query), "gateway": gateway.settings.name}
    zone = visit.host.site.zone
    try:
        view = next((view for view in (*menu, *_UNLISTED) if view.path == path), None)
        if view is None:
            raise NotFound(f"the gateway has nothing to show at /{path}")
        return _render(view.template, zone, frame | {"title": view.title} | view.context(visit))
    except (NotFound, Refused, Failed) as error:
        code, title = next(trouble for kind, trouble in _TROUBLES.items() if isinstance(error, kind))
        return _render("trouble.html", zone, frame | {"title": title, "reason": str(error)}, code)


def sign_in_page(wrong: bool) -> Response:
    page = _render("sign_in.html", ZoneInfo("UTC"), {"title": "Sign in", "wrong": wrong, "menu": []}, 401)
    page.headers["WWW-Authenticate"] = "Bearer"
    return page


@cache
def _listed() -> list[View]:
    return [
        overview.VIEW,
        incidents.ALL,
        incidents.NOTES,
        summary.VIEW,
        *(module.VIEW for _, module in plugins.modules("view")),
        models.VIEW,
    ]


def _render(template: str, zone: ZoneInfo, context: dict[str, Any], code: int = 200) -> Response:
    environment = pages.environment(zone, *_FOLDERS)
    environment.globals["link"] = link
    text = environment.get_template(template).render(context)
    return Response(text.encode(errors="replace"), code, media_type="text/html")


def _file(name: str, request: Request) -> Response:
    media_type, parts = _FILES[name]
    content = b"\n".join(part.read_bytes() for part in parts)
    headers = {"ETag": f'"{zlib.crc32(content):x}"', "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=media_type)
