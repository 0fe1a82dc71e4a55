"""Farm: the network, what each outage does to it, and its wind."""

import streamlit as st

from windrelay.dashboard import frame, history, widgets
from windrelay.dashboard.figures.one_line import one_line_figure
from windrelay.dashboard.figures.wind import wind_figure
from windrelay.dashboard.navigation import BY_NAME, link
from windrelay.dashboard.widgets import plain
from windrelay.engine.formats.reader import SAMPLES
from windrelay.engine.results.energy import Fate, effects_of
from windrelay.engine.results.relay_tables import state_names
from windrelay.engine.study.wind import capacity_factor, monthly_wind

work = frame.begin("Farm")
study, problem = work.study, work.problem

with st.container(border=True):
    st.markdown(
        "When a feeder fails, its turbines can be switched to a neighbour, but only if the "
        "neighbour's relays hold the extra current. Settings that hold more save energy, and clear "
        "faults a little more slowly. Look over the farm here, then choose the balance."
    )
    st.page_link("views/your_farm.py", label="Load your own farm", icon=":material/upload:")
    left_on = dict([work.session.left_off or ("", "")]).get(work.session.current)
    if left_on in BY_NAME and left_on != "farm":
        link(left_on, f"Go on where you left off: {BY_NAME[left_on].title}")
history.show_in_service(work)
if work.session.current in SAMPLES:
    st.caption("This is a sample with fitted and assumed data. Do not set real relays from it.")
frame.show_warnings(study)
frame.show_generated(work)
if work.impossible:
    frame.show_reasons(work.impossible)
if not study.has_network:
    st.info("This study gives fault currents only, so it has no diagram and no outages.")
    st.stop()

st.subheader("One-line diagram", anchor=False)
names = state_names(problem)
state = problem.states[
    st.selectbox("Show", range(len(names)), format_func=names.__getitem__, width=320)
]
effects = effects_of(problem, state, work.chosen.settings if work.solutions else None)
if state.scenario is None:
    st.markdown(
        f"{len(study.turbines)} turbines, {effects.mw[Fate.RUNNING]:,.1f} MW, {len(study.relays)} "
        f"relays and {len(names) - 1} outages studied."
        + " Pick an outage above."
        * (len(names) > 1)
    )
else:
    with st.container(horizontal=True):
        widgets.metric("Isolated", "isolated_mw", effects.mw[Fate.ISOLATED], "MW")
        moved = "Turbines switched to a neighbour that keep running."
        widgets.metric(
            "Transferred and running", "isolated_mw", effects.mw[Fate.TRANSFERRED], "MW", help=moved
        )
        if work.solutions:
            widgets.metric("Tripped", "tripped_mw", effects.mw[Fate.TRIPPED], "MW")
    trips = ", ".join(effects.tripped_relays) or "no relay"
    verdict = f"Trips at full output with the chosen settings: {trips}."
    st.markdown(
        plain(
            f"Open {', '.join(state.scenario.open) or 'nothing'}; close "
            f"{', '.join(state.scenario.close) or 'nothing'}. Expected for "
            f"{state.scenario.hours_per_year:g} hours a year. "
            + (verdict if work.solutions else "Trips show once settings are chosen.")
        )
    )
widgets.chart(one_line_figure(state, effects), "one_line")

st.subheader("Wind through the year", anchor=False)
months = monthly_wind(study)
if len(months) or study.options.capacity_factor is not None:
    st.markdown(
        "The capacity factor is the farm's mean output as a share of its rated power. Over the "
        f"year it is **{capacity_factor(study):.1%}**."
    )
if len(months):
    widgets.chart(wind_figure(months), "wind")
else:
    st.caption("This study has no monthly capacity factors.")
