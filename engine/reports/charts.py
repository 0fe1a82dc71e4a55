"""The PDF's figures, drawn with Matplotlib so that no browser is needed."""

import datetime as dt
import textwrap
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter, StrMethodFormatter

from windrelay.engine.planning.plans import PlanFigures
from windrelay.engine.results.diagram import diagram_of
from windrelay.engine.results.looks import BLUE, GREEN, GREY, LOOKS, ORANGE, RED, colour_of
from windrelay.engine.results.time_current import Plot, log_ticks
from windrelay.engine.study.model import Study

WIDTH_IN = 7.0
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e6e9",
    "legend.frameon": False,
}
_DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
_MARKERS = {None: "", "circle": "o", "triangle-down": "v", "triangle-down-open": "v", "x": "X"}


def _figure(height_in: float) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH_IN, height_in), layout="constrained")
    return figure, figure.subplots()


def _short(text: object, most: int = 28) -> str:
    return str(text) if len(str(text)) <= most else str(text)[: most - 1] + "…"


def pareto_chart(table: pd.DataFrame, chosen: str) -> Figure:
    """Draw a ``solutions_table``."""
    figure, axes = _figure(3.3)
    axes.plot(
        table["objective_s"],
        table["ens_mwh"],
        "o",
        color=BLUE,
        markersize=3.5,
        label="Best trade-offs",
    )
    for row, marker in zip(table[table["mark"] != ""].to_dict("records"), "sD^", strict=False):
        label = (
            f"{row['mark']}: {row['ens_mwh']:,.0f} MWh, slowest trip {row['slowest_ms']:,.0f} ms"
        )
        axes.plot(
            row["objective_s"], row["ens_mwh"], marker, color=ORANGE, markersize=6, label=label
        )
    picked = table[table["solution"] == chosen]
    ring: dict[str, Any] = {"markersize": 12, "fillstyle": "none", "markeredgewidth": 2}
    axes.plot(picked["objective_s"], picked["ens_mwh"], "o", color=GREEN, label="Chosen", **ring)
    axes.set(
        xlabel="Total protection time (s): further left is faster",
        ylabel="Energy not supplied (MWh/year)",
    )
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.grid()
    axes.legend(loc="upper right", labelspacing=0.8)
    return figure


