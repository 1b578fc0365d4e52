"""Checking legs against closures and timed rules, at the very times at which they are driven."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate

from rnvrp.core.units import clock_text
from rnvrp.network.restrictions import Arcs, Restriction, road_name
from rnvrp.network.roads import ArcFlag, RoadNetwork
from rnvrp.verify.driven import DrivenRoute
from rnvrp.verify.violations import TIME_TOLERANCE, Violation
from rnvrp.verify.visits import DrivenLeg


class Barriers:
    """The restrictions of some networks, by the arcs that they bind."""

    def __init__(self, restrictions: Mapping[RoadNetwork, Iterable[Restriction]]) -> None:
        self._on_arc: dict[tuple[RoadNetwork, int], list[Restriction]] = defaultdict(list)
        self._ending: dict[tuple[RoadNetwork, int], list[tuple[Arcs, Restriction]]] = defaultdict(list)
        for network, rules in restrictions.items():
            for rule in rules:
                for arc in rule.arcs.tolist():
                    self._on_arc[network, arc].append(rule)
                for turn in rule.turns:
                    self._ending[network, turn[-1]].append((turn, rule))

    def check(self, route: DrivenRoute) -> Iterator[Violation]:
        """Report each restriction that a leg breaks, once. A leg that has begun is a fact."""
        driven: list[int] = []
        for leg in route.legs if self._on_arc or self._ending else ():
            broken: dict[Restriction, str] = {}
            for rule, text in self.faults(leg, driven):
                broken.setdefault(rule, text)
            target = leg.target or leg.origin
            for text in () if leg.begun else broken.values():
                message = f"the leg from {leg.origin.id!r} to {target.id!r} {text}"
                yield Violation("closed road", message, route=route.index, stop=target.id)

    def faults(self, leg: DrivenLeg, driven: list[int]) -> Iterator[tuple[Restriction, str]]:
        """Yield what a leg breaks, and add its arcs to those ``driven`` before: a ban may span a stop."""
        network = leg.network.opened
        times = list(accumulate((step.time for step in leg.steps), initial=leg.departure))
        moving = [(step.stretch, times[k], times[k + 1]) for k, step in enumerate(leg.steps) if step.length]
        public = [k for k, (part, a, b) in enumerate(moving) if self._is_public(leg, part.arc, a, b)]
        for position, (stretch, start, end) in enumerate(moving):
            arc = stretch.arc
            for rule in self._on_arc.get((network, arc), ()):
                if not _in_force(rule, start, end):
                    continue
                road, at = road_name(network, arc), clock_text(start, with_seconds=True)
                if not rule.local:
                    yield rule, f"drives {road} at {at}, which is closed {rule.when} by {rule.cause}"
                elif public and public[0] < position < public[-1]:
                    limit = f"which is for local access only {rule.when} by {rule.cause}"
                    yield rule, f"cuts through {road} at {at}, {limit}"
            if stretch.start > 0 and driven[-1:] != [arc]:
                driven.clear()  # It has turned round at a stop.
            if stretch.start == 0 or not driven:
                driven.append(arc)
                for turn, rule in self._ending.get((network, arc), ()):
                    if tuple(driven[-len(turn) :]) == turn and _in_force(rule, start, end):
                        node, at = network.node_ids[network.tail[arc]], clock_text(start, with_seconds=True)
                        where = f"node {node} onto {road_name(network, arc)}"
                        yield rule, f"passes {where} at {at}, which is banned {rule.when} by {rule.cause}"

    def _is_public(self, leg: DrivenLeg, arc: int, start: float, end: float) -> bool:
        return not leg.network.flags[arc] & ArcFlag.LOCAL and not any(
            _in_force(rule, start, end) for rule in self._on_arc.get((leg.network.opened, arc), ())
        )


def _in_force(rule: Restriction, start: float, end: float) -> bool:
    return any(
        start < closes - TIME_TOLERANCE and end > opens + TIME_TOLERANCE for opens, closes in rule.hours
    )
