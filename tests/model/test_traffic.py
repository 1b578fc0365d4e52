import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.model.arc_speeds import speed_factors
from rnvrp.model.traffic import Traffic
from rnvrp.model.traffic_presets import rush_hour_traffic, thesis_traffic
from rnvrp.network.roads import ArcTexts, plain_network


def roads(*classes):
    """One arc of each class, driven at 36 km/h, on ways 1, 2 and so on."""
    arcs = np.arange(len(classes))
    figures = np.full(len(arcs), 100), np.full(len(arcs), 10)
    return plain_network(arcs, arcs + 1, *figures, road_class=ArcTexts.of(classes), way_ids=arcs + 1)


def rows(traffic, network):
    group, table = speed_factors(traffic, network)
    return table[group].round(9).tolist()


def test_a_road_takes_the_most_specific_name():
    factors = {"way/1": (0.1,), "primary": (0.2,), "trunk_link": (0.3,), "normal": (0.4,), "*": (0.5,)}
    network = roads("primary", "primary", "primary_link", "trunk_link", "trunk", "ferry")
    assert rows(Traffic(changes=(), factors=factors), network) == [[0.1], [0.2], [0.2], [0.3], [0.4], [0.5]]


def test_a_class_may_be_typed_with_capitals_and_spaces():
    traffic = Traffic(changes=(), factors={"Living street": (0.5,)})
    assert rows(traffic, roads("living_street", "primary")) == [[0.5], [1]]


def test_speeds_become_factors_and_gaps_fall_back_on_the_next_name():
    traffic = Traffic(
        changes=(10, 20),
        factors={"primary": (0.8, 0.8, None), "way/2": (None, None, 0.1)},
        speeds_kmh={"way/1": (18, None, None), "*": (None, 72, 9)},
    )
    assert rows(traffic, roads("primary", "primary", "track")) == [
        [0.5, 0.8, 0.25],
        [0.8, 0.8, 0.1],
        [1, 2, 0.25],
    ]


def test_names_that_match_nothing_are_warned_of_once(caplog):
    traffic = Traffic(
        changes=(), factors={"primary": (0.5,), "primery": (0.5,), "way/77": (0.5,), "free": (1,)}
    )
    network = roads("primary")
    speed_factors(traffic, network)
    speed_factors(traffic, network)
    assert caplog.messages == [
        "The traffic names 'primery', 'way/77', which no road of the network matches. "
        "The network's classes are primary."
    ]


def test_a_preset_on_roads_with_no_classes_says_that_it_changes_nothing(caplog):
    assert rows(thesis_traffic((0, 100)), roads("")) == [[1] * 5]
    assert "so it changes nothing. The network has no classes." in caplog.text


def test_presets():
    thesis = thesis_traffic((1000, 2000))
    assert thesis.changes == (1200, 1300, 1700, 1800)
    assert rows(thesis, roads("secondary")) == [[1, 0.33, 0.67, 0.5, 0.83]]
    two_days = rush_hour_traffic((0, 1))
    assert "illustrative" in two_days.name
    assert np.diff(np.reshape(two_days.changes, (2, -1)), axis=0).ravel().tolist() == [86_400] * 8
    with pytest.raises(InputError, match="needs a shift"):
        thesis_traffic((0, np.inf))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"changes": (2, 1)}, "increasing order"),
        ({"changes": 5}, "changes must be a list"),
        ({"changes": range(2000)}, "the limit is 1,000"),
        ({"changes": (1,), "factors": {"a": (1,)}}, "'a' has 1 factors for 2 periods"),
        ({"changes": (), "factors": {"a": (0.001,)}}, "must lie between 0.01 and 100"),
        ({"changes": (), "factors": {123: (1,)}}, "'way/123'"),
        ({"changes": (), "factors": {"a": (1,)}, "speeds_kmh": {"a": (30,)}}, "both a factor and a speed"),
    ],
)
def test_bad_traffic_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        Traffic(**fields)
