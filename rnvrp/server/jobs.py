"""Jobs: solves that a client submits, follows, stops or cancels, and fetches when they are done."""

import asyncio
import json
from collections.abc import Iterator
from typing import Annotated, Any, Final, Literal, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from rnvrp.formats.plan_json import plan_to_dict
from rnvrp.formats.vroom.request import parse_request
from rnvrp.model.instance import Instance
from rnvrp.paths.multigraph import PathChoice
from rnvrp.planning.request import Method
from rnvrp.server import vroom
from rnvrp.server.bodies import SOURCE, fails_with, read_problem, takes
from rnvrp.server.instances import export_plan, instance_without_roads, solve_instance
from rnvrp.server.pool import State, WorkerTask
from rnvrp.server.refusals import RefusalError
from rnvrp.server.services import Services, Shared

router = APIRouter(prefix="/jobs", tags=["Jobs"], responses=fails_with())

_LONGEST_WAIT: Final = 60
_MEDIA: Final = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "gpx": "application/gpx+xml",
    "html": "text/html",
}


class SolveQuery(BaseModel):
    """How to solve an instance. These mean what the flags of `rnvrp solve` mean."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    method: Method = "search"
    paths: PathChoice = "all"
    time_limit: Annotated[float, Field(ge=0)] | None = None
    iterations: Annotated[int, Field(ge=0, le=10**15)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    traffic: Literal["daytime", "rush-hour"] | None = None


class JobProgress(BaseModel):
    """What a job is doing, how much of that is done, and the best cost and bound so far."""

    stage: str
    fraction: float | None
    best: float | None
    bound: float | None
    detail: str


class JobStatus(BaseModel):
    """Where a job stands. Its version rises with every change."""

    id: str
    state: State
    version: int
    progress: JobProgress | None
    notes: list[str]
    error: str | None


class Submitted(NamedTuple):
    """A job's task, and its instance unless it is a VROOM request."""

    task: WorkerTask[Any]
    instance: Instance | None


class Register:
    """The jobs in hand, and the latest of those that have ended. Only the event loop touches it."""

    def __init__(self, kept: int) -> None:
        self._kept, self._jobs = kept, dict[str, Submitted]()

    def __iter__(self) -> Iterator[Submitted]:
        return iter(self._jobs.values())

    def add(self, job: Submitted) -> None:
        """Remember a job, and forget the oldest that have ended."""
        for old in [each for each in self if each.task.ended][: -self._kept]:
            self.forget(old)
        self._jobs[job.task.id] = job

    def forget(self, job: Submitted) -> None:
        """Drop a job."""
        self._jobs.pop(job.task.id, None)

    def find(self, name: str) -> Submitted:
        """Return a job by its id."""
        if name not in self._jobs:
            raise RefusalError(404, f"there is no such job; of those that have ended, {self._kept} are kept")
        return self._jobs[name]


async def _register(request: Request) -> Register:
    return request.app.state.jobs


_Register = Annotated[Register, Depends(_register)]


async def _job(job_id: str, register: _Register) -> Submitted:
    return register.find(job_id)


_Job = Annotated[Submitted, Depends(_job)]


@router.post(
    "",
    status_code=202,
    responses=fails_with(400, 413, 429),
    openapi_extra=takes("InstanceKeys", "VroomRequestKeys"),
)
async def submit(
    request: Request,
    response: Response,
    how: Annotated[SolveQuery, Query()],
    services: Shared,
    register: _Register,
) -> JobStatus:
    """Queue an instance, to be solved on the server's roads. A VROOM request may be queued too."""
    if (how.time_limit or 0) > (most := services.settings.limits.seconds):
        raise RefusalError(413, f"the time_limit is {how.time_limit:g} s; the limit is {most:g} s")
    services.solves.require_room()
    job = await asyncio.to_thread(_submitted, await request.body(), how, services)
    register.add(job)
    response.headers["Location"] = f"/jobs/{job.task.id}"
    return _status(job)


@router.get("")
async def list_jobs(register: _Register) -> list[JobStatus]:
    """List the jobs, oldest first."""
    return [_status(job) for job in register]


@router.get("/{job_id}", responses=fails_with(404))
async def follow(
    job: _Job,
    wait: Annotated[float, Query(ge=0, le=_LONGEST_WAIT, description="Seconds to wait for its end.")] = 0,
    after: Annotated[int | None, Query(description="Stop waiting once its version is past this.")] = None,
) -> JobStatus:
    """Tell where a job stands."""
    await job.task.changed(2**63 if after is None else after, wait)
    return _status(job)


@router.post("/{job_id}/stop", responses=fails_with(404))
async def stop(job: _Job) -> JobStatus:
    """End the search soon, and keep the best plan so far."""
    job.task.stop()
    return _status(job)


@router.delete("/{job_id}", responses=fails_with(404))
async def cancel(job: _Job, register: _Register) -> JobStatus:
    """Cancel a job. One that has ended is forgotten."""
    if job.task.ended:
        register.forget(job)
    job.task.cancel()
    return _status(job)


@router.get("/{job_id}/result", responses=fails_with(400, 404, 409, 429, 503))
async def fetch(
    request: Request,
    job: _Job,
    services: Shared,
    kind: Annotated[Literal["json", "csv", "xlsx", "geojson", "gpx", "html"], Query(alias="format")] = "json",
) -> Response:
    """Return the plan, as `rnvrp solve -o` writes it, or VROOM's output. A failed job gives its error."""
    if not job.task.ended:
        raise RefusalError(409, f"the job is {job.task.state}, and has no result yet")
    if (failure := job.task.failure) is not None:
        raise RefusalError(failure.status, failure.reason, failure.code)
    result = job.task.result()
    if kind == "json":
        content = json.dumps(plan_to_dict(result)).encode() if job.instance else result
        return Response(content, media_type="application/json")
    if job.instance is None:
        raise RefusalError(400, "the answer to a VROOM request comes only as JSON")
    await request.body()
    content = await vroom.while_connected(
        request, services.edits.submit(export_plan, job.instance, result, kind)
    )
    headers = {"Content-Disposition": f'attachment; filename="plan.{kind}"'}
    return Response(content, media_type=_MEDIA[kind], headers=headers)


def _submitted(body: bytes, how: SolveQuery, services: Services) -> Submitted:
    document = read_problem(body, services.settings.limits)
    if not {"format", "stops"} & document.keys():
        if how != SolveQuery():
            raise RefusalError(400, "a VROOM request is steered by its options, and not by the query")
        return Submitted(services.solves.submit(vroom.answer, parse_request(document, SOURCE)), None)
    instance = instance_without_roads(document, services.network, services.settings.profiles, how.traffic)
    settings = how.model_dump(exclude={"traffic"})
    return Submitted(services.solves.submit(solve_instance, instance, settings), instance)


def _status(job: Submitted) -> JobStatus:
    task = job.task
    state, report = task.state, task.progress
    return JobStatus(
        id=task.id,
        state=state,
        version=task.version,
        progress=JobProgress.model_validate(report, from_attributes=True) if report else None,
        notes=[note for _, note in task.notes],
        error=task.failure.reason if state == "failed" and task.failure else None,
    )
