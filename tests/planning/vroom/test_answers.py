"""Where a figure is said to be VROOM's, it is that of pyvroom 1.15.2 for the same request."""

import itertools
import math
import random

import pytest
from openrouteservice.convert import decode_polyline

import rnvrp
from rnvrp.formats.vroom.answer import polyline
from rnvrp.formats.vroom.request import parse_request
from rnvrp.formats.vroom.tours import VroomRoute
from rnvrp.formats.vroom.travel import Travel
from scripts.benchmarks.vroom_requests import FEATURES, audit, on_roads, random_request

SECONDS = [[0, 100, 200, 300], [100, 0, 150, 250], [200, 150, 0, 120], [300, 250, 120, 0]]
METRES = [[11 * entry for entry in row] for row in SECONDS]
VAN = {"id": 1, "start_index": 0, "end_index": 0}
NOON = 1_772_452_800


def job(number, place=None, **keys):
    return {"id": number, "location_index": number if place is None else place, **keys}


def ask(vehicles, *jobs, matrices=None, **more):
    fleet = vehicles if isinstance(vehicles, list) else [vehicles]
    request = {"vehicles": fleet, "jobs": list(jobs), "options": {"x": 1}, **more}
    request["matrices"] = {"car": matrices or {"durations": SECONDS, "distances": METRES}}
    answer = rnvrp.solve_vroom(request, threads=1)
    if not request["options"].get("c"):
        audit(request, answer)
    return answer


def column(answer, key):
    return [step.get(key) for route in answer["routes"] for step in route["steps"]]


def left_out(answer):
    return sorted(task["id"] for task in answer["unassigned"])


@pytest.mark.parametrize("seed", range(12))
def test_random_requests_pass_the_audit(seed):
    request = random_request(seed, 16, FEATURES if seed == 0 else None) | {"options": {"x": 0}}
    answer = rnvrp.solve_vroom(request, threads=1)
    audit(request, answer)
    assert answer["summary"]["unassigned"] < 12


def test_a_whole_answer_is_vrooms():
    van = VAN | {"description": "Ann", "start": [1, 2], "capacity": [9], "costs": {"fixed": 5, "per_km": 33}}
    first = job(1, location=[3, 4], description="Café", setup=20, service=30, time_windows=[[1000, 1100]])
    answer = ask(van, first | {"delivery": [2], "pickup": [1], "priority": 3}, job(2, delivery=[100]))
    del answer["summary"]["computing_times"]
    assert "capacity" in answer["unassigned"][0].pop("reason")
    totals = {"cost": 277, "delivery": [2], "amount": [2], "pickup": [1], "setup": 20, "service": 30}
    totals |= {"duration": 200, "waiting_time": 0, "priority": 3, "distance": 2200, "violations": []}
    idle = {"setup": 0, "service": 0, "waiting_time": 0, "violations": []}
    steps = [
        {"type": "start", "location": [1, 2], "location_index": 0, "load": [2]},
        {"type": "job", "id": 1, "job": 1, "description": "Café", "location": [3, 4], "location_index": 1},
        {"type": "end", "location_index": 0, "load": [1]},
    ]
    steps[1] |= {"setup": 20, "service": 30, "load": [1]}
    for step, arrival, duration in zip(steps, (900, 1000, 1150), (0, 100, 200), strict=True):
        step |= idle | step | {"arrival": arrival, "duration": duration, "distance": 11 * duration}
    assert answer == {
        "code": 0,
        "summary": {"routes": 1, "unassigned": 1, **totals},
        "unassigned": [{"id": 2, "location_index": 2, "type": "job"}],
        "routes": [{"vehicle": 1, "description": "Ann", "steps": steps, **totals}],
    }


def test_a_window_holds_the_start_of_the_setup():
    answer = ask(
        VAN, job(1, setup=300, time_windows=[[0, 100]]), job(2, 1, setup=300, time_windows=[[400, 400]])
    )
    assert column(answer, "setup") == [0, 300, 0, 0]


def test_there_is_no_setup_where_the_vehicle_starts():
    assert column(ask(VAN | {"time_window": [0, 10]}, job(1, 0, setup=60)), "setup") == [0, 0, 0]


def test_a_break_may_interrupt_a_leg():
    rest = {"id": 4, "service": 50, "time_windows": [[140, 160]]}
    answer = ask(VAN | {"time_window": [0, 650], "breaks": [rest]}, job(3))
    assert column(answer, "arrival") == [0, 140, 350, 650]
    assert column(answer, "distance") == [0, 1540, 3300, 6600]


def test_a_used_vehicle_takes_every_break_and_an_idle_one_none():
    rests = [{"id": 1, "time_windows": [[0, 10]], "service": 5}, {"id": 2, "time_windows": [[3000, 4000]]}]
    van = {"id": 1, "start_index": 0, "breaks": rests}
    answer = ask([van, van | {"id": 2}], job(1, time_windows=[[500, 600]]))
    assert column(answer, "type") == ["start", "break", "job", "break", "end"]
    assert answer["summary"]["waiting_time"] == 2885  # VROOM's


