"""Whenever the server is killed, every day opens afterwards: in the page, and on the command line."""

import os
import shutil
import time

import httpx
import pytest

import rnvrp
from rnvrp.server.planner.days import Days
from tests.server.planner.dispatcher import Dispatcher, ServerProcess, in_this_process, saved

# A server that, once there is a file called "armed", dies as it is about to put a day's instance in place.
DIES_IN_A_SAVE = """
import os, pathlib, signal
from rnvrp.cli.app import main

def replace(scratch, target, replace=pathlib.Path.replace):
    if target.name == "instance.json" and (target.parents[1] / "armed").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    return replace(scratch, target)

pathlib.Path.replace = replace
main()
"""


def test_killed_during_a_solve_and_then_during_a_save(tmp_path, mock):
    days = tmp_path / "days"
    with ServerProcess(days, mock) as server:
        monday, tuesday = (Dispatcher.dropping(server.client, name=name) for name in ("mon.csv", "tue.csv"))
        before = monday.plan()
        monday.do("search", {"seconds": 300, "improve": True}, wait=False)
        while not server.client.get(f"{monday.path}/running").json()["sketch"]:
            time.sleep(0.05)
        server.process.kill()
    assert saved(days / monday.id)[1].ok

    with ServerProcess(days, mock, ("-c", DIES_IN_A_SAVE)) as server:
        tuesday = Dispatcher(server.client, tuesday.id)
        (days / "armed").touch()
        with pytest.raises(httpx.TransportError):
            tuesday.set_rules(wage=99)
        assert server.process.wait() == -9
    assert rnvrp.read_instance(days / tuesday.id / "instance.json").vehicles[0].wage_per_hour == 25

    client = in_this_process(days)
    assert len(client.get("/planner/days").json()["days"]) == 2
    monday, tuesday = Dispatcher(client, monday.id), Dispatcher(client, tuesday.id)
    assert (monday.shown, monday.day["running"]) == (before, None)
    assert tuesday.day["rules"]["wage"] == 99
    assert rnvrp.read_instance(days / tuesday.id / "instance.json").vehicles[0].wage_per_hour == 99


def test_a_save_cut_short_at_any_point_leaves_one_step_or_the_other(server, monkeypatch):
    dispatcher = Dispatcher.dropping(server.client)
    costs = {wage: dispatcher.plan(wage=wage)["cost"] for wage in (20, 40)}
    day = Days(server.days).open(dispatcher.id)
    moments = []

    def after_a_copy(change):
        def changed(*arguments, **keywords):
            # Beside the original, so that the roads are found by the same relative path.
            moments.append(shutil.copytree(day.folder, day.folder.with_name(f"moment-{len(moments)}")))
            return change(*arguments, **keywords)

        return changed

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "fsync"):
            patch.setattr(os, name, after_a_copy(getattr(os, name)))
        day.save(at=day.record.at - 2)

    wages = []
    for folder in moments:
        if (folder / "plan.json").exists():
            assert saved(folder)[1].ok
        Days(server.days).open(folder.name).finish_saving()
        plan, replay = saved(folder)
        wages.append(replay.routes[0].vehicle.wage_per_hour)
        assert (replay.ok, plan.cost) == (True, pytest.approx(costs[wages[-1]]))
    assert wages == sorted(wages, reverse=True)
    assert set(wages) == {20, 40}
