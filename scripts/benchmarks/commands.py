"""Time whole commands as a user runs them, each in a new process.

    python scripts/benchmarks/commands.py --extract FILE [start] [interrupt] [scale]

``start`` begins with empty caches, so its first demo compiles. Memory is the peak of the process.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

from data import Data, title

RNVRP = [sys.executable, "-m", "rnvrp"]


def timed(label: str, *arguments: object, **environment: str) -> None:
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*RNVRP, *map(str, arguments)], env=os.environ | environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    took, exit_status = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
    times = f"{took:8.2f} s ({usage.ru_utime + usage.ru_stime:.1f} s of processor)"
    print(f"{label:44}{times}{megabytes:8,.0f} MB   exit status {exit_status}", flush=True)


def generated(source: Path, folder: Path, customers: int, *options: str) -> Path:
    file = folder / "instance.json"
    subprocess.run(
        [*RNVRP, "generate", source, "--customers", str(customers), *options, "-o", file, "-q"],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return file


def start(_data: Data, folder: Path) -> None:
    for _ in range(3):
        timed("--help", "--help")
    caches = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "RNVRP_CACHE": str(folder / "roads")}
    for label in ("first demo", "second demo", "third demo"):
        timed(label, "demo", "--map", folder / "demo.html", **caches)


def interrupt(data: Data, folder: Path) -> None:
    cases = [
        ("search", "aix-region-day-1000-1"),
        ("exact", "aix-region-tight-200-1"),
        ("exact-road", "aix-region-tight-100-1"),
    ]
    for method, name in cases:
        plan = folder / f"{method}.json"
        file = data.instances([name])[0]
        command = [*RNVRP, "solve", file, "--method", method]
        with subprocess.Popen(
            [*command, "--time-limit", "600", "-o", plan],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            next(line for line in process.stderr if "best" in line)
            time.sleep(7)
            process.send_signal(signal.SIGINT)
            began = time.time()
            process.communicate()
        saved = json.loads(plan.read_text())
        print(
            f"Ctrl-C, {method}, {file.stem}: saved after {plan.stat().st_mtime - began:.2f} s, ended after "
            f"{time.time() - began:.2f} s; cost {saved['cost']}, bound {saved['lower_bound']}",
            flush=True,
        )


def scale(data: Data, folder: Path) -> None:
    for extract, stops in product(data.extracts("porto"), (500, 1000, 2000, 5000)):
        name, file = title(extract), generated(extract, folder, stops, "--depot", "centre")
        outputs = "-o", folder / "plan.json", "--map", folder / "plan.html"
        timed(
            f"{stops:,} stops, {name}, file to map",
            "solve",
            file,
            *outputs,
            RNVRP_CACHE=str(folder / f"{name}{stops}"),
        )
        stages = json.loads((folder / "plan.json").read_text())["seconds"]
        print(
            f"  seconds {stages}; the map has {(folder / 'plan.html').stat().st_size / 1e6:.1f} MB",
            flush=True,
        )


def main() -> None:
    parts = {part.__name__: part for part in (start, interrupt, scale)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="+", choices=parts)
    Data.add_flags(parser)
    given = parser.parse_args()
    for part in given.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part](Data.of(given), Path(folder))


if __name__ == "__main__":
    main()
