"""The ASGI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

import rnvrp
from rnvrp.core.errors import RnvrpError
from rnvrp.server import jobs, vroom
from rnvrp.server.bodies import describe_bodies
from rnvrp.server.guard import Guard
from rnvrp.server.planner.router import add_planner
from rnvrp.server.refusals import RefusalError, error_response
from rnvrp.server.services import Services, Shared
from rnvrp.server.settings import ServerSettings


def create_app(settings: ServerSettings) -> FastAPI:
    """Return the application. Its workers run from the start of its lifespan to the end."""
    services = Services(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        services.start()
        try:
            yield
        finally:
            await asyncio.to_thread(services.close)

    # FastAPI's pages of documentation load their scripts from a CDN.
    app = FastAPI(title="rnvrp", version=rnvrp.__version__, lifespan=lifespan, docs_url=None, redoc_url=None)
    app.state.services = services
    app.add_middleware(Guard, settings=settings)
    for kind in (RnvrpError, HTTPException, RequestValidationError, Exception):
        app.add_exception_handler(kind, _answer_error)
    app.get("/health", summary="Tell whether the server is up")(health)
    app.state.jobs = jobs.Register(settings.limits.kept)
    app.include_router(vroom.router)
    app.include_router(jobs.router)
    describe_bodies(app)
    add_planner(app, services)
    return app


async def health(services: Shared) -> dict[str, bool]:
    """Answer 200 while the server runs. Until it is `ready`, its workers are warming up and solves wait."""
    return {"ready": services.solves.ready}


async def _answer_error(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return error_response(RefusalError(error.status_code, str(error.detail)), error.headers)
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()[:5])
        return error_response(RefusalError(400, "; ".join(faults)))
    return error_response(error)
