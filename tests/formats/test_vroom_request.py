import json

import pytest

import rnvrp

VAN = {"id": 1, "start_index": 0, "capacity": [4]}
JOB = {"id": 1, "location_index": 1}
MATRIX = [[0, 60], [60, 0]]


def request(van=(), job=(), **more):
    return {"vehicles": [VAN | dict(van)], "jobs": [JOB | dict(job)], "matrix": MATRIX, **more}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (
            request(job={"time_window": [0, 9]}),
            "jobs[0]: unknown key 'time_window'; the nearest known one is",
        ),
        (request(options={"i": "/etc/passwd"}), "options: unknown key 'i'"),
        (request(job={"priority": 101}), "jobs[0].priority: must be at most 100"),
        (request(job={"id": "a"}), "jobs[0].id: must be a whole number"),
        (request(job={"time_windows": [[9, 0]]}), "jobs[0].time_windows[0]: must be [start, end]"),
        (request(job={"time_windows": [[0, 1772452800000]]}), "must be at most 4,294,967,295"),
        (request(job={"location_index": 2}), "jobs[0].location_index: it is needed as a row of the matrices"),
        (request(job={"delivery": [1, 1]}), "jobs[0].delivery: it has 2 figure(s)"),
        (request(job={"amount": [1], "pickup": [1]}), "jobs[0].amount"),
        (request(van={"start_index": None}), "vehicles[0]: it needs a start or an end"),
        (request(van={"steps": [{"type": "job", "id": 5}]}), "vehicles[0].steps[0]: there is no job 5"),
        (
            request(van={"time_window": [0, 5], "breaks": [{"id": 1, "service": 6}]}),
            "breaks: they do not fit",
        ),
        (request(van={"costs": {"per_km": 1}}), "since there is no matrix of distances"),
        (request(options={"g": True}), "since options.g needs roads"),
        (request(jobs=[JOB, JOB]), "job 1 is listed more than once"),
        (request(jobs=[]), "it needs a vehicle, and a job or a shipment"),
        (request(matrix=[[0, 1], [1]]), "matrix: must be square"),
        (request(matrix=[[0, -1], [1, 0]]), "matrix: the entry [0][1] must lie between 0 and"),
        (request(matrix=[[0, None], [1, 0]]), "matrix: row 0 holds something that is no number"),
        (request(matrix=None), "jobs[0].location: it is needed as [lon, lat], since there are no matrices"),
        (request(matrix=None, matrices={"bike": {"durations": MATRIX}}), "none for the profile 'car'"),
        (request({"costs": {"per_hour": 1}}, matrices={"car": {"costs": MATRIX}}), "costs.per_hour"),
        (request({"start": [1, 2]}, {"location": [1, 2]}, matrix=None), "so it needs --network"),
        (request({"start": [1, 2], "profile": "x.toml"}, {"location": [1, 2]}, matrix=None), "no roads for"),
        (request(job={"time_windows": [[0, 9], [10**9, 10**9]]}), "more than 300 days apart"),
    ],
)
def test_a_fault_is_named_with_its_place(document, words):
    with pytest.raises(rnvrp.InputError) as refusal:
        rnvrp.solve_vroom(document)
    assert words in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_as_an_instance_on_the_local_clock(tmp_path, encoding):
    nine_in_helsinki = 1_772_434_800
    van = {"start": [24.947, 60.178], "time_window": [nine_in_helsinki, nine_in_helsinki + 3600]}
    document = request(van, {"description": "Café", "delivery": [3], "setup": 60, "service": 30})
    (file := tmp_path / "day.json").write_text(json.dumps(document, ensure_ascii=False), encoding=encoding)
    instance = rnvrp.read_instance(file)
    [stop], [vehicle] = instance.stops, instance.vehicles
    assert (stop.id, stop.name, stop.demand, stop.service) == ("job 1", "Café", (3,), 90)
    assert (vehicle.shift, vehicle.returns) == ((9 * 3600, 10 * 3600), False)
    with pytest.raises(rnvrp.InputError, match="--wage cannot be used with a VROOM request"):
        rnvrp.read_instance(file, wage=20)
