"""Doing ahead of time all the work on a network that does not depend on the stops."""

from rnvrp.core.progress import OnProgress, ignore_progress
from rnvrp.model.checks import of_type
from rnvrp.model.traffic import Traffic
from rnvrp.network.roads import RoadNetwork
from rnvrp.network.timed_rules import roads_during
from rnvrp.paths.static.prepared import prepared
from rnvrp.paths.timed.graph import speeds_from
from rnvrp.paths.timed.snapshot_layer import snapshots_of


def prepare_network(
    network: RoadNetwork, *, traffic: Traffic | None = None, progress: OnProgress = ignore_progress
) -> None:
    """Contract a network's roads and keep the result in the cache, so that no later run has to.

    Without this, the first run that needs the result does the same.

    Parameters
    ----------
    traffic
        Prepare for these speeds too.

    Raises
    ------
    InputError
        If the cache cannot be written.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.prepare_network(rnvrp.demo_instance().network, traffic=rnvrp.read_traffic("rush-hour"))
    """
    of_type(network, "the network", RoadNetwork)
    snapshots = [] if traffic is None else snapshots_of(speeds_from(network, traffic, 0))
    for roads in dict.fromkeys([network, roads_during(network)]):  # Other shifts repair the first.
        for factors in (None, *snapshots):
            prepared(roads, factors=factors, must_save=True, progress=progress)