def test_a_break_waits_for_a_light_load():
    rest = {"id": 1, "service": 10, "max_load": [0], "time_windows": [[0, 400]]}
    answer = ask(VAN | {"capacity": [5], "breaks": [rest]}, job(1, delivery=[1]), job(3, delivery=[1]))
    assert column(answer, "type") == ["start", "job", "job", "break", "end"]


def test_priorities_add_up():
    small = [job(number, 1, delivery=[1], priority=6) for number in (2, 3)]
    assert left_out(ask(VAN | {"capacity": [3]}, job(1, delivery=[3], priority=10), *small)) == [1]
    assert left_out(ask(VAN | {"capacity": [3]}, job(1, delivery=[3], priority=13), *small)) == [2, 3]


@pytest.mark.parametrize(
    ("limits", "left"),
    [
        ({"max_tasks": 1}, [2, 3]),
        ({"max_tasks": 0}, [1, 2, 3]),
        ({"max_travel_time": 450}, [3]),
        ({"max_travel_time": 449, "costs": {"per_km": 500}}, [2, 3]),
        ({"max_distance": 4950}, [3]),
        ({"max_distance": 4949, "max_travel_time": 9000}, [2, 3]),
        ({"max_travel_time": 450, "speed_factor": 0.5}, [2, 3]),
    ],
)
def test_limits_count_tasks_driving_and_distance_but_not_service(limits, left):
    assert left_out(ask(VAN | limits, *(job(number, service=1000) for number in (1, 2, 3)))) == left


def test_a_matrix_of_costs_decides_the_order_and_its_diagonal_counts():
    costs = [[0, 1, 50, 50], [50, 7, 1, 50], [1, 50, 0, 50], [50] * 4]
    answer = ask(VAN, job(2), job(1), job(4, 1), matrices={"durations": SECONDS, "costs": costs})
    assert (column(answer, "location_index"), answer["summary"]["cost"]) == ([0, 1, 1, 2, 0], 10)
    assert "distance" not in answer["summary"]


def test_an_open_end_is_at_the_nearest_task():
    answer = ask({"id": 1, "end_index": 0}, job(1), job(3))
    assert (column(answer, "location_index"), column(answer, "duration")) == ([3, 3, 1, 0], [0, 0, 250, 350])


@pytest.mark.parametrize("shift", [None, [0, 2**32 - 1], [NOON - 9000, NOON + 9000]])
def test_timestamps_come_back_as_timestamps(shift):
    van = VAN | ({"time_window": shift} if shift else {})
    answer = ask(van, job(1, time_windows=[[NOON, NOON + 60]]), job(2, time_windows=[[0, NOON - 1000]]))
    assert column(answer, "arrival")[-1] == NOON + 100
    assert not answer["unassigned"]


def test_a_window_of_another_year_leaves_its_task_out():
    van = VAN | {"time_window": [NOON, NOON + 9000]}
    jobs = job(1, time_windows=[[0, 60]]), job(2), job(3, time_windows=[[2 * NOON, 2 * NOON]])
    assert left_out(ask(van, *jobs)) == [1, 3]


def test_very_large_figures_keep_their_meaning():
    blocked = [[0, 100, 2**32 - 1], [100, 0, 100], [100, 2**32 - 1, 0]]
    jobs = [job(2**64 - number, number, delivery=[6 * 10**11]) for number in (1, 2)]
    answer = ask(VAN | {"capacity": [2**63]}, *jobs, matrices={"durations": blocked})
    assert answer["summary"]["cost"] == 300
    assert len(ask(VAN | {"capacity": [12 * 10**11 - 1]}, *jobs)["unassigned"]) == 1


def test_the_old_amount_and_matrix_and_nulls():
    van = VAN | {"profile": "driving-car", "capacity": [3], "skills": None}
    request = {"vehicles": [van], "jobs": [job(1, amount=[2]), job(2, amount=[2])], "matrix": SECONDS}
    summary = rnvrp.solve_vroom(request, threads=1)["summary"]
    assert (summary["cost"], summary["delivery"], summary["unassigned"]) == (200, [2], 1)


def steps(*numbers, **last):
    listed = [{"type": "job", "id": number} for number in numbers]
    return {"steps": [{"type": "start"}, *listed[:-1], listed[-1] | last]}


def test_steps_are_a_start_that_must_be_valid():
    assert ask(VAN | steps(2, 1, 3), job(1), job(2), job(3))["summary"]["cost"] == 670
    with pytest.raises(rnvrp.InputError, match=r"steps of vehicle 1 are no valid route: it is over capacity"):
        ask(VAN | steps(2, 1) | {"capacity": [1]}, job(1, delivery=[1]), job(2, delivery=[1]))


