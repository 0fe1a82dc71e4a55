"""The Pareto chart: speed against energy not supplied."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from windrelay.dashboard.figures.style import literal, new_figure
from windrelay.engine import Audit
from windrelay.engine.results.audit_tables import counted
from windrelay.engine.results.looks import BLUE, GREEN, GREY, ORANGE, PURPLE, RED

_LOOKS: tuple[dict[str, Any], ...] = (
    {
        "mode": "lines+markers",
        "line": {"color": BLUE, "width": 1, "shape": "hv"},
        "marker": {"size": 9},
    },
    {
        "mode": "markers",
        "marker": {"size": 12, "color": ORANGE, "symbol": "diamond-open", "line": {"width": 2}},
    },
    {"mode": "markers", "marker": {"size": 14, "color": PURPLE, "symbol": "star"}},
)


def pareto_figure(
    table: pd.DataFrame, groups: Mapping[str, Collection[str]], chosen: str, today: Audit | None
) -> go.Figure:
    """Draw a ``solutions_table``. ``groups`` gives the labels of the front, the search and others.

    Each point carries its label as custom data, so that a click can choose it.
    """
    figure = new_figure(
        440,
        "Total protection time (s): further left is faster",
        "Energy not supplied (MWh/year)",
        showlegend=True,
        hovermode="closest",
    )
    figure.update_yaxes(tickformat=",~f")
    for (name, labels), look in zip(groups.items(), _LOOKS, strict=False):
        rows = table[table["solution"].isin(list(labels))]
        if len(rows):
            figure.add_scatter(
                x=rows["objective_s"].tolist(),
                y=rows["ens_mwh"].tolist(),
                name=name,
                customdata=[[label] for label in rows["solution"]],
                hovertext=[_describe(row) for row in rows.to_dict("records")],
                hoverinfo="text",
                unselected={"marker": {"opacity": 1}},
                **look,
            )
    if today and today.objective_s < float("inf"):
        figure.add_scatter(
            x=[today.objective_s],
            y=[today.ens_mwh],
            name=f"Today ({counted(today.count('error'), 'error')})",
            mode="markers",
            marker={"size": 14, "color": RED, "symbol": "x"},
            hovertemplate="Today: %{y:,.1f} MWh/year, %{x:.4f} s<extra></extra>",
        )
    elif today:
        name = f"Today ({counted(today.count('error'), 'error')}; a relay never trips)"
        figure.add_hline(
            today.ens_mwh, line={"color": RED, "dash": "dot"}, name=name, showlegend=True
        )
    picked = table[table["solution"] == chosen]
    figure.add_scatter(
        x=picked["objective_s"].tolist(),
        y=picked["ens_mwh"].tolist(),
        name="Chosen",
        mode="markers",
        marker={"size": 22, "color": GREEN, "symbol": "circle-open", "line": {"width": 3}},
        hoverinfo="skip",
    )
    for row in table[table["mark"] != ""].to_dict("records"):
        last = row["objective_s"] == table["objective_s"].max() and len(table) > 1
        figure.add_annotation(
            x=row["objective_s"],
            y=row["ens_mwh"],
            text=f"<b>{row['mark']}</b><br>slowest trip {row['slowest_ms']:,.0f} ms",
            align="left",
            xanchor="right" if last else "left",
            ax=-30 if last else 36,
            ay=26 if last else 0 if row["mark"] == "Fastest" else -48,
            arrowcolor=GREY,
            arrowwidth=1,
            standoff=8,
        )
    return figure


def _describe(row: Mapping[Any, Any]) -> str:
    return (
        f"<b>{literal(row['solution'])}</b><br>{row['ens_mwh']:,.1f} MWh/year, "
        f"{row['households']:,.0f} households for a month<br>"
        f"Slowest trip {row['slowest_ms']:,.0f} ms "
        f"({literal(row['slowest_relay'])})<br>Total time {row['objective_s']:.4f} s"
    )
