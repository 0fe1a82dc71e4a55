"""The router. Start it with ``windrelay``, or ``streamlit run dashboard/app.py``."""

import gc

import streamlit as st

from windrelay.dashboard.frame import show_warnings, study_picker
from windrelay.dashboard.session import session
from windrelay.dashboard.widgets import bullets
from windrelay.engine import StudyError

PAGES = {
    "Choose settings": [
        ("farm", "Farm", "wind_power"),
        ("tradeoff", "Trade-off", "balance"),
        ("settings", "Settings", "tune"),
        ("coordination", "Coordination", "timer"),
        ("energy", "Energy", "bolt"),
    ],
    "Plan and report": [
        ("maintenance", "Maintenance", "calendar_month"),
        ("report", "Report", "description"),
        ("your_farm", "Your farm", "upload"),
    ],
    "For the engineer": [
        ("audit", "Audit", "fact_check"),
        ("curves", "Curves", "show_chart"),
        ("today", "Today's settings", "history"),
        ("compare", "Compare", "science"),
    ],
}


@st.cache_resource(show_spinner=False)
def freeze_libraries() -> None:
    """Exempt what is loaded by now from garbage collection, once per server.

    Streamlit collects after every run, and walking the libraries takes longer than a page does.
    """
    gc.collect()
    gc.freeze()


st.set_page_config(
    page_title="windrelay",
    page_icon=":material/wind_power:",
    layout="wide",
    initial_sidebar_state=250,
)
page = st.navigation(
    {
        section: [
            st.Page(f"views/{name}.py", title=title, icon=f":material/{icon}:")
            for name, title, icon in pages
        ]
        for section, pages in PAGES.items()
    },
    expanded=True,
)
try:
    study_picker()
    session().follow_files()
    page.run()
    freeze_libraries()
except StudyError as error:
    st.error(f"**This cannot be worked out.**\n\n{bullets(error.issues)}")
    if "session" in st.session_state:
        show_warnings(session().study)
