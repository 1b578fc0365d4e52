"""Time whole commands as a user runs them, each in a new process.

    python scripts/benchmarks/commands.py --shared ../shared [start] [interrupt] [scale]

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
from pathlib import Path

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


def start(_shared: Path, folder: Path) -> None:
    for _ in range(3):
        timed("--help", "--help")
    caches = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "RNVRP_CACHE": str(folder / "roads")}
    for label in ("first demo", "second demo", "third demo"):
        timed(label, "demo", "--map", folder / "demo.html", **caches)


def interrupt(shared: Path, folder: Path) -> None:
    cases = [
        ("search", "aix-region-day-1000-1"),
        ("exact", "aix-region-tight-200-1"),
        ("exact-road", "aix-region-tight-100-1"),
    ]
    for method, name in cases:
        plan = folder / f"{method}.json"
        command = [*RNVRP, "solve", shared / "reference" / "instances" / f"{name}.json", "--method", method]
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
            f"Ctrl-C, {method}, {name}: saved after {plan.stat().st_mtime - began:.2f} s, ended after "
            f"{time.time() - began:.2f} s; cost {saved['cost']}, bound {saved['lower_bound']}",
            flush=True,
        )


def scale(shared: Path, folder: Path) -> None:
    cases = [("aix-region-36km-2021", 1000), *(("porto", stops) for stops in (500, 1000, 2000, 5000))]
    for name, stops in cases:
        file = generated(shared / "data" / "osm" / f"{name}.osm.pbf", folder, stops, "--depot", "centre")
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
    parser.add_argument("--shared", type=Path, required=True, help="the folder of reference data")
    given = parser.parse_args()
    for part in given.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part](given.shared, Path(folder))


if __name__ == "__main__":
    main()
