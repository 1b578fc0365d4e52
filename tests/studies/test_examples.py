import numpy as np

from rnvrp.studies import examples


def titles(example):
    return [panel.title for panel in example.panels]


def test_the_costs_are_those_that_the_thesis_states():
    assert titles(examples.multigraph_example())[1:] == [
        "Cheapest paths: cost 80, 4 vehicles",
        "Multigraph: cost 24, 1 vehicle",
    ]
    assert [title[-2:] for title in titles(examples.insertion_example())[1:]] == ["80", "60"]


def test_half_of_each_route_gives_whole_flows():
    example = examples.flow_example()
    assert titles(example)[3] == "Route 4 serves 3, 2, 1"
    assert {line.text for line in example.panels[-1].lines} == {"1", "2"}


def test_the_length_follows_the_faster_path():
    times, lengths = (list(panel.curves.values()) for panel in examples.traffic_example().panels)
    assert np.allclose(times[2], np.minimum(times[0], times[1]))
    assert (lengths[2] == np.where(times[0] <= times[1], 4, 6)).all()
    assert set(lengths[2]) == {4, 6}
