"""Paths that are good at some snapshot of the speeds, each timed exactly.

A path's arrival function depends only on its *profile*: how long it drives, in free flow, on each run of
roads whose speeds change alike.
"""

from typing import Final, NamedTuple

import numpy as np

from rnvrp.core.arrays import Bools, Int32s, Int64s, Records, records
from rnvrp.core.jit import inline, kernel, step
from rnvrp.paths.arcs import ROUNDING
from rnvrp.paths.indexing import grown, signed, unsigned
from rnvrp.paths.static.collecting import SiteFronts
from rnvrp.paths.static.hierarchy import Unpacker, unpack
from rnvrp.paths.static.samples import SAMPLES, key_of, label_of
from rnvrp.paths.static.selection import SiteSelection, UpwardEdges
from rnvrp.paths.static.sweep import Search, retrace
from rnvrp.paths.static.sweeper import Sweeper
from rnvrp.paths.timed.functions import Horizon, append, compose, improves, minimum
from rnvrp.paths.timed.graph import PeriodSpeeds, new_breakpoints, road_function

ROAD: Final = np.dtype([("length", np.int32), ("time", np.int32), ("group", np.int32)])
"""An arc, in free flow. The arcs of the sites stand at the end of a table, last first."""
CANDIDATE: Final = np.dtype(
    [
        ("target", np.int64),
        ("length", np.int64),
        ("time", np.int64),  # in free flow
        ("digest", np.int64),  # of its profile
        ("snapshot", np.int64),
        ("first_hop", np.int64),
        ("last_hop", np.int64),
        ("first_run", np.int64),
        ("last_run", np.int64),
        ("start", np.int64),  # of its breakpoints
        ("end", np.int64),  # 0 if it is dropped
    ]
)
_RUN: Final = np.dtype([("time", np.int64), ("group", np.int64)])
_VIA: Final = np.dtype([("source", np.int32), ("hop", np.int32)])
_TALLY: Final = np.dtype([(name, np.int64) for name in ("candidates", "hops", "runs", "breakpoints")])
_PRIME: Final = (1 << 43) - 57
_FIRST_ROOM = 1 << 12


class Notes(NamedTuple):
    """The candidates of one origin, and room to unpack and time them."""

    candidates: Records
    hops: Int32s
    runs: Records
    breakpoints: Records
    arcs: Int32s
    stack: Int64s
    tally: Records


class Candidates:
    """Gathers the candidates of one origin after another, for one thread."""

    def __init__(self, roads: Records, speeds: PeriodSpeeds) -> None:
        self._roads, self._speeds, self._via = roads, speeds, records((0, SAMPLES), _VIA)
        hops, arcs = np.empty((2, _FIRST_ROOM), np.int32)
        room = (
            records(_FIRST_ROOM, CANDIDATE),
            hops,
            records(_FIRST_ROOM, _RUN),
            new_breakpoints(_FIRST_ROOM),
            arcs,
        )
        self.notes = Notes(*room, np.empty(66, np.int64), records(1, _TALLY))

    def clear(self) -> None:
        """Start on another origin."""
        self.notes.tally.fill(0)

    def add(
        self, snapshot: int, unpacker: Unpacker, searcher: Sweeper, fronts: SiteFronts, asked: Bools
    ) -> None:
        """Add the fronts that a search has found, and the samples that are asked of each target."""
        search, selection, tally = searcher.search, searcher.selection, self.notes.tally[0]
        if len(self._via) < len(search.keys):
            self._via = records((len(search.keys), SAMPLES), _VIA)
        first, most = int(tally.candidates), int(fronts.span.sum()) + int(asked.sum())
        self._make_room("candidates", first + most)
        _mark_climbs(selection, search, searcher.climb, searcher.descent, self._via)
        target, longest = 0, len(searcher.climb) + len(searcher.descent)
        while target < len(asked):
            self._make_room("hops", tally.hops + longest * (SAMPLES + int(fronts.span[target])))
            found = searcher.targets, fronts, asked, self._via
            target = _list_hops(selection, search, *found, self.notes, target, longest)
        self.notes.candidates["snapshot"][first : tally.candidates] = snapshot
        while (first := _list_runs(unpacker, self._roads, self.notes, first)) < tally.candidates:
            if tally.runs + len(self.notes.arcs) <= len(self.notes.runs):
                self._make_room("arcs", len(self.notes.arcs) + 1)
            self._make_room("runs", tally.runs + 2 * len(self.notes.arcs))

    def timed(self, span: Horizon, opens: Int64s, deadline: Int64s) -> Records:
        """Return the candidates that are on a front at some departure, by target and then by length."""
        found = np.asarray(self.notes.candidates[: self.notes.tally[0].candidates])
        found = found[np.lexsort([found[name] for name in ("digest", "time", "length", "target")])]
        passed = int(np.searchsorted(self._speeds.moments, span.since, side="right")) - 1
        speeds = self._speeds._replace(moments=self._speeds.moments.copy())
        speeds.moments[passed] = span.since
        done = 0
        while done < len(found):
            done, room = _time_all(
                self.notes, found.view(np.recarray), speeds, passed, span, opens, deadline, done
            )
            self._make_room("breakpoints", room)
        return found[found["end"] > 0]

    def _make_room(self, name: str, size: int) -> None:
        if size > len(array := getattr(self.notes, name)):
            self.notes = self.notes._replace(**{name: grown(array, size)})


