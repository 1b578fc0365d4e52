"""Map matching: the roads that each drive took, and how long each step between two fixes lasted."""

from collections import Counter
from typing import Final, NamedTuple

import numpy as np

from rnvrp.calibration import viterbi
from rnvrp.calibration.candidates import MOST_CANDIDATES, Plane, find_candidates, segment_grid
from rnvrp.calibration.drives import MOST_FIXES, SHORTEST_DRIVE, Drives
from rnvrp.calibration.observations import Observations, joined
from rnvrp.core.arrays import Floats, Int32s, Int64s, Records, offsets, records, runs
from rnvrp.core.progress import OnProgress, Progress
from rnvrp.model.recording import Recording
from rnvrp.network.roads import ArcFlag, RoadNetwork
from rnvrp.paths import heap
from rnvrp.paths.states import road_automaton


class Setting(NamedTuple):
    """The model of ``viterbi``, what a road counts for in it, and the fixes in a batch."""

    model: viterbi.Model
    per_metre: float
    per_second: float
    local: float
    """How many times as much a road counts that is closed to through traffic."""
    batch: int


# sigma is 10 m and beta 30 m.
TRACES: Final = Setting(viterbi.Model(noise=0.15, radius=50.0, beam=300.0), 0.75, 2.5, 1.25, 30_000)
# With only its ends known, a leg is taken to follow a path between the fastest and the shortest. An end is
# an address, which may lie well off the road.
LEGS: Final = Setting(viterbi.Model(noise=10.0, radius=200.0, beam=0.0), 0.3, 7.0, 5.0, 400)
STEP: Final = 150.0
"""The metres between the fixes that are timed. In shorter steps, noise would pass for changes of speed."""
CLEAR: Final = 20.0
"""A fix within so many metres of a junction's delay is not timed: how much of the wait is over is unknown."""


def match_drives(
    network: RoadNetwork,
    recording: Recording,
    drives: Drives,
    passed_over: Counter[str],
    progress: OnProgress,
) -> Observations:
    """Return what the drives show, and count those that fit no road."""
    matcher = Matcher(network, LEGS if recording.ends_only else TRACES)
    found, start = [], 0
    while start < len(drives.first) - 1:
        progress(
            Progress(stage="Matching drives to the roads", fraction=drives.first[start] / len(drives.fix))
        )
        end = min(
            int(np.searchsorted(drives.first, drives.first[start] + matcher.batch)), len(drives.first) - 1
        )
        first, fix = drives.first[start : end + 1], drives.fix[drives.first[start] : drives.first[end]]
        found.append(_observe(matcher, recording, Drives(first - first[0], fix), passed_over))
        start = end
    return joined(found)


class Matcher:
    """A network made ready for matching."""

    def __init__(self, network: RoadNetwork, setting: Setting) -> None:
        self.network, self.model, self.batch = network, setting.model, setting.batch
        self.plane = Plane.of(network)
        self.grid = segment_grid(network, self.plane, setting.model.radius)
        automaton = road_automaton(network)
        before, arc, delay, after = automaton.moves
        moves = records(len(arc), viterbi.MOVE)
        moves.arc, moves.after, moves.delay, moves.cost = arc, after, delay, setting.per_second * delay
        cost = setting.per_metre * network.length + setting.per_second * network.time
        cost[network.flags & ArcFlag.LOCAL > 0] *= setting.local
        x, y = self.plane.project(network.lat, network.lon)
        straight = np.hypot(x[network.head] - x[network.tail], y[network.head] - y[network.tail])
        least = np.min(cost[straight > 1] / straight[straight > 1], initial=1.0)
        first = offsets(np.bincount(before, minlength=len(automaton.names)))
        self.graph = viterbi.Graph(
            first, moves[np.argsort(before, kind="stable")], cost, automaton.resumed, float(least)
        )

        labels = records(len(automaton.names), viterbi.LABEL)
        for states, nodes in ((automaton.resumed, network.head), (after, network.head[arc])):
            labels.x[states], labels.y[states] = x[nodes], y[nodes]
        self._work = viterbi.Work(
            labels=labels,
            heap=records(2 * len(moves) + MOST_CANDIDATES, heap.ENTRY),
            slot=np.full(network.arc_count, -1),
            searches=np.zeros(1, np.int64),
            trellis=records((MOST_FIXES, MOST_CANDIDATES), viterbi.NODE),
            before=np.zeros(MOST_FIXES, np.int64),
            pool=np.zeros(1 << 16, np.int64),
        )
        self._entries = records(1 << 17, viterbi.ENTRY)

    def fixes(self, lat: Floats, lon: Floats, time: Floats | None) -> viterbi.Fixes:
        """Find the candidates of some fixes. With their times, a route between two may not stray far."""
        x, y = self.plane.project(lat, lon)
        reach = np.full(len(x), np.inf)
        if time is not None:
            # Beyond this, a bus lane or a fault of the map is likelier than a dash round the block.
            straight = np.hypot(np.diff(x), np.diff(y))
            reach[1:] = 1.4 * straight + 120 + np.minimum(8 * np.abs(np.diff(time)), 2 * straight + 100)
        return viterbi.Fixes(x, y, reach, *find_candidates(self.grid, x, y))

    def match(self, fixes: viterbi.Fixes, first: Int64s) -> tuple[Records, Records]:
        """Return the place of each fix, and the arcs of all paths, one path after another."""
        while True:
            places = records(len(fixes.x), viterbi.PLACE)
            places.path = -1
            written = viterbi.match(self.graph, self.model, fixes, first, self._work, places, self._entries)
            if written >= 0:
                return places, self._entries[:written].copy()
            self._work = self._work._replace(pool=np.zeros(4 * len(self._work.pool), np.int64))
            self._entries = records(4 * len(self._entries), viterbi.ENTRY)