def one_line_chart(study: Study) -> Figure:
    """Draw the network in normal operation."""
    diagram, ties = diagram_of(study), study.open_branches(None)
    figure, axes = _figure(min(0.7 + 0.42 * diagram.rows, 8.8))
    size = min(6.5, 130 / diagram.rows, 80 / diagram.width)
    axes.set(xlim=(-0.9, diagram.width + 0.7), ylim=(diagram.rows - 0.4, -0.7))
    axes.set_axis_off()
    for name, route in diagram.routes.items():
        look: dict[str, Any] = (
            {"linestyle": "--", "linewidth": 0.7} if name in ties else {"linewidth": 1.1}
        )
        axes.plot(*zip(*route, strict=True), color=GREY, **look)
    grids = {f"{grid.kv:g} kV": diagram.buses[grid.bus] for grid in study.grids}
    transformers = {
        t.transformer: diagram.middles[t.transformer]
        for t in study.transformers
        if t.transformer in diagram.middles
    }
    for label, points, marker, colour, offset in (
        ("Grid", grids, "X", "black", (-18, -2)),
        ("Transformer", transformers, "D", GREY, (0, 6)),
        ("Turbine", diagram.turbines, "o", BLUE, (0, 5)),
        ("Relay", diagram.relays, "s", ORANGE, (0, -10)),
    ):
        if points:
            axes.plot(
                *zip(*points.values(), strict=True),
                marker,
                color=colour,
                markersize=size * 0.85,
                label=label,
            )
        for name, point in points.items():
            axes.annotate(
                _short(name, 12), point, offset, textcoords="offset points", ha="center", size=size
            )
    for name in sorted(ties & set(diagram.middles)):
        axes.annotate(
            _short(name, 12),
            diagram.middles[name],
            (2, 0),
            textcoords="offset points",
            va="center",
            size=size,
        )
    axes.plot([], [], "--", color=GREY, linewidth=0.7, label="Open tie")
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def time_current_chart(plot: Plot) -> Figure:
    """Draw a time-current plot, with its legend beside it."""
    figure, axes = _figure(4.2)
    handles, labels = [], []
    for trace in plot.traces:
        look = LOOKS[trace.look]
        (line,) = axes.loglog(
            trace.current_a,
            trace.time_s,
            color=colour_of(trace),
            linewidth=look.width * 0.6,
            linestyle=_DASHES[look.dash] if look.width else "",
            marker=_MARKERS[look.symbol],
            markersize=look.size * 0.5,
            fillstyle="none" if (look.symbol or "").endswith("open") else "full",
        )
        if trace.label:
            handles.append(line)
            lines = trace.label.replace(" A: ", " A:\n").splitlines()
            labels.append("\n".join(textwrap.fill(line, 36, max_lines=2) for line in lines))
    axes.set(
        xlim=plot.current_range_a, ylim=plot.time_range_s, xlabel=plot.axis_title, ylabel="Time (s)"
    )
    axes.set_title(_short(plot.title, 60), loc="left", weight="bold")
    for axis, span, multiples in (
        (axes.xaxis, plot.current_range_a, (1, 3)),
        (axes.yaxis, plot.time_range_s, (1,)),
    ):
        ticks = log_ticks(*span, multiples)
        axis.set_ticks(ticks, [f"{tick:,g}" for tick in ticks])
        axis.set_minor_formatter(NullFormatter())
    axes.grid(which="both", linewidth=0.4)
    figure.legend(handles, labels, loc="outside right upper", fontsize=6.5)
    return figure


def energy_chart(table: pd.DataFrame, unit: str) -> Figure:
    """Draw an energy table by its first column."""
    figure, axes = _figure(2.6)
    axes.use_sticky_edges = False  # Else an empty bar at the top leaves no room for its marker.
    places = range(len(table))
    axes.bar(places, table["isolated_mwh"], color=GREY, label="Isolated by the outage")
    axes.bar(
        places,
        table["tripped_mwh"],
        bottom=table["isolated_mwh"],
        color=RED,
        label="Lost to relay trips",
    )
    axes.plot(
        places,
        table["fastest_mwh"],
        "D",
        color=ORANGE,
        markersize=4,
        label="Total with the fastest settings",
    )
    axes.set_xticks(
        places, [_short(name, 16) for name in table.iloc[:, 0]], rotation=90 * (len(table) > 12)
    )
    axes.set_ylabel(unit)
    axes.set_ylim(bottom=0)
    axes.grid(axis="y")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def gantt_chart(plan: PlanFigures) -> Figure:
    """Draw the jobs over the wind."""
    table = plan.table
    figure, wind = _figure(min(1.6 + 0.22 * len(table), 8.5))
    wind.fill_between(plan.wind.index, plan.wind, step="post", color=GREY, alpha=0.25, linewidth=0)
    wind.set(ylabel="Capacity factor (shaded)", ylim=(0, None))
    wind.yaxis.set_major_formatter(PercentFormatter(1, 0))
    jobs = wind.twinx()
    widths: Any = [dt.timedelta(days) for days in table["days"]]
    jobs.barh(range(len(table)), widths, 0.5, table["start"], color=BLUE)
    jobs.set_yticks(range(len(table)), [_short(name) for name in table["job"]])
    jobs.set_ylim(len(table) - 0.5, -0.5)
    locator = AutoDateLocator(maxticks=13)  # type: ignore[no-untyped-call]
    wind.xaxis.set_major_locator(locator)
    wind.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return figure