@kernel
def _mark_climbs(
    selection: SiteSelection, search: Search, climb: Int32s, descent: Int32s, via: Records
) -> None:
    """Note the last hop of each sample that has only risen. The origin is its own source."""
    up, keys, origin = selection.up, search.keys, climb[len(climb) - 1]
    for index in range(len(climb) + len(descent)):
        node = climb[index] if index < len(climb) else descent[index - len(climb)]
        for sample in range(SAMPLES):
            via[node, sample].source = origin if node == origin else -1
    for index in range(len(climb) - 1, -1, -1):
        node = climb[index]
        for sample in range(SAMPLES):
            for link in range(up.first[node], up.first[node + 1] if via[node, sample].source >= 0 else 0):
                above = unsigned(up.other[unsigned(link)])
                if keys[node, sample] + up.keys[unsigned(link), sample] == keys[above, sample]:
                    _note(up, link, selection.weights, sample, node, via[above, sample])


@step
def _note(links: UpwardEdges, link: int, weights: Records, sample: int, source: int, via: Records) -> None:
    part = links.start[link]
    while key_of(weights[sample], links.labels[part]) != links.keys[link, sample]:
        part += 1
    via.source, via.hop = source, links.hop[link] + part - links.start[link]


@kernel
def _list_hops(
    selection: SiteSelection,
    search: Search,
    targets: Int32s,
    fronts: SiteFronts,
    asked: Bools,
    via: Records,
    notes: Notes,
    target: int,
    longest: int,
) -> int:
    """List the candidates from a target on, with their hops last first. Return the first target not done."""
    tally = notes.tally[0]
    while target < len(targets) and tally.hops + longest * (SAMPLES + fronts.span[target]) <= len(notes.hops):
        node, previous = targets[target], -1
        for index in range(fronts.start[target], fronts.start[target] + fronts.span[target]):
            _add(
                notes, target, retrace(selection, search, node, fronts.labels[index], notes.hops, tally.hops)
            )
        for sample in range(SAMPLES):
            label = label_of(selection.weights[sample], search.keys[node, sample])
            if asked[target, sample] and label != previous:
                previous = label
                _add(
                    notes, target, _follow(selection, search.keys, via, node, sample, notes.hops, tally.hops)
                )
        target += 1
    return target


@inline
def _add(notes: Notes, target: int, end: int) -> None:
    tally = notes.tally[0]
    candidate = notes.candidates[tally.candidates]
    candidate.target, candidate.first_hop, candidate.last_hop = target, tally.hops, end
    tally.candidates, tally.hops = tally.candidates + 1, end


@step
def _follow(
    selection: SiteSelection, keys: Int64s, via: Records, node: int, sample: int, hops: Int32s, end: int
) -> int:
    """Append the hops of a sample, last first, and return their end."""
    down = selection.down
    while via[node, sample].source != node:
        if via[node, sample].source < 0:
            link = down.first[node]
            while keys[down.other[link], sample] + down.keys[link, sample] != keys[node, sample]:
                link += 1
            _note(down, link, selection.weights, sample, down.other[link], via[node, sample])
        hops[end] = via[node, sample].hop
        node, end = signed(via[node, sample].source), end + 1
    return end


