"""Energy not supplied, as stacked bars."""

import pandas as pd
import plotly.graph_objects as go

from windrelay.dashboard.figures.style import literals, new_figure
from windrelay.engine.results.looks import GREY, ORANGE, RED


def energy_figure(table: pd.DataFrame, unit: str) -> go.Figure:
    """Draw an energy table by its first column, beside what the fastest solution loses."""
    figure = new_figure(
        340, y_title=f"Energy not supplied ({unit})", barmode="stack", hovermode="x unified"
    )
    figure.update_xaxes(type="category").update_yaxes(tickformat=",~f", hoverformat=",.1f")
    names = literals(table.iloc[:, 0])
    figure.add_bar(
        x=names, y=table["isolated_mwh"], name="Isolated by the outage", marker_color=GREY
    )
    figure.add_bar(x=names, y=table["tripped_mwh"], name="Lost to relay trips", marker_color=RED)
    figure.add_scatter(
        x=names,
        y=table["fastest_mwh"],
        name="Total with the fastest settings",
        mode="markers",
        marker={"symbol": "diamond", "size": 10, "color": ORANGE},
    )
    return figure
