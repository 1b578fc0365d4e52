import json
import subprocess
import sys

import httpx
import psutil
import pytest

import rnvrp
from rnvrp.server.pool import Pool
from rnvrp.server.refusals import RefusalError
from rnvrp.server.settings import Limits
from rnvrp.server.worker import Equipment
from tests.server import chores
from tests.server.serving import eventually


def started(limits):
    equipment = Equipment(network=rnvrp.planar_network(20), profiles={}, limits=limits, threads=1)
    pool = Pool(equipment, 1, queue=1, warm=False)
    pool.start()
    return pool


@pytest.fixture(scope="module")
def pool():
    yield (pool := started(Limits()))
    pool.close()


def status_of(task):
    with pytest.raises(RefusalError) as refusal:
        task.result()
    return refusal.value.status, str(refusal.value)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_results_notes_and_errors_come_back_from_one_process(pool):
    before = pool.submit(chores.pid).result()
    task = pool.submit(chores.arcs, times=2)
    assert (task.result(), task.notes) == (2 * rnvrp.planar_network(20).arc_count, [(30, "counting")])
    assert status_of(pool.submit(chores.fail, rnvrp.InputError("no stops"))) == (400, "no stops")
    status, reason = status_of(pool.submit(chores.fail, KeyError("/private/path")))
    assert (status, "private" in reason) == (500, False)
    assert pool.submit(chores.pid).result() == before


def test_the_queue_has_a_limit_and_a_cancelled_task_frees_its_place(pool):
    running, waiting = pool.submit(chores.dawdle), pool.submit(chores.die)
    with pytest.raises(RefusalError, match="limit of 2 solves"):
        pool.submit(chores.pid)
    waiting.cancel()
    last = pool.submit(chores.pid)
    worker = eventually(lambda: running.preview)
    running.stop()
    assert (running.result(), last.result(), waiting.state) == ("stopped", worker, "cancelled")


def test_a_worker_that_dies_or_hangs_harms_no_other_task(pool):
    dying, hanging = pool.submit(chores.die), pool.submit(chores.hang)
    assert status_of(dying)[0] == 503
    stuck = psutil.Process(eventually(lambda: hanging.preview))
    hanging.cancel()
    assert pool.submit(chores.pid).result() != stuck.pid
    assert is_gone(stuck)


def test_a_task_that_overruns_is_killed():
    pool = started(Limits(seconds=0, overrun=0.2))
    try:
        assert status_of(pool.submit(chores.hang))[0] == 413
    finally:
        pool.close()


def test_workers_end_with_a_killed_server(tmp_path):
    command = [sys.executable, "-m", "rnvrp", "serve", "--port", "0", "--json", "--no-warm", "--threads", "1"]
    with subprocess.Popen([*command, "--days", tmp_path], stdout=subprocess.PIPE) as server:
        try:
            url = json.loads(server.stdout.readline())["url"]
            stops = [{"id": k, "lat": 60.1662 + k / 1000, "lon": 24.9436} for k in range(4)]
            day = {"format": "rnvrp-instance", "version": 2, "depots": stops[:1], "stops": stops[1:]}
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                job = client.post("/jobs?time_limit=300", json=day).headers["location"]
                eventually(lambda: client.get(job).json()["progress"])
            children = psutil.Process(server.pid).children(recursive=True)
        finally:
            server.kill()
    assert children
    eventually(lambda: all(map(is_gone, children)))