@kernel
def _list_runs(unpacker: Unpacker, roads: Records, notes: Notes, number: int) -> int:
    """Put the hops of each candidate in order, and write its profile. Return the first that is not done."""
    tally, hops, runs = notes.tally[0], notes.hops, notes.runs
    while number < tally.candidates and tally.runs + len(notes.arcs) <= len(runs):
        candidate, end = notes.candidates[number], tally.runs
        first, last = candidate.first_hop, candidate.last_hop
        _reverse(hops, first, last)
        count = unpack(unpacker, hops, first, last, notes.arcs)
        if count < 0:
            _reverse(hops, first, last)
            break
        length = time = digest = 0
        for index in range(count):
            road = roads[notes.arcs[unsigned(index)]]
            length, time = length + road.length, time + road.time
            if end > tally.runs and runs[end - 1].group == road.group:
                runs[end - 1].time += road.time
            elif road.time > 0:
                runs[end].time, runs[end].group, end = road.time, road.group, end + 1
        for index in range(tally.runs, end):
            digest = (digest * 1_000_003 + runs[index].time * 8191 + runs[index].group) % _PRIME
        candidate.length, candidate.time, candidate.digest = length, time, digest
        candidate.first_run, candidate.last_run, tally.runs = tally.runs, end, end
        number += 1
    return number


@step
def _reverse(hops: Int32s, first: int, last: int) -> None:
    for index in range((last - first) // 2):
        hops[first + index], hops[last - 1 - index] = hops[last - 1 - index], hops[first + index]


@kernel
def _time_all(
    notes: Notes,
    found: Records,
    speeds: PeriodSpeeds,
    passed: int,
    span: Horizon,
    opens: Int64s,
    deadline: Int64s,
    first: int,
) -> tuple[int, int]:
    """Time the sorted candidates, by target. Return the first not done, and the breakpoints that it needs."""
    breakpoints, tally, periods = notes.breakpoints, notes.tally[0], len(speeds.moments) - passed
    while first < len(found):
        target, out, least, least_end = found[first].target, tally.breakpoints, 0, 0
        number = first
        while number < len(found) and found[number].target == target:
            path, number = found[number], number + 1
            path.end = 0
            if number - 1 > first and _is_same(path, found[number - 2]):
                continue
            room = out + 4 * ((path.last_run - path.first_run + 1) * (2 * periods + 2) + least_end - least)
            if room > len(breakpoints):
                return first, room
            end = _function_of(notes, path, speeds, passed, span, out)
            late, early = float(deadline[target]), float(opens[target])
            if breakpoints[out].arrival > late + ROUNDING:
                continue
            if least_end == 0:
                least, least_end = out, end
            elif not improves(breakpoints, out, end, 0, least, least_end, span, early, late):
                continue
            elif number < len(found) and found[number].target == target:
                least, least_end = end, minimum(breakpoints, out, end, 0, 0, least, least_end, end)
            path.start, path.end, out = out, end, max(end, least_end)
        first, tally.breakpoints = number, out
    return first, 0


@inline
def _is_same(one: Records, other: Records) -> bool:
    return bool(one.digest == other.digest and one.length == other.length and one.time == other.time)


@step
def _function_of(
    notes: Notes, path: Records, speeds: PeriodSpeeds, passed: int, span: Horizon, out: int
) -> int:
    """Write the arrival function of a profile, and return its end.

    The runs are composed in pairs, then in fours and so on, since a composition takes as long as its result.
    """
    breakpoints, stack, depth, last, latest = notes.breakpoints, notes.stack, 1, passed + 1, span.until
    for index in range(path.first_run, path.last_run):
        latest += notes.runs[index].time / speeds.least[notes.runs[index].group]
    while last < len(speeds.moments) and speeds.moments[last] < latest:
        last += 1
    stack[0] = out
    stack[1] = append(
        breakpoints,
        out,
        append(breakpoints, out, out, span.since, span.since, 0, 0),
        span.until,
        span.until,
        0,
        0,
    )
    count = path.last_run - path.first_run
    for index in range(count):
        run = notes.runs[path.first_run + index]
        factors = speeds.factors[run.group, passed:last]
        stack[depth + 1] = road_function(
            speeds.moments[passed:last], factors, run.time, breakpoints, stack[depth]
        )
        depth, pairs = depth + 1, index + 2
        while depth > 1 and (pairs % 2 == 0 or index == count - 1):
            first, middle, top = stack[depth - 2], stack[depth - 1], stack[depth]
            size = compose(breakpoints, first, middle, breakpoints, middle, top, top) - top
            for point in range(size):
                breakpoints[unsigned(first + point)] = breakpoints[unsigned(top + point)]
            depth, pairs = depth - 1, pairs // 2
            stack[depth] = first + size
    return int(stack[1])
