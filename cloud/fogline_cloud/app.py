"""The cloud's ASGI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import sqlalchemy as sa
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from fogline_cloud.api import gateway_routes, guard, operator_routes
from fogline_cloud.api.waiting import Waiting
from fogline_cloud.service import Cloud
from fogline_cloud.web import session, views
from fogline_models.method import NotFound, Refused


def create_app(cloud: Cloud) -> FastAPI:
    waiting = Waiting(cloud.database)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        watcher = asyncio.create_task(waiting.watch())
        yield
        watcher.cancel()

    app = FastAPI(title="Fogline cloud", version="1", lifespan=lifespan, redoc_url=None)
    app.state.cloud, app.state.waiting = cloud, waiting
    app.add_middleware(guard.Guard, cloud=cloud)
    app.include_router(gateway_routes.router, prefix="/api/v1")
    app.include_router(operator_routes.router, prefix="/api/v1")
    for router in (session.router, views.router):
        app.include_router(router, include_in_schema=False)
    app.add_exception_handler(session.SignedOut, session.ask_to_sign_in)
    for kind in (Refused, RequestValidationError, sa.exc.OperationalError, sa.exc.TimeoutError):
        app.add_exception_handler(kind, _explain)

    @app.get("/healthz", tags=["anyone"])
    def health() -> dict[str, str]:
        """200 while this replica can reach the database."""
        with cloud.database.read() as connection:
            connection.execute(sa.select(1))
        return {"status": "ok"}

    return app


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):  # the input is not repeated: it may be a secret, or NaN
        detail = "; ".join(f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()[:5])
    elif isinstance(error, Refused):
        detail = str(error)
    else:
        return guard.unavailable(error).response
    status = 404 if isinstance(error, NotFound) else 422
    if not request.scope["path"].startswith("/api/"):
        return session.render(request, "problem.html", status, problem=detail)
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