def _observe(
    matcher: Matcher, recording: Recording, drives: Drives, passed_over: Counter[str]
) -> Observations:
    time, sizes = recording.time[drives.fix], np.diff(drives.first)
    fixes = matcher.fixes(
        recording.lat[drives.fix], recording.lon[drives.fix], None if recording.ends_only else time
    )
    if recording.ends_only:
        # However far an address lies from the road, it is served from the nearest one if that can be.
        fixes.candidates.distance -= fixes.candidates.distance[:, :1].copy()
    places, entries = matcher.match(fixes, drives.first)
    line, fix = _Line(matcher.network, entries), np.flatnonzero(places.path >= 0)
    places, drive = places[fix], np.repeat(np.arange(len(sizes)), sizes)

    headway = np.diff(line.metres_at(places)) * (np.diff(places.path) == 0)
    usable = np.bincount(places.path[1:], headway, len(drive))[places.path] >= SHORTEST_DRIVE
    off_map = 2 * np.bincount(drive, fixes.counts > 0) <= sizes
    matched = ~off_map & (2 * np.bincount(drive[fix[usable]], minlength=len(sizes)) > sizes)
    passed_over["drives off the map"] += int(off_map.sum())
    passed_over["drives that match no legal road"] += int((~off_map & ~matched).sum())

    timed = line.worth_timing(places)
    timed = timed[usable[timed] & matched[drive[fix[timed]]]]
    places, fix = places[timed], fix[timed]
    step = np.flatnonzero(np.diff(places.path) == 0)
    numbers, steps = np.unique(drive[fix[step]], return_counts=True)
    origin = drives.fix[drives.first[numbers]]
    return Observations(
        recording.trace[origin],
        recording.vehicle[origin],
        steps,
        recording.clock[drives.fix[fix[step]]],
        time[fix[step + 1]] - time[fix[step]],
        *line.stretches(places, step),
    )


class _Line:
    """All paths laid end to end, measured in metres and in free-flow seconds. A turn comes before its arc."""

    def __init__(self, network: RoadNetwork, entries: Records) -> None:
        self._arc, self._delay = entries.arc, entries.delay
        self._length, self._time = network.length[entries.arc], network.time[entries.arc]
        self._metres = np.r_[0.0, np.cumsum(self._length)]
        self._seconds = np.r_[0.0, np.cumsum(self._delay + self._time)]

    def metres_at(self, places: Records) -> Floats:
        """Return how far along some places lie. One that noise has put behind the last is level with it."""
        return np.maximum.accumulate(self._metres[places.entry] + places.along * self._length[places.entry])

    def seconds_at(self, places: Records) -> Floats:
        """Return the same in seconds."""
        ahead = (1 - places.along) * self._time[places.entry]
        return np.maximum.accumulate(self._seconds[places.entry + 1] - ahead)

    def worth_timing(self, places: Records) -> Int64s:
        """Choose the ends of each path, and in each ``STEP`` the first place that is ``CLEAR`` of delays."""
        metres, starts = self.metres_at(places), np.diff(places.path, prepend=-1) != 0
        waited = np.r_[0.0, np.cumsum(self._delay)]
        before, after = (waited[np.searchsorted(self._metres[:-1], metres + way)] for way in (-CLEAR, CLEAR))
        clear = np.flatnonzero(after - before < 3)
        marks = (metres - metres[starts][np.cumsum(starts) - 1]) // STEP
        chosen = starts | np.roll(starts, -1)
        chosen[clear[(np.diff(marks[clear], prepend=0) != 0) & (marks[clear] > 0)]] = True
        timed = np.flatnonzero(chosen)
        return timed[starts[timed] | (np.diff(self.seconds_at(places[timed]), prepend=-1) > 1e-3)]

    def stretches(self, places: Records, step: Int64s) -> tuple[Int64s, Int32s, Floats, Floats]:
        """Return the stretches from some places to the next: their counts, arcs, seconds and metres."""
        at, counts = self.seconds_at(places), places.entry[step + 1] - places.entry[step] + 1
        passed = runs(places.entry[step], counts)
        low = np.maximum(self._seconds[passed], np.repeat(at[step], counts))
        high = np.minimum(self._seconds[passed + 1], np.repeat(at[step + 1], counts))
        driving = (high - np.maximum(low, self._seconds[passed] + self._delay[passed])).clip(0)
        metres = driving * self._length[passed] / np.maximum(self._time[passed], 1e-9)
        return counts, self._arc[passed].astype(np.int32), (high - low).clip(0), metres
