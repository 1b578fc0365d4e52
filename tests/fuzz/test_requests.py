"""Damaged VROOM requests, and damaged calls of the server. ``test_readers`` has the settings."""

import json
from random import Random
from urllib.parse import quote

import pytest

import rnvrp
from rnvrp.server.settings import Limits
from scripts.benchmarks.vroom_requests import FEATURES, audit, on_roads, random_request
from tests.fuzz.mutations import mutated, tree, word
from tests.fuzz.test_readers import SEED, case_numbers, watched
from tests.server.serving import serving


def samples():
    with_matrices = random_request(2, 4, FEATURES) | {"options": {"x": 0}}
    planned = random_request(3, 3, ["windows", "breaks"]) | {"options": {"c": True}}
    planned["vehicles"][0]["steps"] = [
        {"type": "job", "id": 2, "service_after": 30_000},
        {"type": "break", "id": 1},
        {"type": "job", "id": 1},
    ]
    points = [(site.lon, site.lat) for site in rnvrp.demo_instance().sites]
    features = set(FEATURES) - {"profiles", "types", "limits"}
    with_roads = on_roads(random_request(4, 5, features), points) | {"options": {"x": 0, "g": True}}
    return {"matrices": with_matrices, "plan mode": planned, "roads": with_roads}


def without_nulls(value):
    if isinstance(value, dict):
        return {key: without_nulls(item) for key, item in value.items() if item is not None}
    return [without_nulls(item) for item in value] if isinstance(value, list) else value


@pytest.mark.parametrize("name", ["matrices", "plan mode", "roads"])
def test_a_damaged_request_is_refused_or_soundly_answered(tmp_path, name):
    sound, network = json.dumps(samples()[name]).encode(), rnvrp.demo_instance().network
    file, answered = tmp_path / "request.json", 0
    for number in case_numbers():
        file.write_bytes(mutated(Random(f"{SEED} {name} {number}"), sound, tree))
        try:
            with watched():
                answer = rnvrp.solve_vroom(file, network=network, threads=1)
        except rnvrp.InputError:
            continue
        request, answered = without_nulls(json.loads(file.read_text())), answered + 1
        json.dumps(answer, allow_nan=False)
        if not request.get("options", {}).get("c"):
            audit(request, answer)
    assert answered


def test_no_damaged_call_is_a_fault_of_the_server(tmp_path):
    rnvrp.write_instance(rnvrp.demo_instance(), file := tmp_path / "day.json")
    day = json.loads(file.read_text())
    bodies = [*samples().values(), *[day | {"stops": day["stops"][:3]}] * 2]
    keys = ["method", "paths", "time_limit", "seed", "traffic", "wait", "after", "format", "token"]
    headers = ["Origin", "Content-Type", "Authorization", "Cookie", "Accept", "Content-Encoding", "Host"]
    statuses = set()
    with serving(days=tmp_path, limits=Limits(seconds=1)) as client:
        for number in case_numbers():
            chance = Random(f"{SEED} server {number}")
            body = chance.choice(bodies)
            content = mutated(chance, json.dumps(body).encode(), tree)
            path = "/jobs" if "format" in body else chance.choice(("/", "/optimization", "/jobs"))
            responses = [
                client.post(path, content=content, params={"iterations": 5} if "format" in body else {})
            ]
            job = responses[0].headers.get("location", f"/jobs/{quote(word(chance)[:99], safe='')}")
            responses += [client.get(f"{job}?wait=60"), client.get(f"{job}/result")]
            odd = {
                "params": {chance.choice(keys): word(chance)},
                "headers": {chance.choice(headers): quote(word(chance))},
            }
            method = chance.choice(("GET", "POST", "DELETE", "PUT", "HEAD"))
            path = chance.choice(("/jobs", job, f"{job}/result", f"{job}/stop", "/health"))
            responses.append(client.request(method, path, **dict([chance.choice(list(odd.items()))])))
            for response in responses:
                assert response.status_code < 500, (SEED, number, response.text)
                statuses.add(response.status_code)
    assert {200, 202, 400, 404} <= statuses
