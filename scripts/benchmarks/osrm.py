"""OSRM as a yardstick, on one thread, from the unzipped wheel of osrm-bindings."""

import json
import os
import shutil
import socket
import subprocess
import sys
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

Position = tuple[float, float]

# A process's peak of memory starts at that of its parent, so a small one launches it.
_LAUNCH = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
elapsed, megabytes = time.perf_counter() - began, used.ru_maxrss * 1024 / 1e6
print(json.dumps([status, used.ru_utime + used.ru_stime, elapsed, megabytes]))
"""


class Usage(NamedTuple):
    """What a process took."""

    processor: float
    elapsed: float
    megabytes: float


def usage(command: Sequence[object], *, cwd: Path | None = None, **environment: str) -> Usage:
    """Run a command, which may end with status 1 as a solve with unserved stops does."""
    launch = [sys.executable, "-c", _LAUNCH, *map(str, command)]
    status, *figures = json.loads(subprocess.check_output(launch, cwd=cwd, env=os.environ | environment))
    if status not in (0, 1):
        raise RuntimeError(f"{' '.join(map(str, command))} failed")
    return Usage(*figures)


class Osrm:
    """An extract with the car profile, contracted in a folder unless it has been."""

    def __init__(self, wheel: Path, extract: Path, folder: Path) -> None:
        self._home, self._extract = wheel / "osrm", folder / extract.name
        self._base = folder / extract.name.replace(".osm.pbf", ".osrm")
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(extract, self._extract)

    def prepare(self) -> float:
        """Extract and contract, and return the processor seconds."""
        profile = self._home / "share" / "profiles" / "car.lua"
        steps = ("osrm-extract", "-p", profile, self._extract), ("osrm-contract", self._base)
        return sum(usage([self._home / "bin" / name, "-t", 1, *rest]).processor for name, *rest in steps)

    @contextmanager
    def tables(self) -> Iterator[Callable[[Sequence[Position]], float]]:
        """Serve on loopback, and give what times a table of durations and distances: the best of three."""
        if not Path(f"{self._base}.hsgr").exists():
            self.prepare()
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        options = f"-i 127.0.0.1 -p {port} -t 1 --max-table-size 2000".split()
        command = [self._home / "bin" / "osrm-routed", *options, self._base]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:

            def seconds(positions: Sequence[Position]) -> float:
                points = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in positions)
                url = f"http://127.0.0.1:{port}/table/v1/driving/{points}?annotations=duration,distance"
                began = _processor_seconds(server.pid)
                with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as reply:
                    reply.read()
                took = _processor_seconds(server.pid) - began
                next(line for line in server.stdout if "/table/" in line)  # Its log must not fill the pipe.
                return took

            try:
                next(line for line in server.stdout if "waiting for requests" in line)
                yield lambda positions: min(seconds(positions) for _ in range(3))
            finally:
                server.terminate()


def _processor_seconds(process: int) -> float:
    tasks = Path(f"/proc/{process}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9
