"""``rnvrp serve`` over loopback: its answers against pyvroom's, its speed, and its health under load.

    python scripts/benchmarks/serve.py peer                    # needs rnvrp[peers]
    python scripts/benchmarks/serve.py speed --extract FILE
    python scripts/benchmarks/serve.py load --extract FILE

Every answer is audited against its request, and so is every one of pyvroom's.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import requests
from data import Data, title
from vroom_requests import Json, audit, on_roads, random_request

import rnvrp

KINDS = {
    "loads": (),
    "windows": ("windows",),
    "a whole day": ("windows", "shipments", "breaks", "setups", "skills", "priorities"),
    "prices": ("windows", "prices"),
    "limits": ("windows", "limits"),
}


class Server(NamedTuple):
    """A running server."""

    url: str
    process: psutil.Process

    def ask(self, method: str, path: str, **keywords: Any) -> requests.Response:
        """Send a request, past any proxy."""
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, self.url + path.lstrip("/"), timeout=900, **keywords)

    def processes(self) -> list[psutil.Process]:
        """Return the server and its workers."""
        return [self.process, *self.process.children(recursive=True)]

    def cpu(self) -> float:
        """Return the seconds that they have used."""
        return sum(sum(each.cpu_times()[:2]) for each in self.processes())

    def megabytes(self) -> float:
        """Return their resident memory."""
        return sum(each.memory_info().rss for each in self.processes()) / 1e6


@contextmanager
def started(*flags: object) -> Iterator[Server]:
    """Run a server, and wait until all its workers have warmed up."""
    with tempfile.TemporaryDirectory() as days:
        command = [sys.executable, "-m", "rnvrp", "serve", "--port", "0", "--json", "--days", days]
        with subprocess.Popen([*command, *map(str, flags)], stdout=subprocess.PIPE) as process:
            try:
                server = Server(json.loads(process.stdout.readline())["url"], psutil.Process(process.pid))
                used = -1.0
                while not server.ask("GET", "/health").json()["ready"] or server.cpu() > used + 0.05:
                    used = server.cpu()
                    time.sleep(2)
                yield server
            finally:
                process.terminate()


def pyvroom_answer(request: Json) -> Json:
    """Solve at the highest exploration level. With matrices, pyvroom asks no routing server."""
    import vroom

    problem = vroom.Input()
    problem._from_json(json.dumps(request), False)
    solution = problem.solve(exploration_level=5, nb_threads=1)
    solution._distances = True
    return solution.to_dict()


def fields(value: Any, path: str = "") -> set[str]:
    """Return the path and the type of every value in an answer."""
    if isinstance(value, dict):
        path += f"<{value['type']}>" if "type" in value else ""
        return set().union(*(fields(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(fields(item, f"{path}[]") for item in value))
    return {f"{path}: {type(value).__name__}"}


def peer(count: int, first_seed: int) -> None:
    print("seed  tasks   priority   unassigned            cost       CPU s   (rnvrp, then pyvroom)")
    gaps, verdicts, seen, seconds = [], Counter[str](), (set[str](), set[str]()), [0.0, 0.0]
    with started("--workers", 1, "--threads", 1) as server:
        for seed in range(first_seed, first_seed + count):
            request = random_request(seed, tasks := (25, 50, 100)[seed % 3])
            used, own = server.cpu(), time.process_time()
            theirs = pyvroom_answer(request)
            own = time.process_time() - own
            ours = server.ask("POST", "/", json=request).json()
            used = server.cpu() - used
            seconds = [seconds[0] + used, seconds[1] + own]
            for answer, paths in zip((ours, theirs), seen, strict=True):
                audit(request, answer)
                paths |= fields(answer)
            a, b = ours["summary"], theirs["summary"]
            served = [(each["priority"], -each["unassigned"]) for each in (a, b)]
            verdict = "the same" if served[0] == served[1] else "more" if served[0] > served[1] else "less"
            verdicts[verdict] += 1
            verdicts["less priority"] += a["priority"] < b["priority"]
            gaps.append((verdict, a["cost"] / b["cost"] - 1))
            pairs = (f"{a[key]:7} {b[key]:7}" for key in ("priority", "unassigned", "cost"))
            print(f"{seed:4} {tasks:4}", *pairs, f"{used:6.1f} {own:5.1f}", flush=True)
    same = [gap for verdict, gap in gaps if verdict == "the same"]
    print(f"Served: {dict(verdicts)}. CPU seconds: {seconds[0]:.0f} against {seconds[1]:.0f}")
    print(f"Mean cost against pyvroom: {statistics.mean(gap for _, gap in gaps):+.2%} over all")
    print(
        f"Where both serve the same: {statistics.mean(same):+.2%}, from {min(same):+.2%} to {max(same):+.2%}"
    )
    print(
        f"Fields only in rnvrp's: {sorted(seen[0] - seen[1])}. Only in pyvroom's: {sorted(seen[1] - seen[0])}"
    )


def points_in(extract: Path, count: int) -> list[tuple[float, float]]:
    """Return a central depot and then stops, as [lon, lat]."""
    network = rnvrp.load_network(extract)
    day = rnvrp.generate(network, customers=count, recipe="open", seed=1, depot="centre")
    places = day.places[day.network]
    return [(place.lon, place.lat) for place in (places[-1], *places[:-1])]


def road_request(points: list[tuple[float, float]], seed: int, tasks: int, kind: str) -> Json:
    chosen = [points[0], *random.Random(seed).sample(points[1:], tasks + 1)]
    return on_roads(random_request(seed, tasks, KINDS[kind]), chosen) | {"options": {"g": True}}


def speed(extract: Path, count: int, threads: list[object]) -> None:
    points = points_in(extract, 400)
    with started("--network", extract, "--workers", 1, *threads) as server:
        print(
            f"{title(extract)}, 50 tasks with geometry: median and most seconds, and the server's CPU seconds"
        )
        for kind in KINDS:
            waits, work = [], []
            for seed in range(count):
                request = road_request(points, seed, 50, kind)
                used, began = server.cpu(), time.monotonic()
                answer = server.ask("POST", "/", json=request).json()
                waits.append(time.monotonic() - began)
                work.append(server.cpu() - used)
                audit(request, answer)
            figures = (f"{statistics.median(each):6.2f} {max(each):6.2f}" for each in (waits, work))
            print(f"{kind:12}", *figures, flush=True)


def load(extract: Path, count: int, clients: int) -> None:
    points = points_in(extract, 400)

    def send(number: int) -> int:
        chance = random.Random(number)
        request = road_request(points, number, 12, chance.choice(list(KINDS)))
        request["options"]["x"] = 1
        bad = [
            json.dumps(request)[: chance.randrange(2000)],
            json.dumps(request | {"jobs": [{"id": 1, "location": [0, 0]}]}),
            json.dumps(request | {"jobs": [{"id": 1}] * 5000}),
            json.dumps(request | {"vehicles": [{"id": -1, "colour": "red"}]}),
            " " * 21_000_000,
        ]
        if number % 4 == 3:
            status = server.ask("POST", "/", data=chance.choice(bad)).status_code
        elif number % 20 == 0:
            job = server.ask("POST", "/jobs", json=request).headers["Location"]
            server.ask("GET", f"{job}?wait=60&after=1")
            status = server.ask("DELETE", job).status_code
        else:
            response = server.ask("POST", "/", json=request)
            if (status := response.status_code) == 200:
                audit(request, response.json())
        return status

    with started("--network", extract) as server, ThreadPoolExecutor(clients) as threads:
        began, statuses = time.monotonic(), Counter[int]()
        print(f"{title(extract)}, {clients} clients. Idle, all processes hold {server.megabytes():.0f} MB")
        for done, status in enumerate(threads.map(send, range(count)), 1):
            statuses[status] += 1
            if done % 20 == 0 or done == count:
                used = f"{time.monotonic() - began:.0f} s, {server.cpu():.0f} s of CPU"
                print(f"{done:4}: {server.megabytes():.0f} MB, {used}, {dict(statuses)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["peer", "speed", "load"])
    parser.add_argument("--requests", type=int, help="by default 30, 5 of each kind, and 200")
    parser.add_argument("--seed", type=int, default=2000, help="that of the first request, for peer")
    parser.add_argument("--threads", type=int, help="for speed")
    parser.add_argument("--clients", type=int, default=8, help="for load")
    Data.add_flags(parser)
    given = parser.parse_args()
    if given.part == "peer":
        peer(given.requests or 30, given.seed)
        return
    for extract in Data.of(given).extracts("porto"):
        if given.part == "speed":
            speed(extract, given.requests or 5, ["--threads", given.threads] if given.threads else [])
        else:
            load(extract, given.requests or 200, given.clients)


if __name__ == "__main__":
    main()
