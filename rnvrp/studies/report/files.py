"""Writing a study's files."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rnvrp.core.delimited import csv_text
from rnvrp.core.files import write_text
from rnvrp.studies.design import number_text
from rnvrp.studies.report.content import CAVEAT, KEY, VERDICTS, Content
from rnvrp.studies.report.page import report_page
from rnvrp.studies.tabulate import FilledTable


def write_files(content: Content, folder: Path) -> Path:
    """Write the CSV files, the Markdown and the report, and return the report's path."""
    name = content.name
    write_text(folder / f"{name}-runs.csv", _records_text(list(_run_records(content))))
    write_text(folder / f"{name}-findings.csv", _records_text(finding_records(content)))
    for filled in content.tables:
        file = folder / f"{name}-tables" / f"{filled.table.slug}.csv"
        write_text(file, _records_text(list(_row_records(filled))))
    write_text(folder / f"{name}.md", "\n".join(_markdown(content)))
    write_text(report := folder / f"{name}.html", report_page(content))
    return report


def finding_records(content: Content) -> list[dict[str, str]]:
    """Return each finding with its verdict."""
    return [
        {
            "table": filled.table.label,
            "subject": filled.table.title,
            "claim": finding.claim,
            "rule": finding.rule.text,
            "measured": verdict.measured,
            "interval": verdict.interval,
            "agreement": verdict.agreement.value,
            "verdict": VERDICTS[verdict.agreement.held],
        }
        for filled in content.tables
        for finding, verdict in filled.verdicts
    ]


def _run_records(content: Content) -> Iterator[dict[str, Any]]:
    for run, figures in content.results.items():
        known = {"instance": run.case.name, **asdict(run.case), "task": run.task, "seed": run.seed}
        known |= {"time_limit": run.seconds, "error": ""}
        # The exact methods count the nodes of their tree, which are not those of the network.
        renamed = {"tree_nodes" if name == "nodes" else name: value for name, value in figures.items()}
        yield known | {name: value for name, value in renamed.items() if name != "routes"}


def _row_records(filled: FilledTable) -> Iterator[dict[str, Any]]:
    compared = filled.compared
    for row in filled.rows:
        record: dict[str, Any] = {
            **dict(zip(filled.key_headers, row.keys, strict=True)),
            "Instances": row.instances,
        }
        for column, cell, both in zip(filled.table.columns, row.cells, compared, strict=True):
            figures = {column.header: cell.ours}
            figures |= {f"{column.header}, margin": cell.margin} if column.margin else {}
            figures |= {f"{column.header}, thesis": cell.published} if both else {}
            record |= {name: "" if math.isnan(value) else round(value, 6) for name, value in figures.items()}
        yield record


def _records_text(records: Sequence[dict[str, Any]]) -> str:
    names = list(dict.fromkeys(name for record in records for name in record))
    return csv_text([names, *([record.get(name, "") for name in names] for record in records)])


def _markdown(content: Content) -> Iterator[str]:
    yield f"# {content.title}\n\n{CAVEAT} The thesis's figures are in brackets.\n"
    yield from (f"- {name}: {_escaped(text)}" for name, text in content.setup.items())
    yield from (f"- {label}: not run: {what}" for label, what in content.left_out.items())
    if content.failures:
        yield f"- Failed runs, which count for nothing: {len(content.failures):,}"
    for filled in content.tables:
        table, compared = filled.table, filled.compared
        yield f"\n## {_escaped(table.title)} ({table.label})\n"
        yield _line([*filled.key_headers, "Instances", *(column.header for column in table.columns)])
        yield "|" + "---|" * len(table.by) + "--:|" * (len(table.columns) + 1)
        for row in filter(None, [*filled.rows, filled.mean]):
            cells = [
                cell.text(column) + f" ({number_text(cell.published, column.digits)})" * both
                for column, cell, both in zip(table.columns, row.cells, compared, strict=True)
            ]
            yield _line([*row.keys, str(row.instances), *cells])
        if table.note.strip():
            yield f"\n{_escaped(table.note.strip())}"
    yield f"\n## Findings\n\n{KEY}\n"
    yield _line(["Table", "The thesis finds", "Rule", "Measured", "Interval", "Verdict"])
    yield "|" + "---|" * 6
    for record in finding_records(content):
        yield _line(text for name, text in record.items() if name not in ("subject", "verdict"))
    yield ""


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(_escaped, cells))} |"


def _escaped(text: str) -> str:
    return text.translate({ord(mark): f"\\{mark}" for mark in "\\|*<["})
