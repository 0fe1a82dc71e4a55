"""Edit one relay by hand, within what its device accepts."""

from functools import partial
from typing import Any

import streamlit as st

from windrelay.dashboard.subjects import CHOSEN, EDITED
from windrelay.dashboard.widgets import bound
from windrelay.dashboard.workspace import Workspace
from windrelay.engine import NoSolutionError, Setting
from windrelay.engine.curves import CUSTOM, CUSTOM_STEP
from windrelay.engine.problem.solution import accept
from windrelay.engine.study.setting import redialled


def hand_edit(work: Workspace, settings: tuple[Setting, ...]) -> None:
    """Show one relay's dials. A change makes a draft, which the audit then follows."""
    desk, devices = work.desk, work.problem.devices
    row = st.container(horizontal=True, vertical_alignment="bottom")
    name = desk.relay if desk.relay in devices.index else devices.names[0]
    row.selectbox(
        "Relay", devices.names, width=150, **bound("edit", name, partial(setattr, desk, "relay"))
    )
    index = devices.index[name]
    relay, setting = work.study.relays[index], settings[index]

    def dial(field: str) -> dict[str, Any]:
        def apply(value: Any) -> None:
            changed = redialled(relay, setting, field, value)
            desk.draft, desk.subject = (*settings[:index], changed, *settings[index + 1 :]), EDITED

        return {
            **bound(f"edit {field}", getattr(setting, field), apply),
            "width": 150,
            "disabled": relay.locked,
        }

    row.selectbox(
        "Curve", list(dict.fromkeys([*devices.curves[index], setting.curve])), **dial("curve")
    )
    row.number_input("TMS", step=relay.tms_step or 0.01, format="%g", **dial("tms"))
    if relay.mc_values:
        row.selectbox("MC", sorted({*relay.mc_values, setting.mc}), **dial("mc"))
    else:
        row.number_input("MC", step=relay.mc_step, format="%g", **dial("mc"))
    if setting.curve == CUSTOM:
        row.number_input("β", step=CUSTOM_STEP, **dial("beta"))
        row.number_input("γ", step=CUSTOM_STEP, **dial("gamma"))
    if settings == desk.draft:
        _draft_buttons(work)


def _draft_buttons(work: Workspace) -> None:
    desk = work.desk
    try:
        solution = accept(work.problem, desk.draft, "edited by hand")
    except NoSolutionError:
        solution = None
    with st.container(horizontal=True):
        why = None if solution else "Clear every error first."
        if st.button("Choose these settings", disabled=solution is None, help=why):
            work.choose(EDITED, solution)
            desk.draft, desk.subject = (), CHOSEN
            st.rerun()
        st.button("Discard the edits", on_click=setattr, args=(desk, "draft", ()))