def test_plan_mode_keeps_the_order_and_reports_violations_as_vroom_does():
    van = VAN | steps(2, 1) | {"capacity": [1], "time_window": [0, 300]}
    jobs = job(1, delivery=[1]), job(2, delivery=[1], time_windows=[[0, 100]]), job(3)
    answer = ask(van, *jobs, options={"c": True})
    assert (column(answer, "arrival"), left_out(answer)) == ([0, 200, 350, 450], [3])
    late = [[{"cause": "delay", "duration": seconds}] for seconds in (100, 150, 250)]
    assert column(answer, "violations") == [[{"cause": "load"}], late[0], [], late[1]]
    assert answer["summary"]["violations"] == [{"cause": "load"}, *late[2]]


def test_plan_mode_keeps_to_times_that_are_forced():
    van = VAN | steps(1, service_at=NOON) | {"breaks": [{"id": 1}]}
    answer = ask(van, job(1, skills=[1], time_windows=[[0, 9], [NOON + 30, NOON + 90]]), options={"c": True})
    assert column(answer, "arrival") == [NOON - 100, NOON, NOON + 100]
    causes = [{"cause": "lead_time", "duration": 30}, {"cause": "skills"}, {"cause": "missing_break"}]
    assert answer["routes"][0]["violations"] == causes
    with pytest.raises(rnvrp.InputError, match="no timetable of vehicle 1"):
        ask(VAN | steps(1, service_before=99), job(1), options={"c": True})


@pytest.mark.parametrize("seed", range(60))
def test_the_timetable_ends_as_soon_as_any_second_by_second(seed):
    chance = random.Random(seed)

    def timed():
        opens = chance.randrange(25)
        return {"service": chance.randrange(4), "time_windows": [[opens, opens + chance.randrange(12)]]}

    rests = sorted((timed() for _ in range(2)), key=lambda rest: rest["time_windows"])
    rests[1]["time_windows"] += [[40, 45]]
    jobs = sorted((timed() for _ in range(2)), key=lambda each: each["time_windows"])
    request = {
        "vehicles": [VAN | {"breaks": [rest | {"id": k} for k, rest in enumerate(rests)]}],
        "jobs": [job(k, **keys) for k, keys in enumerate(jobs, 1)],
        "matrix": [[0, 5, 9], [5, 0, 6], [9, 6, 0]],
    }
    # A state is the leg, the seconds left on it and the breaks taken.
    states, end = {0: {(0, 5, 0)}}, math.inf
    for now in range(80):
        waiting = list(states.get(now, ()))
        for leg, left, taken in waiting:
            moves = [(1, (leg, max(left - 1, 0), taken))]
            owners = [(rests[taken], (leg, left, taken + 1))] if taken < 2 else []
            owners += [(jobs[leg], (leg + 1, (6, 9)[leg], taken))] if leg < 2 and not left else []
            moves += [
                (o["service"], s) for o, s in owners if any(a <= now <= b for a, b in o["time_windows"])
            ]
            end = min(end, now) if (leg, left, taken) == (2, 0, 2) else end
            for seconds, state in moves:
                (states.setdefault(now + seconds, set()).add if seconds else waiting.append)(state)
    parsed = parse_request(request, "the request")
    [van] = parsed.vehicles
    route = VroomRoute(parsed, van, (0, 1), Travel(parsed, None).drives(van, (0, 1)))
    assert (math.inf if route.fault() else route.in_whole_units().timetable()[-1].begins) == end


def test_the_polyline_of_googles_example():
    assert polyline([(38.5, -120.2), (40.7, -120.95), (43.252, -126.453)]) == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize("features", [("windows", "prices", "breaks", "shipments"), ("limits", "open ends")])
def test_on_roads_the_geometry_is_as_long_as_the_route_and_passes_its_stops(features):
    demo = rnvrp.demo_instance()
    points = [(site.lon, site.lat) for site in demo.sites[::-1]]
    request = on_roads(random_request(3, 14, features), points) | {"options": {"g": True, "x": 0}}
    answer = rnvrp.solve_vroom(request, network=demo.network, threads=1)
    audit(request, answer)
    assert answer["summary"]["unassigned"] == 0

    def metres(a, b):
        return 111_320 * math.hypot((a[0] - b[0]) * math.cos(math.radians(a[1])), a[1] - b[1])

    for route in answer["routes"]:
        line = decode_polyline(route["geometry"])["coordinates"]
        assert sum(itertools.starmap(metres, itertools.pairwise(line))) == pytest.approx(
            route["distance"], 0.02
        )
        for step in (step for step in route["steps"] if "location" in step):
            assert min(metres(step["location"], point) for point in line) < 120
