"""Plots of tables, maps of instances and worked examples, as addresses that hold the picture itself."""

import base64
import io
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Final

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from rnvrp.core.arrays import Floats, runs
from rnvrp.model.instance import Instance
from rnvrp.network.roads import NodeId, RoadNetwork
from rnvrp.studies.examples import DEPOT, Chart, Example, Line, Sketch
from rnvrp.studies.tabulate import FilledTable, StudyRow

_OURS: Final = "#0b5cad"
_THESIS: Final = "#b45309"
_INK: Final = "#1c2430"
_FAINT: Final = "#d5dae1"
_ROUTE_COLOURS: Final = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#6a3d9a",
    "#8c564b",
)
_STYLE: Final[Any] = {"font.size": 9, "text.color": _INK, "svg.hashsalt": "rnvrp", "axes.edgecolor": _FAINT}
_BEND: Final = 0.64
_LOG_SPAN: Final = 30
"""An axis of times or ratios is logarithmic if its largest figure is so many times its smallest."""


def table_plot(filled: FilledTable) -> str | None:
    """Plot a table's main columns, each row's figure joined to the thesis's. Return None if it has none."""
    shown = [index for index, column in enumerate(filled.table.columns) if column.plotted]
    if not shown:
        return None
    rows = filled.rows
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(10.5, 1.0 + 0.23 * len(rows)), layout="constrained")
        panels = figure.subplots(1, len(shown), sharey=True, squeeze=False, gridspec_kw={"wspace": 0.07})[0]
        for axes, index in zip(panels, shown, strict=True):
            _panel(axes, filled.table.columns[index].header, rows, index)
        panels[0].set_yticks(range(len(rows)), [", ".join(row.keys) for row in rows])
        panels[0].set_ylim(len(rows) - 0.4, -0.6)
        figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside lower right", ncols=2, frameon=False
        )
        return _svg(figure)


def _panel(axes: Any, header: str, rows: Sequence[StudyRow], index: int) -> None:
    ours, margins, theirs = np.array([row.cells[index] for row in rows]).T
    places = np.arange(len(rows))
    axes.plot([ours, theirs], [places, places], color=_FAINT, linewidth=2)
    axes.hlines(places, ours - margins, ours + margins, color=_OURS, linewidth=1, zorder=2.5)
    axes.plot(ours, places, "o", color=_OURS, label="rnvrp", clip_on=False, zorder=4, markersize=5.5)
    axes.plot(
        theirs, places, "D", color=_THESIS, markerfacecolor="white", label="thesis", clip_on=False, zorder=3
    )
    known = [value for value in (*ours, *theirs) if not math.isnan(value)] or [0.0]
    logarithmic = "%" not in header and 0 < _LOG_SPAN * min(known) < max(known)
    # An interval of two instances can be so wide as to crush the rest.
    known += [min(value, 2 * max(known)) for value in ours + margins if not math.isnan(value)]
    if logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set(major_locator=LogLocator(numticks=6), minor_locator=NullLocator())
        header += ", log scale"
    else:
        axes.set_xlim(min(1.05 * min(known), 0), 1.05 * max(known) if max(known) > 0 else 1)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.set_title(header, loc="left", fontsize=9.5)
    axes.grid(axis="x", color="#eef0f3")
    axes.tick_params(length=0, pad=7)
    axes.spines[["top", "right", "left"]].set_visible(False)


def instance_map(instance: Instance, routes: Sequence[Sequence[NodeId]]) -> str:
    """Draw the roads, the customers, the depot, and routes given by the nodes that they pass."""
    network, shapes = instance.network, instance.network.shapes
    figure = Figure(figsize=(5, 5), dpi=170)
    axes = figure.add_axes((0.02, 0.02, 0.96, 0.96))
    axes.set_axis_off()
    # A complete graph would be a grey blot.
    if network.arc_count < network.node_count * (network.node_count - 1):
        width = 0.25 if network.arc_count > 5000 else 0.8
        axes.add_collection(LineCollection([_road_line(network)], colors="#b9c0ca", linewidths=width))
    position = dict(zip(shapes.ids.tolist(), zip(shapes.lon, shapes.lat, strict=True), strict=False))
    position |= zip(network.node_ids.tolist(), zip(network.lon, network.lat, strict=True), strict=True)
    for index, route in enumerate(routes):
        line = np.array([position[node] for node in route if node in position]).reshape(-1, 2)
        axes.plot(*line.T, color=_ROUTE_COLOURS[index % len(_ROUTE_COLOURS)], linewidth=1.4, alpha=0.9)
    sites = np.array([(place.lon, place.lat) for place in instance.places[network] if place is not None])
    axes.plot(*sites[:-1].T, "o", color=_INK, markerfacecolor="white", markersize=4.5)
    axes.plot(*sites[-1], "s", color=_INK, markersize=8, markeredgecolor="white")
    stretch = (
        1 / math.cos(math.radians(sites[-1, 1])) if network.geographic and np.isfinite(sites).all() else 1
    )
    if np.isfinite(sites).all():
        # Framed on the sites, as a few long roads often trail far out of an extract.
        middle = (sites.min(axis=0) + sites.max(axis=0)) / 2
        reach = 0.62 * (max(np.ptp(sites[:, 0]), stretch * np.ptp(sites[:, 1])) or 1)
        axes.set_xlim(middle[0] - reach, middle[0] + reach)
        axes.set_ylim(middle[1] - reach / stretch, middle[1] + reach / stretch)
    return _address(figure, "png", "png")


