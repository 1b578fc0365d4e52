import io
import json
import socket

import openpyxl
import openrouteservice
import pytest
from openrouteservice.optimization import Job, Shipment, ShipmentStep, Vehicle

import rnvrp
from rnvrp.server.settings import Limits
from tests.server import chores
from tests.server.serving import eventually, serving

DEPOT, BAKERY, LAB = [24.9470, 60.1783], [24.9436, 60.1662], [24.9492, 60.1716]
REQUEST = {
    "vehicles": [{"id": 1, "start": DEPOT}],
    "jobs": [{"id": 1, "location": BAKERY}],
    "options": {"x": 0},
}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    limits = Limits(stops=40, vehicles=3, queue=1, kept=2)
    with serving(days=tmp_path_factory.mktemp("days"), limits=limits) as client:
        yield client


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    rnvrp.write_instance(rnvrp.demo_instance(), file := tmp_path_factory.mktemp("day") / "day.json")
    return json.loads(file.read_text())


def test_the_openrouteservice_client_solves_through_it(client):
    ors = openrouteservice.Client(base_url=str(client.base_url).rstrip("/"), timeout=500)
    answer = ors.optimization(
        jobs=[Job(1, BAKERY, service=300, amount=[2])],
        shipments=[
            Shipment(ShipmentStep(2, LAB), ShipmentStep(3, BAKERY), amount=[1], skills=[], priority=0)
        ],
        vehicles=[Vehicle(9, start=DEPOT, end=DEPOT, capacity=[4])],
        geometry=True,
    )
    [route] = answer["routes"]
    assert (route["vehicle"], route["service"], len(route["steps"])) == (9, 300, 5)
    assert len(openrouteservice.convert.decode_polyline(route["geometry"])["coordinates"]) > 50
    with pytest.raises(openrouteservice.exceptions.ApiError, match="no roads for the profile 'foot-walking'"):
        ors.optimization(jobs=[Job(1, BAKERY)], vehicles=[Vehicle(9, "foot-walking", start=DEPOT)])


@pytest.mark.parametrize("path", ["/", "/optimization"])
def test_vrooms_paths_need_no_content_type(client, path):
    assert client.post(path, content=json.dumps(REQUEST)).json()["summary"]["routes"] == 1


@pytest.mark.parametrize(
    ("body", "status", "code", "words"),
    [
        (b"{", 400, 2, "ends too soon"),
        (b"\xff", 400, 2, "not UTF-8"),
        (b"[" * 5000, 400, 2, "nested"),
        ({"jobs": REQUEST["jobs"]}, 400, 2, "'vehicles' is missing"),
        (REQUEST | {"jobs": [{"id": 1, "location": BAKERY[::-1]}]}, 400, 3, "jobs[0].location"),
        (REQUEST | {"shipments": [0] * 20}, 413, 4, "41 stops; the limit is 40"),
        (REQUEST | {"vehicles": [0] * 4}, 413, 4, "4 vehicles; the limit is 3"),
    ],
)
def test_errors_have_vrooms_codes(client, body, status, code, words):
    response = client.post("/", content=body if isinstance(body, bytes) else json.dumps(body))
    assert (response.status_code, response.json()["code"]) == (status, code)
    assert words in response.json()["error"]


def test_a_job_is_followed_stopped_and_fetched(client, day, tmp_path):
    submitted = client.post("/jobs?time_limit=300", json=day)
    assert submitted.status_code == 202
    job = submitted.headers["location"]
    assert client.get(f"{job}/result").status_code == 409
    eventually(lambda: (client.get(job).json()["progress"] or {}).get("best"))
    client.post(f"{job}/stop")
    eventually(lambda: client.get(f"{job}?wait=60").json()["state"] == "done")

    (file := tmp_path / "plan.json").write_bytes(client.get(f"{job}/result").content)
    plan = rnvrp.read_plan(file)
    assert plan.interrupted
    assert rnvrp.check(rnvrp.demo_instance(), plan).ok
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{job}/result?format=xlsx").content))
    assert len(book.sheetnames) > len(plan.routes)
    assert [client.delete(job).status_code for _ in range(2)] == [200, 404]


def test_a_full_queue_is_refused_until_a_job_is_cancelled(client, day):
    jobs = [client.post("/jobs?time_limit=300", json=day).headers["location"] for _ in range(2)]
    for path in ("/", "/jobs"):
        refused = client.post(path, json=REQUEST)
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "1")
    assert [client.delete(job).json()["state"] for job in jobs] == ["cancelled"] * 2
    assert client.get(f"{jobs[0]}/result").status_code == 409
    job = client.post("/jobs", json=REQUEST).headers["location"]
    eventually(lambda: client.get(f"{job}?wait=60").json()["state"] == "done")
    assert client.get(f"{job}/result").json()["code"] == 0
    assert len(client.get("/jobs").json()) == 3


def test_a_client_that_hangs_up_frees_its_place(client):
    pool = client.services.solves

    def has_room():
        try:
            pool.require_room()
        except rnvrp.RnvrpError:
            return False
        return True

    busy, body = pool.submit(chores.dawdle), json.dumps(REQUEST)
    with socket.create_connection(("127.0.0.1", client.base_url.port)) as line:
        line.sendall(
            f"POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        eventually(lambda: not has_room())
    eventually(has_room)
    busy.stop()
    assert busy.result() == "stopped"


def test_no_request_names_a_file_or_a_url(client, day, tmp_path):
    (roads := tmp_path / "roads.csv").write_text("from,to,length,time\n1,2,5,5\n2,1,5,5\n")
    (profile := tmp_path / "slow.toml").write_text('base = "van"\n')
    for change, words in [
        ({"network": str(roads)}, "cannot name a file"),
        ({"network": f"{client.base_url}/helsinki.osm.pbf"}, "cannot name a file"),
        ({"network": "Helsinki"}, "cannot name a file"),
        ({"network_options": {"profile": str(profile)}}, "network_options.profile"),
        ({"profiles": {"van": {"network": str(roads)}}}, "profiles.van.network"),
        ({"traffic": str(roads)}, "traffic: must be an object"),
        ({"stops": [{"id": "a", "address": "Mannerheimintie 1"}]}, "a position is needed"),
        ({"vehicles": [{"id": "a", "profile": str(profile)}]}, "no roads for the profile"),
    ]:
        response = client.post("/jobs", json=day | change)
        assert (response.status_code, words in response.json()["error"]) == (400, True), response.text
    for query in (f"traffic={roads}", f"start_from={roads}", f"network={roads}"):
        assert client.post(f"/jobs?{query}", json=day).status_code == 400
    assert client.post("/jobs?time_limit=301", json=day).status_code == 413


def test_the_description_is_whole_and_needs_no_other_site(client):
    description = client.get("/openapi.json").json()
    assert {"/", "/optimization", "/health", "/jobs", "/jobs/{job_id}/result"} <= set(description["paths"])
    referred = {part.partition('"')[0] for part in json.dumps(description).split("#/components/schemas/")[1:]}
    assert {"VroomJobKeys", "StopKeys", "JobStatus"} <= referred <= set(description["components"]["schemas"])
    assert [client.get(path).status_code for path in ("/docs", "/redoc")] == [404, 404]
