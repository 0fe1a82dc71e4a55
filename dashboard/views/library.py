"""Farms and history: the decisions and versions of the farm in use, and all farms."""

import streamlit as st

from windrelay.dashboard.parts import farm_list, history
from windrelay.dashboard.shell import frame
from windrelay.dashboard.shell.widgets import remembered
from windrelay.dashboard.state.session import session

PARTS = {"Decisions": history.decisions, "Versions": history.versions, "Farms": farm_list.farms}

frame.heading("Farms and history")  # No workspace here, so that a study that fails can be undone.
part = st.radio(
    "Part",
    list(PARTS),
    horizontal=True,
    label_visibility="collapsed",
    **remembered("library part", "Decisions"),
)
PARTS[part](session())
