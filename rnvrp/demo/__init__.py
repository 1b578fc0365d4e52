"""The bundled example: a courier's morning in central Helsinki."""

from pathlib import Path

from rnvrp.formats.inputs import read_instance
from rnvrp.model.instance import Instance
from rnvrp.network.roads import RoadNetwork
from rnvrp.sources.load import load_network


def demo_instance() -> Instance:
    """Return a small instance on real roads that needs no download. Its windows are tight.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.demo_instance()
    >>> instance.name, len(instance.stops)
    ('Helsinki couriers', 30)
    """
    return read_instance(Path(__file__).with_name("couriers.json"))


def demo_roads() -> RoadNetwork:
    """Return its roads under the latest rules. The instance itself keeps those that it was made under."""
    return load_network(Path(__file__).with_name("helsinki.osm.pbf"))
