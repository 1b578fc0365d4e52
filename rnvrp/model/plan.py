"""A solution: routes with their roads and timetable."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from rnvrp.network.roads import NodeId

Status = Literal["optimal", "feasible", "partial", "infeasible", "broken"]
UnservedKind = Literal["impossible", "not placed", "optional"]


@dataclass(frozen=True, kw_only=True)
class Visit:
    """When a vehicle arrives at a stop, and when service starts and ends.

    If ``kind`` is ``"reload"``, ``stop`` is the id of a depot, and the service is the reload.

    Examples
    --------
    >>> import rnvrp
    >>> plan = rnvrp.solve(rnvrp.demo_instance(), iterations=2000)
    >>> visit = plan.routes[0].visits[0]
    >>> round(visit.end - visit.start)
    120
    """

    stop: str
    arrival: float
    start: float
    end: float
    kind: Literal["stop", "reload"] = "stop"


@dataclass(frozen=True, kw_only=True)
class BreakTime:
    """When a driver's break starts and ends.

    Examples
    --------
    >>> import rnvrp
    >>> lunch = rnvrp.BreakTime(start=43_200, end=45_900)
    >>> lunch.end - lunch.start
    2700
    """

    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Leg:
    """A drive between two sites.

    Attributes
    ----------
    nodes
        The source's own id of every node driven past, in order. A site inside a road segment is no node.
    length, time
        Metres, and seconds of driving. Those include any turning round at the stop at either end.

    Examples
    --------
    >>> import rnvrp
    >>> plan = rnvrp.solve(rnvrp.demo_instance(), iterations=2000)
    >>> leg = plan.routes[0].legs[0]
    >>> 5 < 3.6 * leg.length / leg.time < 50  # km/h
    True
    """

    nodes: tuple[NodeId, ...]
    length: float
    time: float


@dataclass(frozen=True, kw_only=True)
class Route:
    """The work of one vehicle. It has one leg more than it has visits.

    A vehicle leaves each stop as soon as service ends, or any of the ``breaks`` that follow it there. If it
    does not return, its last leg is empty. If it starts at its first stop, so is its first leg.

    Attributes
    ----------
    on_board
        In a plan made during the day, the stops whose goods the vehicle carried at that time.
    dropped
        Whether the vehicle dropped out. Unless it was home, its route ends with an empty leg.

    Examples
    --------
    >>> import rnvrp
    >>> plan = rnvrp.solve(rnvrp.demo_instance(), iterations=2000)
    >>> route = plan.routes[0]
    >>> route.vehicle, len(route.legs) - len(route.visits)
    ('van', 1)
    """

    vehicle: str
    departure: float
    visits: tuple[Visit, ...]
    legs: tuple[Leg, ...]
    breaks: tuple[BreakTime, ...] = ()
    on_board: tuple[str, ...] = ()
    dropped: bool = False

    @property
    def distance(self) -> float:
        """The metres driven."""
        return sum(leg.length for leg in self.legs)

    @property
    def driving_time(self) -> float:
        """The seconds driven."""
        return sum(leg.time for leg in self.legs)

    @property
    def end(self) -> float:
        """The time at which the route ends."""
        served = self.visits[-1].end if self.visits else self.departure
        return max([served, *(rest.end for rest in self.breaks)]) + self.legs[-1].time


@dataclass(frozen=True, kw_only=True)
class Unserved:
    """A stop that the plan leaves out.

    Attributes
    ----------
    reason
        Why, in words and figures.
    kind
        ``"impossible"``: no plan can serve it. ``"not placed"``: no room was found for it.
        ``"optional"``: it has a penalty, which is paid instead.

    Examples
    --------
    >>> import rnvrp
    >>> instance = rnvrp.Instance(
    ...     network=rnvrp.planar_network(20),
    ...     depots=[rnvrp.Depot("depot", node=0)],
    ...     stops=[rnvrp.Stop("piano", node=1, demand=[300])],
    ...     vehicles=[rnvrp.Vehicle("van", capacity=[200])],
    ... )
    >>> [piano] = rnvrp.solve(instance).unserved
    >>> piano.kind, piano.reason
    ('impossible', 'its demand of 300 exceeds the capacity of 200; --split cuts it into loads')
    """

    stop: str
    reason: str
    kind: UnservedKind = "not placed"


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """Routes, their cost, and what is proved about it.

    Attributes
    ----------
    status
        ``"optimal"``: proved. ``"feasible"``: every required stop is served. ``"partial"``: some are not.
        ``"infeasible"``: it is proved that no plan serves them all; the routes serve as many as were placed.
        ``"broken"``: an order of stops that was kept as it was given breaks rules, which ``check`` lists.
    cost
        The cost of the routes, plus the penalties of optional stops left out.
    distance
        The metres driven.
    lower_bound
        A proved bound on the cost of any plan that serves every required stop, if there is one.
    seconds
        The time spent on ``network``, ``paths``, ``solve``, and tracing and replaying the ``plan``.
        Compilation is left out.
    method, paths
        How the plan was made. ``status`` and ``lower_bound`` hold for that choice of paths.
    thinned
        Whether ``search`` was given only some of the paths between stops that lie far apart.
    interrupted
        Whether Ctrl-C cut the solver short.
    statistics
        The method's own counts.
    input_options
        The flags with which ``rnvrp solve`` read its input, as keywords of ``read_instance``.
    now
        For a plan made during the day, the time by which the visits and legs begun are facts.
    on_foot
        The ids of the stops that did not fit into the hours of their street, and are served from another.
    far_side
        The ids of the stops that lie across a two-way street from the vehicle.
    u_turns
        ``"free"`` if vehicles may turn round at any stop, in no time.
    road_rules
        The version of the road rules that it was made under, and is judged by. With None, the instance's.

    Examples
    --------
    >>> import rnvrp
    >>> plan = rnvrp.solve(rnvrp.demo_instance(), iterations=2000)
    >>> plan.status, sum(len(route.visits) for route in plan.routes), plan.unserved
    ('feasible', 30, ())
    """

    status: Status
    cost: float
    distance: float
    lower_bound: float | None = None
    seconds: Mapping[str, float] = field(default_factory=dict, compare=False)
    routes: tuple[Route, ...]
    unserved: tuple[Unserved, ...] = ()
    method: str = ""
    paths: str = "all"
    thinned: bool = False
    interrupted: bool = False
    statistics: Mapping[str, float] = field(default_factory=dict, compare=False)
    input_options: Mapping[str, Any] = field(default_factory=dict, compare=False)
    now: float | None = None
    on_foot: tuple[str, ...] = ()
    far_side: tuple[str, ...] = ()
    u_turns: Literal["profile", "free"] = "profile"
    road_rules: int | None = None

    def __repr__(self) -> str:
        return (
            f"<Plan {self.status}: cost {self.cost:,.10g}, {len(self.routes)} routes, "
            f"{len(self.unserved)} unserved>"
        )
