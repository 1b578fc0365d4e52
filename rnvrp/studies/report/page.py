"""The HTML report: one file, with no script and nothing fetched."""

import logging
from collections import Counter
from functools import cache
from importlib.resources import files
from typing import Final

import jinja2

from rnvrp.studies.cases import Case, draw
from rnvrp.studies.catalogue.studies import study_of
from rnvrp.studies.design import Agreement, number_text
from rnvrp.studies.examples import EXAMPLES, Example
from rnvrp.studies.inputs import SOLOMON
from rnvrp.studies.report.content import CAVEAT, KEY, Content
from rnvrp.studies.report.pictures import example_picture, instance_map, table_plot
from rnvrp.studies.tabulate import NETWORK_NAMES

_MOST_MAPS: Final = 6

_log = logging.getLogger(__name__)


def report_page(content: Content) -> str:
    """Return the report of a study."""
    template = files("rnvrp.studies.report").joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    counts = Counter(verdict.agreement for filled in content.tables for _, verdict in filled.verdicts)
    return environment.from_string(template).render(
        content=content,
        caveat=CAVEAT,
        key=KEY,
        tally={agreement: counts[agreement] for agreement in Agreement if counts[agreement]},
        tone=_tone,
        examples=_examples(content),
        maps=_maps(content),
        credits=sorted({roads.credit for roads in content.inputs.networks.values() if roads.credit}),
        plot=table_plot,
        number=number_text,
        zip=zip,
    )


def _tone(agreement: Agreement) -> str:
    """Return the style of a verdict."""
    if agreement.startswith("same direction"):
        return "partly"
    return {True: "yes", False: "no", None: "open"}[agreement.held]


def _examples(content: Content) -> list[tuple[Example, str]]:
    drawn = []
    for study in dict.fromkeys(study_of(filled.table) for filled in content.tables):
        try:
            drawn += [_example(study)] if study in EXAMPLES else []
        except Exception as error:  # As for a map.
            _log.warning("The worked example of the study %s could not be drawn: %s", study, error)
    return drawn


@cache
def _example(study: str) -> tuple[Example, str]:
    example = EXAMPLES[study]()
    return example, example_picture(example)


def _maps(content: Content) -> list[tuple[str, str]]:
    """Draw one instance of each kind, with its routes if it has any. Return captions and pictures."""
    done = {run: figures for run, figures in content.results.items() if "error" not in figures}
    routes = {run.case: figures["routes"] for run, figures in done.items() if figures.get("routes")}
    chosen: dict[tuple[str, bool], Case] = {}
    for case in sorted(
        {run.case for run in done if not run.case.changes},
        key=lambda case: (case not in routes, not case.fixed_depot, abs(case.customers - 25), case.name),
    ):
        chosen.setdefault(("solomon" if case.roads in SOLOMON else case.roads, case.traffic), case)
    maps = []
    for case in sorted(
        chosen.values(), key=lambda case: (case.roads not in NETWORK_NAMES, case.traffic, case.name)
    )[:_MOST_MAPS]:
        roads = NETWORK_NAMES.get(
            case.roads, f"Planar network of {case.nodes} nodes" if case.nodes else case.roads
        )
        caption = f"{roads}, {case.customers} customers{' under traffic' * case.traffic}"
        caption += ", with the best plan on all paths" * (case in routes)
        try:
            maps.append((caption, instance_map(draw(case, content.inputs).instance, routes.get(case, ()))))
        except Exception as error:  # Hours of runs are not to be left without a report for a picture.
            _log.warning("The map of %s could not be drawn: %s", case.name, error)
    return maps
