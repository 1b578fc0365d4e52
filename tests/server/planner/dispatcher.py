"""A server in a process of its own, and a dispatcher who makes the page's requests."""

import io
import json
import os
import subprocess
import sys
import time

import httpx
import openpyxl
from fastapi.testclient import TestClient

import rnvrp
from rnvrp.server.app import create_app
from rnvrp.server.planner.router import DEMO_TABLE
from rnvrp.server.settings import ServerSettings

DEMO_ROWS = [line.split(",") for line in DEMO_TABLE.read_text("utf-8").splitlines()]
SMALL_TABLE = "\n".join(map(",".join, DEMO_ROWS[:14]))


def in_this_process(days, **settings):
    """Return the client of a server that has no workers."""
    return TestClient(
        create_app(ServerSettings(days=days, warm=False, **settings)), base_url="http://127.0.0.1"
    )


class ServerProcess:
    def __init__(self, days, mock, program=("-m", "rnvrp")):
        flags = ["--port", "0", "--json", "--no-warm", "--workers", "1", "--threads", "1", "--days", days]
        services = {"RNVRP_OVERPASS_URL": f"{mock.url}/api/interpreter", "RNVRP_NOMINATIM_URL": mock.url}
        self.days = days
        self.process = subprocess.Popen(
            [sys.executable, *program, "serve", *flags],
            stdout=subprocess.PIPE,
            env=os.environ | services | {"RNVRP_NOMINATIM_PAUSE": "0", "no_proxy": "127.0.0.1"},
        )
        self.url = json.loads(self.process.stdout.readline())["url"].rstrip("/")
        self.client = httpx.Client(base_url=self.url, timeout=500, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.close()
        self.process.terminate()
        self.process.communicate()


class Dispatcher:
    """Works on one day. ``day`` is the last view of it."""

    def __init__(self, client, day_id):
        self.client, self.id, self.path = client, day_id, f"/planner/days/{day_id}"
        self.day = self.get("day")

    @classmethod
    def dropping(cls, client, table=SMALL_TABLE, name="monday.csv"):
        answer = client.post("/planner/days", params={"name": name}, content=table)
        assert answer.is_success, answer.text
        return cls(client, answer.json()["id"])

    def get(self, part):
        return self.client.get(f"{self.path}/data/{part}").raise_for_status().json()

    def ask(self, what, body=None):
        return self.client.post(f"{self.path}/{what}", params={"revision": self.day["revision"]}, json=body)

    def do(self, what, body=None, *, wait=True):
        answer = self.ask(what, body)
        assert answer.is_success, answer.text
        self.day = answer.json()
        return self.wait() if wait else self.day

    def wait(self):
        while self.day["running"] or self.day["rough"]:
            time.sleep(0.05)
            self.day = self.get("day")
        return self.day

    def refused(self, what, body=None):
        answer = self.ask(what, body)
        assert answer.is_client_error, answer.text
        return answer.json()["error"]

    def set_rules(self, **rules):
        return self.do("rules", self.day["rules"] | rules)

    def plan(self, **rules):
        self.set_rules(**rules)
        assert self.do("search", {"seconds": 0.2})["failure"] is None
        return self.shown

    @property
    def shown(self):
        return self.day["map"]["plans"][0]

    @property
    def routes(self):
        sites = [site["id"] for kind in ("stops", "depots", "cancelled") for site in self.day["map"][kind]]
        return [[sites[visit["stop"]] for visit in route["visits"]] for route in self.shown["routes"]]

    @property
    def faults(self):
        return [(fault["row"], fault["column"]) for fault in self.day["faults"]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def saved(folder):
    """Open a day's ordinary files as the command line does, and return the plan with its replay."""
    plan = rnvrp.read_plan(folder / "plan.json")
    return plan, rnvrp.check(rnvrp.read_instance(folder / "instance.json"), plan)
