"""What is done with an input that a reader accepts: whatever a user might do next must work too."""

import numpy as np

import rnvrp
from rnvrp.network.validation import validate_network
from tests.formats.samples import contents


def use_instance(instance, folder):
    """Save it, read it again, and solve it."""
    rnvrp.write_instance(instance, folder / "again.json")
    assert contents(rnvrp.read_instance(folder / "again.json")) == contents(instance)
    _solve(instance, folder)


def use_network(network, folder):
    """Solve between its nodes, and a point beside them if it has positions."""
    validate_network(network)
    rnvrp.save_network(network, folder / "again.rnvrp")
    first, *others = dict.fromkeys(network.node_ids[network.tail[[0, -1, network.arc_count // 2]]].tolist())
    stops = [rnvrp.Stop(f"node {k}", node=node) for k, node in enumerate(others or [first])]
    if network.geographic and not network.direct and np.isfinite(network.lat[-1] + network.lon[-1]):
        stops.append(rnvrp.Stop("point", lat=network.lat[-1] * 0.999999, lon=network.lon[-1]))
    _solve(rnvrp.Instance(network=network, depots=[rnvrp.Depot("depot", node=first)], stops=stops), folder)


def use_plan(instance, plan, folder):
    """Check it and draw it. Only a plan that passes its check can be exported."""
    passes = rnvrp.check(instance, plan).ok
    rnvrp.write_plan(instance, plan, folder / "again.json")
    assert rnvrp.check(instance, rnvrp.read_plan(folder / "again.json")).ok == passes
    rnvrp.plan_map(instance, plan)
    if passes:
        _export(instance, plan, folder)


def use_calibration(learned, folder):
    """Save its speeds, and read them again."""
    learned.save(folder / "speeds.csv")
    assert rnvrp.read_traffic(folder / "speeds.csv").factors == learned.traffic.factors


def use_new_plan(instance, plan, folder):
    """Export a plan that was made from a dispatcher's file. It fails its check only if it says so."""
    assert rnvrp.check(instance, plan).ok or plan.status == "broken"
    _export(instance, plan, folder)


def _solve(instance, folder):
    try:
        _ = instance.places
    except rnvrp.InputError:
        return  # A stop is not on the roads.
    try:
        plan = rnvrp.solve(instance, iterations=3, threads=1)
    except rnvrp.InputError as error:
        if not isinstance(error, rnvrp.UnsupportedError) and "which is the limit" not in str(error):
            raise
    else:
        _export(instance, plan, folder)


def _export(instance, plan, folder):
    """Write one of the formats, which the cost picks, so that all have their turn."""
    extensions = ["csv", "sol", "xlsx"]
    if all(network.geographic and not np.isnan(network.lat).any() for network in instance.networks):
        extensions += ["geojson", "gpx"]
    rnvrp.write_plan(instance, plan, folder / f"plan.{extensions[round(plan.cost * 100) % len(extensions)]}")
