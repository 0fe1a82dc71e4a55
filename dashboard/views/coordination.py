"""Coordination: the margin between every primary relay and its backup."""

import streamlit as st

from windrelay.dashboard import frame, widgets
from windrelay.dashboard.figures.relays import margins_figure
from windrelay.dashboard.widgets import plain
from windrelay.engine.problem.build import every_pair
from windrelay.engine.results import relay_tables

work = frame.begin("Coordination")
frame.require_solution(work)
problem = work.problem
table = relay_tables.coordination_table(problem, work.chosen.settings)
states, relays = relay_tables.state_names(problem), problem.devices.names

st.markdown(
    "The relay nearest a fault, the **primary**, should trip alone. So its **backup** must wait at "
    f"least **{problem.options.cti_s * 1e3:g} ms** longer: the coordination time interval (CTI). "
    "That wait is the **margin**."
)
if table.empty:
    st.info("No relay in this study has a backup, so there are no margins.")
else:
    failing = table["status"] != relay_tables.HOLDS
    with st.container(horizontal=True):
        widgets.metric("Tightest margin", "margin_ms", table["margin_ms"].min(), "ms")
        widgets.metric("Median margin", "margin_ms", table["margin_ms"].median(), "ms")
        held = f"{(~failing).sum():,} of {len(table):,}"
        st.metric("Margins that hold", held, border=True, width="content")
    if failing.any():
        st.warning(
            f"{failing.sum():,} margins fail during outages, where this study does not enforce "
            "them. To enforce them, turn on *Keep the margins during outages too* in the options "
            "on the Trade-off page."
        )

    st.subheader("CTI table, tightest first", anchor=False)
    ohms = sorted(set(table["impedance_ohm"]))
    by_state, by_relay, by_ohm = st.columns(3)
    picked_states = by_state.multiselect("Network state", states, placeholder="All")
    picked_relays = by_relay.multiselect("Relay", relays, placeholder="All") or relays
    picked_ohms = by_ohm.multiselect(
        "Fault resistance", ohms, format_func="{:g} Ω".format, placeholder="All"
    )
    shown = table[
        table["state"].isin(picked_states or states)
        & (table["primary"].isin(picked_relays) | table["backup"].isin(picked_relays))
        & table["impedance_ohm"].isin(picked_ohms or ohms)
    ]
    widgets.table(shown)
    widgets.csv_button(f"Download these {len(shown):,} rows (CSV)", shown, "coordination.csv")
    if len(shown):
        st.subheader("Tightest margin of each pair", anchor=False)
        st.caption("Darker is closer to the limit. A blank means that the pair is out of service.")
        tightest = relay_tables.tightest_margins(shown)
        widgets.chart(margins_figure(tightest, problem.options.cti_s, relays, states), "margins")

pairs = every_pair(problem)
if summary := relay_tables.left_out_summary(pairs):
    st.subheader("Faults left out", anchor=False)
    st.markdown(plain(summary))
    widgets.folded("List them", lambda: widgets.table(relay_tables.left_out_table(pairs)))
