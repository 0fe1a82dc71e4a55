"""The one-line diagram, in one switching state."""

from collections.abc import Iterable, Mapping
from typing import Any

import plotly.graph_objects as go

from windrelay.dashboard.figures.style import literal, literals, new_figure
from windrelay.engine.network.states import State
from windrelay.engine.results.diagram import Point, diagram_of
from windrelay.engine.results.energy import Effects, Fate
from windrelay.engine.results.looks import BLUE, GREEN, GREY, ORANGE, RED

_FATES: dict[Fate, dict[str, Any]] = {
    Fate.RUNNING: {"color": BLUE, "symbol": "circle"},
    Fate.TRANSFERRED: {"color": GREEN, "symbol": "diamond"},
    Fate.ISOLATED: {"color": GREY, "symbol": "circle-open", "line": {"width": 2}},
    Fate.TRIPPED: {"color": RED, "symbol": "x"},
}


def _lines(figure: go.Figure, routes: Iterable[list[Point]], name: str, **line: Any) -> None:
    corners = [point for route in routes for point in (*route, (None, None))]
    if corners:
        x, y = zip(*corners, strict=True)
        figure.add_scatter(
            x=x, y=y, mode="lines", line=line, name=name, showlegend=bool(name), hoverinfo="skip"
        )


def _marks(
    figure: go.Figure,
    points: Mapping[str, Point],
    name: str,
    side: str,
    marker: Mapping[str, Any],
    notes: Mapping[str, str] | None = None,
) -> None:
    if points:
        x, y = zip(*points.values(), strict=True)
        figure.add_scatter(
            x=x,
            y=y,
            mode="markers+text",
            marker={"size": 13, **marker},
            name=name,
            showlegend=bool(name),
            text=literals(points),
            textposition=side,
            textfont={"size": 11},
            cliponaxis=False,
            hoverinfo="text",
            hovertext=[
                literal(f"{key}: {(notes or {}).get(key, name or 'tie')}") for key in points
            ],
        )


def one_line_figure(state: State, effects: Effects) -> go.Figure:
    """Draw the grid, transformers, strings, relays and ties, and what the state does to each."""
    study, diagram = state.study, diagram_of(state.study)
    figure = new_figure(max(260, 110 + 56 * diagram.rows), dragmode=False)
    figure.update_xaxes(visible=False, range=[-0.6, diagram.width + 0.7])
    figure.update_yaxes(visible=False, range=[diagram.rows - 0.5, -0.6])
    live = {bus.branch for bus in state.topology.buses.values()}
    ties = [name for name in diagram.routes if name in study.open_branches(None)]
    cables = [name for name in diagram.routes if name not in ties]
    routes = diagram.routes  # A cable's first leg runs along its busbar.
    _lines(figure, (routes[n][:2] for n in cables), "", color=GREY, width=4)
    _lines(figure, (routes[n] for n in cables if n in live), "", color=GREY, width=2)
    off = (routes[n][1:] for n in cables if n not in live)
    _lines(figure, off, "Switched off", color=GREY, width=1, dash="dot")
    _lines(
        figure,
        (routes[n] for n in ties if n not in live),
        "Open tie",
        color=GREY,
        width=1,
        dash="dash",
    )
    _lines(figure, (routes[n] for n in ties if n in live), "Closed tie", color=GREEN, width=3)
    _marks(
        figure,
        {n: diagram.middles[n] for n in ties},
        "",
        "middle right",
        {"size": 1, "color": GREY},
    )

    marker: dict[str, Any]
    for grid in study.grids:
        label = {f"{grid.kv:g} kV": diagram.buses[grid.bus]}
        marker = {"symbol": "square-x-open", "size": 20, "color": GREY, "line": {"width": 2}}
        _marks(
            figure,
            label,
            "Grid" if grid is study.grids[0] else "",
            "top center" if len(study.transformers) < 2 else "middle right",
            marker,
            dict.fromkeys(label, f"{grid.fault_mva:g} MVA"),
        )
    notes = {
        row.transformer: f"{row.hv_kv:g}/{row.lv_kv:g} kV, {row.rated_mva:g} MVA"
        for row in study.transformers
        if row.transformer in diagram.middles
    }
    marker = {"symbol": "bowtie", "size": 20, "color": GREY}
    _marks(
        figure, {n: diagram.middles[n] for n in notes}, "Transformer", "top center", marker, notes
    )

    for fate, marker in _FATES.items():
        points = {name: at for name, at in diagram.turbines.items() if effects.fates[name] is fate}
        _marks(
            figure, points, "Turbine" if fate is Fate.RUNNING else fate.value, "top center", marker
        )
    opened = set(state.scenario.open if state.scenario else ())
    tripped = set(effects.tripped_relays)
    loads = {
        name: f"carries {amps:,.0f} A at full output" for name, amps in state.relay_load_a.items()
    }
    for name, relays, marker in (
        (
            "Relay",
            set(diagram.relays) - opened - tripped,
            {"symbol": "square", "color": ORANGE, "size": 10},
        ),
        ("Relay opened", opened, {"symbol": "square-open", "color": ORANGE, "line": {"width": 2}}),
        ("Relay trips on load", tripped, {"symbol": "square", "color": RED, "size": 15}),
    ):
        points = {relay: at for relay, at in diagram.relays.items() if relay in relays}
        _marks(figure, points, name, "bottom center", marker, loads)
    return figure
