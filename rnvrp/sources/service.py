"""Manners towards online services: say who asks, ask one thing at a time, wait when told, and give up."""

import logging
import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from typing import Final, TypeVar
from urllib.parse import urlsplit

import requests

from rnvrp.core.errors import DownloadError, InputError
from rnvrp.core.progress import OnProgress, Progress
from rnvrp.sources import cache

_log = logging.getLogger(__name__)
_Answer = TypeVar("_Answer")

TRIES: Final = 3
"""An Overpass server may refuse a fourth identical query."""

RATE_LIMIT_WAIT: Final = 30.0
BUSY_WAIT: Final = 10.0
LONGEST_WAIT: Final = 300.0


class ServiceError(Exception):
    """One request failed. With a ``wait`` in seconds, another try after that long may succeed."""

    def __init__(self, fault: str, *, wait: float | None = None) -> None:
        super().__init__(fault)
        self.wait = wait


@dataclass(frozen=True, kw_only=True)
class Service:
    """An online service, the environment variable that sets its address, and what to do without it."""

    name: str
    variable: str
    default_url: str
    advice: str

    @property
    def url(self) -> str:
        """The address to use."""
        url = os.environ.get(self.variable, "").strip() or self.default_url
        try:
            parts = urlsplit(url)
        except ValueError:
            parts = urlsplit("")
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise InputError(f"{self.variable} must be an address such as {self.default_url}")
        return url.rstrip("/")

    def ask(self, request: Callable[[], _Answer], progress: OnProgress) -> _Answer:
        """Make a request, again after a growing wait if that may help, and raise ``DownloadError`` if not."""
        who = f"{self.name} ({urlsplit(self.url).hostname})"
        with cache.exclusive(self.name.lower(), progress):
            attempt = 1
            while True:
                try:
                    return request()
                except requests.RequestException as error:
                    failure = _explained(error)
                except ServiceError as error:
                    failure = error
                if failure.wait is None or failure.wait > LONGEST_WAIT or attempt == TRIES:
                    tried = f" Gave up after {attempt} tries." if attempt > 1 else ""
                    raise DownloadError(f"{who} {failure}.{tried} {self.advice}")
                wait = min(failure.wait * 2 ** (attempt - 1), LONGEST_WAIT)
                attempt += 1
                _log.warning("%s %s. Waiting %.0f s before try %d of %d.", who, failure, wait, attempt, TRIES)
                _pause(math.ceil(wait), f"Waiting for {self.name}", progress)


def user_agent() -> str:
    """Return the name that rnvrp gives in its requests."""
    try:
        version = metadata.version("rnvrp")
    except metadata.PackageNotFoundError:
        version = "dev"
    return f"rnvrp/{version} (vehicle routing on road networks)"


def check_status(response: requests.Response) -> None:
    """Raise a ``ServiceError`` unless a reply is a success or a redirection."""
    code = response.status_code
    if code == 200 or response.is_redirect:
        return
    asked = response.headers.get("Retry-After", "").strip()
    least = float(asked) if asked.isdecimal() else 0.0
    if code == 429:
        raise ServiceError("has had too many requests from here (HTTP 429)", wait=max(least, RATE_LIMIT_WAIT))
    if code in (502, 503, 504):
        raise ServiceError(f"is too busy (HTTP {code})", wait=max(least, BUSY_WAIT))
    if code in (401, 403, 406):
        raise ServiceError(f"has blocked the request (HTTP {code})")
    raise ServiceError(f"answered with an error (HTTP {code})")


def _explained(error: requests.RequestException) -> ServiceError:
    if isinstance(error, requests.ReadTimeout):
        return ServiceError("did not answer in time")
    broken = (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError)
    if isinstance(error, broken) or "Connection aborted" in str(error):
        return ServiceError("broke off its reply", wait=BUSY_WAIT)
    if isinstance(error, requests.exceptions.SSLError):
        return ServiceError("cannot be reached securely: its certificate or the connection was refused")
    return ServiceError("cannot be reached: check the connection")


def _pause(seconds: int, stage: str, progress: OnProgress) -> None:
    for passed in range(seconds):
        progress(Progress(stage=stage, fraction=passed / seconds, detail=f"{seconds - passed} s left"))
        time.sleep(1)
