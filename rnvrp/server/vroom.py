"""The routes that stand in for vroom-express, and for the same service at openrouteservice."""

import asyncio
import json
from typing import TypeVar

from fastapi import APIRouter, Request, Response

from rnvrp.formats.vroom.request import VroomRequest, parse_request
from rnvrp.formats.vroom.travel import Travel
from rnvrp.planning.vroom.solve import answer_request
from rnvrp.server.bodies import SOURCE, fails_with, read_problem, takes
from rnvrp.server.pool import WorkerTask
from rnvrp.server.services import Shared
from rnvrp.server.worker import Desk

router = APIRouter(tags=["VROOM"], responses=fails_with(400, 413, 429, 503))

_Result = TypeVar("_Result")


async def optimize(request: Request, services: Shared) -> Response:
    """Take VROOM's input, and answer with its output once the search has ended."""
    services.solves.require_room()
    body, limits = await request.body(), services.settings.limits
    problem = await asyncio.to_thread(lambda: parse_request(read_problem(body, limits), SOURCE))
    task = services.solves.submit(answer, problem)
    return Response(await while_connected(request, task), media_type="application/json")


# openrouteservice's clients call the second path, and from version 2.4 the third.
for _path in ("/", "/optimization", "/vroom/v0"):
    router.add_api_route(
        _path,
        optimize,
        methods=["POST"],
        summary="Solve a VROOM request",
        openapi_extra=takes("VroomRequestKeys"),
    )


def answer(desk: Desk, request: VroomRequest) -> bytes:
    """In a worker, return the JSON that answers a request."""
    travel = Travel(request, desk.roads_of, progress=desk.progress)
    answered = answer_request(
        travel, most_seconds=desk.limits.seconds, threads=desk.threads, progress=desk.progress
    )
    return json.dumps(answered.answer, separators=(",", ":"), allow_nan=False).encode()


async def while_connected(request: Request, task: WorkerTask[_Result]) -> _Result:
    """Wait for a task, and cancel it if the client hangs up first. The request's body must have been read."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        task.cancel()

    watching = asyncio.create_task(watch())
    try:
        return await task.wait()
    finally:
        watching.cancel()
        task.cancel()
