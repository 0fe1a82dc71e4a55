"""Layout and escaping shared by all figures."""

import html
from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

FAINT = "rgba(138, 144, 153, 0.35)"


def literal(text: object) -> str:
    """Escape text so that Plotly shows it as it is."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def literals(texts: Iterable[object]) -> list[str]:
    """Escape several texts."""
    return [literal(text) for text in texts]


def new_figure(height: int, x_title: str = "", y_title: str = "", **layout: Any) -> go.Figure:
    """Return an empty figure with its legend on top."""
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "legend": {
                "orientation": "h",
                "yanchor": "bottom",
                "y": 1.01,
                "x": 0,
                "traceorder": "normal",
            },
            "xaxis": {"title": {"text": x_title}, "automargin": True},
            "yaxis": {"title": {"text": y_title}, "automargin": True},
        }
    ).update_layout(**layout)
