"""Energy: what outages cost with the chosen settings."""

import pandas as pd
import streamlit as st

from windrelay.dashboard import frame, widgets
from windrelay.dashboard.figures.energy import energy_figure
from windrelay.engine.results.columns import as_text
from windrelay.engine.results.energy import EnergyTables


def details(table: pd.DataFrame, by: str) -> None:
    widgets.table(table)
    widgets.csv_button(f"Download by {by} (CSV)", table, f"energy-by-{by}.csv")


work = frame.begin("Energy")
if not work.problem.outages.names:
    st.info(
        "This study has no outages, so there is no energy to count. "
        "They need a network and its wind."
    )
    st.stop()
frame.require_solution(work)
frame.show_generated(work)
energy = EnergyTables(work.problem, work.chosen.settings, work.fastest.settings)
total = energy.total()

with st.container(horizontal=True):
    widgets.metric("Not supplied in a year", "ens_mwh", total["ens_mwh"], "MWh")
    widgets.metric("Households for a month", "households", total["households"])
    widgets.metric("Saved against the fastest", "saved_mwh", total["saved_mwh"], "MWh")
st.markdown(
    f"Of that energy, **{total['isolated_mwh']:,.1f} MWh** belongs to turbines that the outages "
    f"**isolate** whatever the settings, and **{total['tripped_mwh']:,.1f} MWh** to turbines lost "
    "when a relay **trips** on transferred load. Only the second part depends on your choice. One "
    f"household uses {work.problem.options.household_kwh_per_month:g} kWh a month."
)

st.subheader("By outage", anchor=False)
by_outage = energy.by_outage()
widgets.chart(energy_figure(by_outage, "MWh/year"), "by_outage")
widgets.folded("Table by outage", lambda: details(by_outage, "outage"))

st.subheader("By month", anchor=False)
by_month = energy.by_month()
if by_month.empty:
    st.info("This study gives only the year's capacity factor. Add monthly ones to see more here.")
    st.stop()
st.caption("Outages are spread evenly over the year, so the loss follows the wind.")
widgets.chart(energy_figure(by_month, "MWh"), "by_month")
widgets.folded("Table by month", lambda: details(by_month, "month"))

st.subheader("Lowest, mean and highest wind", anchor=False)
st.caption("The year's loss if every outage came in the calmest month, or in the windiest.")
by_wind = energy.by_wind()
with st.container(horizontal=True):
    for row in by_wind.to_dict("records"):
        factor = as_text("capacity_factor_pct", row["capacity_factor_pct"])
        label = f"{row['wind']}, capacity factor {factor}%"
        widgets.metric(label, "ens_mwh", row["ens_mwh"], "MWh/year")
widgets.table(by_wind)