def _road_line(network: RoadNetwork) -> Floats:
    """Return all the roads as one line, which NaN breaks after each."""
    shapes = network.shapes
    nodes = np.column_stack([network.lon, network.lat])
    starts = shapes.first[:-1] + 3 * np.arange(network.arc_count)
    counts = np.diff(shapes.first)
    line = np.full((shapes.first[-1] + 3 * network.arc_count, 2), np.nan)
    line[starts], line[starts + counts + 1] = nodes[network.tail], nodes[network.head]
    line[runs(starts + 1, counts)] = np.column_stack([shapes.lon, shapes.lat])
    return line


def example_picture(example: Example) -> str:
    """Draw the panels of a worked example side by side."""
    count = len(example.panels)
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(10.5, min(3.2, 12 / count)), layout="constrained")
        for axes, panel in zip(figure.subplots(1, count), example.panels, strict=True):
            axes.set_title(panel.title, fontsize=9.5)
            if isinstance(panel, Sketch):
                _sketch(axes, panel)
            else:
                _chart(axes, panel)
        return _svg(figure)


def _sketch(axes: Any, sketch: Sketch) -> None:
    parallel = defaultdict(list)
    for line in sketch.lines:
        parallel[tuple(sorted(line[:2]))].append(line)
    for lines in parallel.values():
        for number, line in enumerate(lines):
            bend = _BEND * (number - (len(lines) - 1) / 2) * (1 if line.tail < line.head else -1)
            _arc(axes, sketch, line, bend)
    for node, (x, y) in sketch.positions.items():
        if node not in sketch.sites:
            axes.plot(x, y, "o", color=_INK, markersize=6, zorder=4)
            continue
        shape, face, ink = ("s", _INK, "white") if node == DEPOT else ("o", "white", _INK)
        axes.plot(x, y, shape, color=_INK, markerfacecolor=face, markersize=15, zorder=4)
        axes.text(x, y, node, color=ink, ha="center", va="center_baseline", zorder=5)
        if note := sketch.notes.get(node):
            axes.annotate(
                note, (x, y), (0, 15 if y else -15), textcoords="offset points", ha="center", va="center"
            )
    axes.set(aspect="equal", anchor="N", xmargin=0.16, ymargin=0.18)
    axes.set_axis_off()


def _arc(axes: Any, sketch: Sketch, line: Line, bend: float) -> None:
    start, end = np.array(sketch.positions[line.tail]), np.array(sketch.positions[line.head])
    driven = line.route is not None
    colour = _ROUTE_COLOURS[line.route or 0] if driven else "#9aa3af" if line.text else _FAINT
    arrow = FancyArrowPatch(
        tuple(start),
        tuple(end),
        arrowstyle="-|>" if sketch.directed else "-",
        connectionstyle=f"arc3,rad={bend}",
        mutation_scale=10,
        shrinkA=8,
        shrinkB=8,
        color=colour,
        linewidth=2.2 if driven else 1,
        zorder=2 if driven else 1,
    )
    axes.add_patch(arrow)
    middle = (start + end) / 2 + bend / 2 * (end - start)[::-1] * [1, -1]
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
    if line.text:
        axes.text(*middle, line.text, ha="center", va="center", fontsize=8, bbox=box, zorder=3)


def _chart(axes: Any, chart: Chart) -> None:
    *parts, (name, whole) = chart.curves.items()
    for (part, values), colour in zip(parts, _ROUTE_COLOURS, strict=False):
        axes.plot(chart.hours, values, color=colour, linewidth=1.3, label=part)
    axes.plot(chart.hours, whole, color=_INK, alpha=0.25, linewidth=6, label=name)
    axes.set(xlabel="Departure (hours)", xmargin=0, ylim=(0, 1.1 * np.max(list(chart.curves.values()))))
    axes.legend(frameon=False, loc="lower center", ncols=len(chart.curves))
    axes.spines[["top", "right"]].set_visible(False)


def _svg(figure: Figure) -> str:
    return _address(figure, "svg", "svg+xml", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))


def _address(figure: Figure, extension: str, media_type: str, **options: Any) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format=extension, **options)
    return f"data:image/{media_type};base64,{base64.b64encode(picture.getvalue()).decode()}"
