"""What a server is started with."""

import ipaddress
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Final

from rnvrp.core.errors import InputError
from rnvrp.model import checks
from rnvrp.server.refusals import RefusalError

if TYPE_CHECKING:
    from rnvrp.network.roads import RoadNetwork

MEGABYTE: Final = 1_000_000
_SHORTEST_TOKEN: Final = 8


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The most that a request may ask for.

    Attributes
    ----------
    body
        The bytes of one request's body.
    stops, vehicles
        The stops, and the vehicles or vehicle types, of one problem.
    seconds
        The time after which a solve is stopped, and returns the best plan that it has.
    overrun
        The seconds after that at which one that still has no plan is killed.
    queue
        The solves that may wait for a worker.
    kept
        The finished jobs whose results are remembered.
    """

    body: int = 20 * MEGABYTE
    stops: int = 2_000
    vehicles: int = 200
    seconds: float = 300.0
    overrun: float = 300.0
    queue: int = 16
    kept: int = 50

    def __post_init__(self) -> None:
        checks.whole(self.body, "the limit on a body", 1, 2_000 * MEGABYTE)
        checks.whole(self.stops, "the limit on stops", 1, checks.MAX_STOPS)
        checks.whole(self.vehicles, "the limit on vehicles", 1, checks.MAX_VEHICLE_TYPES)
        checks.whole(self.queue, "the limit on the queue", 0, 10_000)
        checks.whole(self.kept, "the limit on finished jobs", 1, 10_000)
        checks.number(self.seconds, "the limit on solving time", high=30 * 86_400)
        checks.number(self.overrun, "the limit on overrunning", high=30 * 86_400)

    def admit(self, *, stops: int, vehicles: int) -> None:
        """Refuse a problem that is too large, with a 413."""
        for what, count, most in (("stops", stops, self.stops), ("vehicles", vehicles, self.vehicles)):
            if count > most:
                raise RefusalError(413, f"the request has {count:,} {what}; the limit is {most:,}")


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    """A server's roads, folder, address and limits.

    Attributes
    ----------
    network
        The roads of every request that brings no matrix. With None they are the demo's, and the page offers
        a search for a place.
    profiles
        The roads for each profile that a vehicle may name.
    days
        The folder in which the page keeps its days.
    host
        The address that is listened on.
    allowed_hosts
        Further names by which clients may call the server.
    token
        What every request must show. It is needed unless ``host`` is a loopback address.
    workers, threads
        How many solves run at once, and how many cores each uses. By default they share the cores.
    warm
        Whether workers load the kernels and prepare the roads when they start, and not on first use.
    """

    network: "RoadNetwork | None" = None
    profiles: Mapping[str, "RoadNetwork"] = field(default_factory=dict)
    days: Path = Path("rnvrp-days")
    host: str = "127.0.0.1"
    allowed_hosts: tuple[str, ...] = ()
    token: str | None = field(default=None, repr=False)
    limits: Limits = Limits()
    workers: int = 2
    threads: int | None = None
    warm: bool = True

    def __post_init__(self) -> None:
        checks.whole(self.workers, "workers", 1, 64)
        if self.threads is not None:
            checks.whole(self.threads, "threads", 1, 256)
        if self.token is None:
            if not is_loopback(self.host):
                raise InputError(
                    f"other machines can reach {self.host or 'every address'}, so it needs a token: "
                    "give --token, or set RNVRP_TOKEN"
                )
        elif len(self.token) < _SHORTEST_TOKEN or not all("!" <= letter <= "~" for letter in self.token):
            raise InputError(f"a token needs {_SHORTEST_TOKEN} or more ASCII characters, and no spaces")


def is_loopback(host: str) -> bool:
    """Tell whether a name or an address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
