"""How long the planner's page waits for a dragged stop.

A server is started on a prepared city. A table of stops is dropped on it, planned with the form's defaults,
and then stops are dragged to random places, each once the last has been polished and undone. The time runs
from sending the request to having the answer, with the day saved.
"""

import argparse
import random
import statistics
import sys
import time
from typing import Any

import requests
from data import Data
from serve import started

import rnvrp


def stop_table(network: rnvrp.RoadNetwork, stops: int) -> str:
    """Return orders spread over a city, of which half have a window of three hours."""
    day, chance = rnvrp.generate(network, customers=stops, recipe="open", seed=1), random.Random(1)
    rows = ["id,lat,lon,demand,service (min),windows"]
    for site, place in zip(day.sites, day.places[day.network], strict=True):
        opens = chance.randrange(8, 15)
        window = f"{opens}:00-{opens + 3}:00" * (chance.random() < 0.5)
        order = f"{chance.randint(1, 10)},{chance.randint(4, 10)},{window}"
        name, order = (site.id, order) if isinstance(site, rnvrp.Stop) else ("depot", ",,")
        rows.append(f"{name},{place.lat:.6f},{place.lon:.6f},{order}")
    return "\n".join(rows)


class Page:
    """Makes the page's requests for one day."""

    def __init__(self, url: str, table: str) -> None:
        self._session = requests.Session()
        self._session.trust_env = False
        made = self._session.post(f"{url}planner/days", table, params={"name": "stops.csv"})
        self._day = f"{url}planner/days/{made.json()['id']}"
        self.view = self._session.get(f"{self._day}/data/day").json()

    def change(self, what: str, body: Any = None) -> float:
        """Make a change, and return the seconds that the answer took."""
        began = time.perf_counter()
        answer = self._session.post(
            f"{self._day}/{what}", json=body, params={"revision": self.view["revision"]}
        )
        took = time.perf_counter() - began
        if not answer.ok:
            sys.exit(answer.text)
        self.view = answer.json()
        return took

    def settle(self) -> None:
        """Wait until no worker has anything left to do for the day."""
        while self.view["running"] or self.view["rough"]:
            time.sleep(0.25)
            self.view = self._session.get(f"{self._day}/data/day").json()


def drags(page: Page, count: int, *, best: bool) -> tuple[list[float], int]:
    """Return the seconds of each drag, and how many broke a rule."""
    chance, seconds, broken = random.Random(best), [], 0
    for _ in range(count):
        routes = page.view["map"]["plans"][0]["routes"]
        route = chance.choice(routes)
        position = None if best else chance.randrange(len(route["visits"]) + 1)
        stop = chance.choice(page.view["map"]["stops"])["id"]
        seconds.append(page.change("move", {"stop": stop, "route": route["index"], "position": position}))
        broken += page.view["map"]["plans"][0]["status"] == "broken"
        page.settle()
        page.change("history/undo")
    return seconds, broken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    Data.add_flags(parser)
    parser.add_argument("--stops", type=int, default=200)
    parser.add_argument("--drags", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=3, help="of the search for the plan")
    given = parser.parse_args()
    for extract in Data.of(given).extracts("porto"):
        network = rnvrp.load_network(extract)
        rnvrp.prepare_network(network, traffic=rnvrp.read_traffic("daytime"))
        with started("--network", extract, "--workers", 1) as server:
            page = Page(server.url, stop_table(network, given.stops))
            page.change("search", {"seconds": given.seconds})
            page.settle()
            routes = len(page.view["map"]["plans"][0]["routes"])
            (first,), _ = drags(page, 1, best=False)
            print(f"{extract.name}: {given.stops} stops on {routes} routes")
            print(f"The first drag, at the moment that the plan is shown: {first:.2f} s")
            for name, best in (("To a given position", False), ("To where it fits best", True)):
                seconds, broken = drags(page, given.drags, best=best)
                figures = (
                    f"median {1000 * statistics.median(seconds):.0f} ms, most {1000 * max(seconds):.0f} ms"
                )
                print(f"{name}: {figures}; {broken} of {len(seconds)} broke a rule")


if __name__ == "__main__":
    main()
