"""Settings: what to dial into each relay."""

import streamlit as st

from windrelay.dashboard import frame, widgets
from windrelay.dashboard.figures.relays import trip_times_figure
from windrelay.dashboard.widgets import plain
from windrelay.engine.curves import STANDARD_CURVES
from windrelay.engine.results import advice
from windrelay.engine.results.device_sheets import device_sheet
from windrelay.engine.results.relay_tables import for_reading, settings_table

work = frame.begin("Settings")
frame.require_solution(work)
problem, chosen = work.problem, work.chosen
table = settings_table(problem, chosen.settings, work.fastest.settings)

with st.container(horizontal=True):
    widgets.metric("Slowest trip", "slowest_ms", chosen.slowest_time_s * 1e3, "ms")
    widgets.metric("Total protection time", "objective_s", chosen.objective_s, "s")
    changed = f"{(table['change'] != '').sum()} of {len(table)} relays"
    st.metric("Differ from the fastest", changed, border=True, width="content")
st.markdown(
    "A relay starts timing when its current passes the **pickup**, which is **MC** times the "
    "rating of its current transformer. The **curve** makes it faster at higher currents, and "
    "**TMS** stretches that curve: twice the TMS, twice the time."
)
widgets.table(for_reading(table))
used = [
    f"{code}: {curve.title}."
    for code, curve in STANDARD_CURVES.items()
    if code in set(table["curve"])
]
st.caption(plain(" ".join([*used, advice.standing(chosen)])))
widgets.csv_button("Download the settings (CSV)", table, "settings.csv")

sheet = device_sheet(work.study, chosen.settings)
if len(sheet):
    st.subheader("In each device's own terms", anchor=False)
    widgets.table(sheet)
    widgets.csv_button("Download the device sheet (CSV)", sheet, "device-sheet.csv")

st.subheader("Trip times", anchor=False)
fastest = settings_table(problem, work.fastest.settings)
widgets.chart(trip_times_figure(table, fastest, problem.options.t_max_s), "trip_times")
