"""All that the outputs of a study are made from."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Final, NamedTuple

from rnvrp.network.roads import RoadNetwork
from rnvrp.studies.cases import NO_SERVICE, Inputs
from rnvrp.studies.catalogue.studies import STUDIES, time_limit
from rnvrp.studies.design import Scale
from rnvrp.studies.tabulate import NETWORK_NAMES, FilledTable
from rnvrp.studies.tasks import Figures, Run

VERDICTS: Final = {True: "held", False: "did not hold", None: "not tested"}
CAVEAT: Final = (
    "The networks, the instances, the code and the machine all differ from the thesis's, whose instance "
    "files could not be found. Compare the findings, not the digits."
)
KEY: Final = (
    "Intervals are two-sided, at 95%. A figure has the same size as the thesis's if its whole interval lies "
    "near it, and is larger or smaller if the whole interval lies beyond that range. It has the same "
    "direction if the interval rules out that there is no effect."
)

_PUBLISHED_SIZES: Final = {"zone1": (5_437, 10_181), "zone2": (19_500, 36_438)}


class Content(NamedTuple):
    """A finished study. ``left_out`` says, for a table, what was not run and why."""

    name: str
    scale: Scale
    inputs: Inputs
    results: Mapping[Run, Figures]
    tables: Sequence[FilledTable]
    left_out: Mapping[str, str]

    @property
    def title(self) -> str:
        """The heading of the report."""
        return STUDIES[self.name].title

    @property
    def failures(self) -> dict[str, str]:
        """The cause of each run that failed."""
        return {run.name: figures["error"] for run, figures in self.results.items() if "error" in figures}

    @property
    def setup(self) -> dict[str, str]:
        """What was run, and on what."""
        cases, random = {run.case for run in self.results}, [run for run in self.results if run.iterations]
        size = self.scale.choose("Quick", "The thesis's customer counts")
        facts = {
            "Size": f"{size}: {len(self.results):,} runs on {len(cases):,} instances",
            "A run": f"One thread, and at most {time_limit(self.scale):,g} s; times are by the wall clock",
        }
        if random:
            seeds = max(run.seed for run in random) + 1
            facts["ALNS"] = (
                f"Up to {seeds} runs an instance, of {random[0].iterations:,} iterations if time allows"
            )
        if redraws := {
            run.case: figures.get("redraws", 0) for run, figures in self.results.items() if run.case.traffic
        }:
            facts["Under traffic"] = (
                f"{sum(redraws.values()):,} infeasible draws were discarded for {len(redraws):,} instances"
            )
        for name, roads in self.inputs.networks.items():
            zone = name.removesuffix(NO_SERVICE)
            size = f"{roads.node_count:,} nodes and {roads.arc_count:,} arcs"
            if name != zone:
                facts[f"{NETWORK_NAMES[zone]}, no service roads"] = size
                continue
            if zone in _PUBLISHED_SIZES:
                size += " (thesis: {:,} and {:,})".format(*_PUBLISHED_SIZES[zone])
            facts[NETWORK_NAMES[zone]] = f"{size}: {roads.report.get('made', 'no turn rules')}"
            facts[f"{NETWORK_NAMES[zone]}, source"] = _origin(roads)
        used = {figures["versions"] for figures in self.results.values() if "versions" in figures}
        return facts | ({"Versions": "; ".join(sorted(used))} if used else {})


def _origin(roads: RoadNetwork) -> str:
    """Say where some roads came from, closely enough to find the same again."""
    words = [Path(roads.source).name if Path(roads.source).is_absolute() else roads.source or "Given roads"]
    if digest := roads.report.get("sha256"):
        words.append(f"SHA-256 {digest}")
    if date := roads.report.get("data_date"):
        words.append(f"as mapped at {date}")
    return ", ".join(words)
