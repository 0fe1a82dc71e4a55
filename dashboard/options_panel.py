"""The study's options and the search's controls, as the Trade-off page offers them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from windrelay.dashboard.session import Session
from windrelay.dashboard.widgets import bound
from windrelay.engine.curves import CURVE_CODES, STANDARD_CURVES
from windrelay.engine.methods.request import METHODS
from windrelay.engine.study.cases import CASES
from windrelay.engine.study.columns import columns_of
from windrelay.engine.study.keys import Options

_OWN = "The study's own"
_CHANGED = "Changed below"
_NUMBERS = {
    "cti_s": ("Backup margin, CTI (s)", 0.01),
    "t_max_s": ("Desired longest trip (s)", 0.01),
    "penalty": ("Penalty per second over it", 1.0),
    "backup_weight": ("Weight of backup times", 0.5),
    "load_margin": ("Pickup over load, at least", 0.01),
    "sensitivity_margin": ("Pickup over fault, at most", 0.05),
    "capacity_factor": ("Capacity factor (0 to 1)", 0.01),
    "household_kwh_per_month": ("Household use (kWh/month)", 1.0),
}


def _option(visitor: Session, key: str, shown: object = None) -> dict[str, Any]:
    value = getattr(visitor.study.options, key) if shown is None else shown
    widget = bound(key, value, lambda new: visitor.set_options({key: new}))
    return {**widget, "help": columns_of(Options)[key].description}


def _presets(visitor: Session) -> None:
    own = visitor.loaded[visitor.current].options
    presets = {_OWN: own.model_dump()} | {
        f"Case {name}: {case.summary}": case.options for name, case in CASES.items()
    }
    now = visitor.study.options.model_dump()
    matching = next((name for name, keys in presets.items() if now | keys == now), _CHANGED)
    st.selectbox(
        "Preset",
        [*presets] + [_CHANGED] * (matching == _CHANGED),
        help="Cases A to L are the options compared in the thesis behind this tool.",
        **bound("preset", matching, lambda name: visitor.set_options(presets.get(name, {}))),
    )


def options_panel(visitor: Session) -> None:
    """Show the options. A change applies at once, or is refused whole."""
    study, options = visitor.study, visitor.study.options
    _presets(visitor)
    titles = "; ".join(f"{code}: {curve.title}" for code, curve in STANDARD_CURVES.items())
    left, right = st.columns(2)
    curves = _option(visitor, "curves", list(options.curves))
    curves["help"] = f"{titles}; custom: any shape."
    left.multiselect("Allowed curves", CURVE_CODES, **curves)
    ohms = " ".join(f"{ohm:.10g}" for ohm in study.impedances_ohm)
    right.text_input("Fault resistances (Ω)", **_option(visitor, "fault_impedances_ohm", ohms))
    with st.container(horizontal=True):
        for key, (label, step) in _NUMBERS.items():
            st.number_input(
                label, value=None, step=step, format="%g", width=210, **_option(visitor, key)
            )
    if study.scenarios:
        groups = list(options.scenario_groups or study.groups)
        st.multiselect(
            "Outages studied",
            study.groups,
            **bound(
                "groups", groups, lambda new: visitor.set_options({"scenario_groups": new or None})
            ),
        )
        st.toggle(
            "Keep the margins during outages too", **_option(visitor, "coordinate_in_scenarios")
        )
    _search_controls(visitor)


def _search_controls(visitor: Session) -> None:
    def control(name: str) -> dict[str, Any]:
        def apply(value: Any) -> None:
            visitor.request = replace(visitor.request, **{name: value})

        return bound(name, getattr(visitor.request, name), apply)

    with st.container(horizontal=True):
        methods = [method for method in METHODS if method != "exact"]
        st.selectbox("Method of the Run button", methods, width=210, **control("method"))
        help_text = "The same seed always gives the same search."
        st.number_input("Seed", min_value=0, step=1, width=210, help=help_text, **control("seed"))
