"""Inside a worker process: the loop that runs functions, and the desk that each of them is handed."""

import gc
import logging
import math
import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any, Final

from rnvrp.core.errors import InputError, RnvrpError
from rnvrp.core.faults import quoted
from rnvrp.core.progress import Progress
from rnvrp.model.instance import Instance
from rnvrp.model.plan import Plan
from rnvrp.model.sites import Depot, Stop
from rnvrp.network.roads import RoadNetwork
from rnvrp.planning.interrupts import watched
from rnvrp.planning.solve import solve
from rnvrp.server.refusals import as_refusal
from rnvrp.server.settings import Limits

_log = logging.getLogger(__name__)

_SECONDS_BETWEEN_REPORTS: Final = 0.1
_MOST_NOTES: Final = 50


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """What a worker keeps for as long as it lives."""

    network: RoadNetwork
    profiles: Mapping[str, RoadNetwork]
    limits: Limits
    threads: int


class _Cancelled(BaseException):
    """Unwinds a function whose result nobody wants, past any ``except Exception``."""


class Desk(logging.Handler):
    """The first argument of a function that a worker runs: the roads, and the line to the server."""

    def __init__(self, equipment: Equipment, send: Callable[[str, Any], None]) -> None:
        super().__init__(logging.INFO)
        self.network, self.profiles = equipment.network, equipment.profiles
        self.limits, self.threads = equipment.limits, equipment.threads
        self.stopping = threading.Event()
        self.cancelled = False
        self._send = send
        self._stage, self._reported = "", 0.0
        self._notes: set[str] = set()

    def roads_of(self, profile: str) -> RoadNetwork:
        """Return the roads of a profile."""
        return roads_of(profile, self.network, self.profiles)

    def progress(self, report: Progress) -> None:
        """Pass a report on. This is the ``progress`` callback for the library's functions."""
        if self.cancelled:
            raise _Cancelled
        if report.stage != self._stage or monotonic() - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._stage, self._reported = report.stage, monotonic()
            self._send("progress", report)

    def publish(self, preview: Any) -> None:
        """Make a picklable value the task's ``preview``."""
        self._send("preview", preview)

    @contextmanager
    def previews(self, show: Callable[[Instance, Plan], Any]) -> Iterator[None]:
        """Publish what ``show`` makes of each better plan that a search finds meanwhile. See ``watched``."""
        with watched(self.stopping, lambda instance, plan: self.publish(show(instance, plan))):
            yield

    def emit(self, record: logging.LogRecord) -> None:
        """Pass on what the library logs, once, as one of the task's ``notes``."""
        note = record.getMessage()
        if record.name != __name__ and note not in self._notes and len(self._notes) < _MOST_NOTES:
            self._notes.add(note)
            self._send("note", (record.levelno, note))


def roads_of(profile: str, network: RoadNetwork, profiles: Mapping[str, RoadNetwork]) -> RoadNetwork:
    """Return a server's roads for a profile. "car" is also what VROOM calls a vehicle that names none."""
    known = dict.fromkeys(("car", network.options.get("profile", "car")), network)
    known |= profiles
    if profile not in known:
        raise InputError(
            f"the server has no roads for the profile {quoted(profile)}, only for {', '.join(known)}; "
            "it loads more with --also-profile"
        )
    return known[profile]


def work(pipe: Connection) -> None:
    """Run each function that comes down a pipe, until the server ends or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and is the server's.
    gc.set_threshold(100_000)
    logging.getLogger("rnvrp").setLevel(logging.INFO)
    _log.addHandler(logging.StreamHandler())
    sending = threading.Lock()

    def send(kind: str, value: Any) -> None:
        message = pickle.dumps((kind, value))
        with sending, suppress(OSError):
            pipe.send_bytes(message)

    calls: queue.SimpleQueue[tuple[Desk, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, calls, send), daemon=True).start()
    while True:
        _run(*calls.get(), send)


def _listen(
    pipe: Connection, calls: "queue.SimpleQueue[tuple[Desk, bytes]]", send: Callable[[str, Any], None]
) -> None:
    """Take the server's orders. Kernels release the GIL, so this hears of its death whatever is running."""
    try:
        equipment = pickle.loads(pipe.recv_bytes())
        desk = Desk(equipment, send)
        while True:
            order, call = pipe.recv()
            if order == "run":
                desk = Desk(equipment, send)
                calls.put((desk, call))
            else:
                desk.cancelled |= order == "cancel"
                desk.stopping.set()
    finally:
        os._exit(1)


def _run(desk: Desk, call: bytes, send: Callable[[str, Any], None]) -> None:
    library = logging.getLogger("rnvrp")
    library.addHandler(desk)
    try:
        function, arguments, keywords = pickle.loads(call)
        with watched(desk.stopping):
            send("result", function(desk, *arguments, **keywords))
    except _Cancelled:
        send("result", None)
    except Exception as error:
        if not isinstance(error, RnvrpError | MemoryError):
            _log.exception("A task failed")
        send("error", as_refusal(error))
    finally:
        library.removeHandler(desk)


def warm_up(desk: Desk) -> None:
    """Prepare the roads, and load the kernels by solving the demo, plainly and as a working day."""
    from rnvrp.demo import demo_instance
    from rnvrp.formats.vroom.travel import timeless
    from rnvrp.paths.prepare import prepare_network

    for network in dict.fromkeys([desk.network, *desk.profiles.values()]):
        with suppress(RnvrpError):  # With no cache to write to, the first request prepares them in memory.
            prepare_network(network, progress=desk.progress)
            _drive_once(timeless(network))
    demo = demo_instance()
    plain = replace(demo, stops=demo.stops[:8])
    paid = replace(plain, vehicles=tuple(replace(van, wage_per_hour=20) for van in plain.vehicles))
    for instance in (plain, paid):
        solve(instance, iterations=200, threads=1, progress=desk.progress)
    gc.freeze()


def _drive_once(network: RoadNetwork) -> None:
    """Make the indexes of a network that only placing a stop, and replaying a route, call for."""
    node = network.tail[network.arc_count // 2]
    if network.geographic and math.isfinite(lat := network.lat.item(node)):
        where: dict[str, Any] = {"lat": lat, "lon": network.lon.item(node)}
        solve(
            Instance(network=network, depots=(Depot("a", **where),), stops=(Stop("b", **where),)),
            iterations=1,
            threads=1,
        )
