"""Farms and history: the decisions and versions of the farm in use, and all farms."""

import streamlit as st

from windrelay.dashboard import farm_list, frame, history
from windrelay.dashboard.session import session
from windrelay.dashboard.widgets import remembered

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
