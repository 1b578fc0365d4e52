"""Errors, and the answers that they become: ``{"code": 2, "error": "why"}``, with VROOM's codes."""

from collections.abc import Mapping
from typing import Final

from pydantic import BaseModel
from starlette.responses import JSONResponse

from rnvrp.core.errors import DownloadError, InputError, RnvrpError
from rnvrp.formats.vroom.travel import RoutingError

_INTERNAL, _INPUT, _ROUTING, _TOO_LARGE = 1, 2, 3, 4
_CODES: Final = {413: _TOO_LARGE, 429: _INTERNAL}


class ErrorBody(BaseModel):
    """Why a request failed. The code is 1 for the server, 2 for input, 3 for roads and 4 for size."""

    code: int
    error: str


class RefusalError(RnvrpError):
    """A request is answered with an HTTP status and a reason."""

    def __init__(self, status: int, reason: str, code: int | None = None) -> None:
        super().__init__(status, reason, code)
        self.status, self.reason, self.code = status, reason, code

    def __str__(self) -> str:
        return self.reason


def as_refusal(error: BaseException) -> RefusalError:
    """Return the status and the reason that an error stands for."""
    if isinstance(error, RefusalError):
        return error
    if isinstance(error, RoutingError):
        return RefusalError(400, str(error), _ROUTING)
    if isinstance(error, MemoryError):
        return RefusalError(413, "there is not enough memory for this request")
    if isinstance(error, RnvrpError):
        status = 400 if isinstance(error, InputError) else 502 if isinstance(error, DownloadError) else 500
        return RefusalError(status, str(error))
    return RefusalError(500, f"a fault in rnvrp ({type(error).__name__}): the server's log has the details")


def error_response(error: BaseException, headers: Mapping[str, str] | None = None) -> JSONResponse:
    """Return the answer to a request that has failed."""
    refusal = as_refusal(error)
    code = refusal.code or _CODES.get(refusal.status, _INPUT if refusal.status < 500 else _INTERNAL)
    # A reason may quote a user's text, and JSON lets that hold half of a surrogate pair.
    reason = refusal.reason.encode(errors="replace").decode()
    more = {"Retry-After": "1"} if refusal.status == 429 else {}
    return JSONResponse({"code": code, "error": reason}, refusal.status, {**more, **(headers or {})})
