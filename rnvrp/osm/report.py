"""The account of what a build kept, dropped and guessed."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, Final

import numpy as np

from rnvrp.core.arrays import Bools, Int32s
from rnvrp.network.connectivity import joined_by_turning
from rnvrp.network.roads import Access
from rnvrp.osm.access import Signs
from rnvrp.osm.arcs import WayArcs
from rnvrp.osm.data import OsmData
from rnvrp.osm.node_rules import NodeRules
from rnvrp.osm.restrictions import Bans, hours_on_and_off
from rnvrp.osm.rules import WayRule, unreadable_speed

_log = logging.getLogger(__name__)

_EXAMPLES: Final = 10
_MOST_DOUBTS: Final = 50


def way_report(data: OsmData, rules: Sequence[WayRule]) -> dict[str, Any]:
    """Count the ways that each rule touched, and log the speed limits that were not understood."""
    counts: Counter[str] = Counter()
    unreadable: Counter[str] = Counter()
    for tags, rule, ways in zip(data.tag_sets, rules, np.bincount(data.tag_codes).tolist(), strict=True):
        counts.update(dict.fromkeys(rule.notes, ways))
        if "ways_with_unreadable_speed_limit" in rule.notes:
            unreadable[unreadable_speed(tags)] += ways
    examples = [value for value, _ in unreadable.most_common(_EXAMPLES)]
    if examples:
        listed = ", ".join(map(repr, examples))
        _log.info(
            "The speed limit of %s way(s) is not understood and not used: %s", unreadable.total(), listed
        )
    return {
        "ways_read": len(data.way_ids),
        "ways_cut_at_missing_nodes": data.clipped_ways,
        **dict(sorted(counts.items())),
        "unreadable_speed_limits": examples,
    }


def doubt_report(data: OsmData, signs: Signs) -> dict[str, Any]:
    """List the tags of ways, nodes and restrictions that are not wholly understood, the commonest first."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    ways = zip(data.tag_sets, np.bincount(data.tag_codes).tolist(), strict=True)
    others = (*data.node_tags.values(), *(relation.tags for relation in data.restrictions))
    for tags, count in (*ways, *((tags, 1) for tags in others)):
        for kind, tag in signs.doubts(tags):
            found[kind][tag] += count
    for relation in data.restrictions if signs.version > 1 else ():
        if hours_on_and_off(relation.tags) == "":
            found["conditions_taken_at_their_strictest"][f"the hours of relation {relation.id}"] += 1
    return {kind: [tag for tag, _ in found[kind].most_common(_MOST_DOUBTS)] for kind in sorted(found)}


def junction_report(nodes: NodeRules, bans: Bans) -> dict[str, Any]:
    """Count barriers, signals and restrictions, and list the restrictions that could not be applied."""
    return {
        "blocking_barriers": int((nodes.access == Access.CLOSED).sum()),
        "private_gates": int((nodes.access == Access.LOCAL).sum()),
        "traffic_signals": int(nodes.is_signal.sum()),
        "turn_restrictions_applied": bans.applied,
        "timed_turn_restrictions": sorted({relation for relation, _, _ in bans.timed}),
        "malformed_restrictions_applied_by_shape": bans.guessed,
        **{f"{reason}_restrictions_ignored": ids for reason, ids in sorted(bans.ignored.items())},
    }


def reach_report(arcs: WayArcs, parts: Int32s, through: Bools) -> dict[str, Any]:
    """Measure the roads that are kept and dropped, counting a two-way road once."""

    def km(marked: Bools) -> float:
        once = np.unique(arcs.piece[marked], return_index=True)[1]
        return round(float(arcs.length[marked][once].sum()) / 1000, 1)

    kept = parts >= 0
    return {
        "ways_kept": len(np.unique(arcs.way[kept])),
        "km_kept": km(kept),
        "km_for_local_access_only": km(kept & ~np.isin(arcs.piece, arcs.piece[through])),
        "km_dropped_as_unreachable": km(~np.isin(arcs.piece, arcs.piece[kept])),
        "separate_parts": len(np.unique(joined_by_turning(parts, arcs.reverse)[kept])),
    }
