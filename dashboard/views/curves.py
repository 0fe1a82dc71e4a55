"""Curves: the time-current plot of a path to the grid, and who trips when."""

from dataclasses import replace
from typing import Any

import streamlit as st

from windrelay.dashboard import frame, widgets
from windrelay.dashboard.figures.time_current import time_current_figure
from windrelay.dashboard.subjects import pick_subject, subjects_of
from windrelay.dashboard.widgets import bound, plain
from windrelay.engine.results import time_current
from windrelay.engine.results.audit_tables import condensed
from windrelay.engine.results.relay_tables import state_names

work = frame.begin("Curves")
settings = pick_subject(work)
problem, view = work.problem, work.desk.plot
if view.finding and view.finding in condensed(work.audit(settings).findings):
    st.warning(plain(f"{view.finding.message} {view.finding.remedy}"))


def viewing(field: str, value: object) -> dict[str, Any]:
    def apply(new: Any) -> None:
        work.desk.plot = replace(view, finding=None, **{field: new})

    return bound(f"plot {field}", value, apply)


states = {state.name or "": state for state in problem.states}
titles = dict(zip(states, state_names(problem), strict=True))
state = states.get(view.scenario or "", problem.states[0])
by_state, by_relay, by_overlay = st.columns(3)
by_state.selectbox(
    "Network state",
    list(states),
    format_func=titles.__getitem__,
    **viewing("scenario", state.name or ""),
)
relays = time_current.plottable(problem, state)
if not relays:
    st.info("No relay is live in this outage.")
    st.stop()
relay = view.relay if view.relay in relays else relays[0]
by_relay.selectbox("Path to the grid from", relays, **viewing("relay", relay))
others = subjects_of(work) | {
    label: solution.settings for label, solution in work.solutions.items()
}
other = by_overlay.selectbox("Compare with", list(others), index=None, placeholder="Nothing")

plot = time_current.time_current_plot(
    problem, state, relay, settings, (other, others[other]) if other else None, view.fault
)
st.subheader(plain(plot.title), anchor=False)
st.caption(
    "Each curve shows how long a relay takes at a given current. It must stay to the right of its "
    "loads (triangles), above the relays that it backs up, and below the damage limits. The two "
    "dots of a fault are the primary and its backup, each at its own current."
)
widgets.chart(time_current_figure(plot), "time_current")

faults = {
    fault.fault: fault
    for fault in time_current.faults_on(state, time_current.path_from(state, relay)[::-1])
}
if faults:
    st.subheader("Who trips when", anchor=False)
    own = [name for name, fault in faults.items() if fault.primary == relay]
    name = view.fault if view.fault in faults else (own or list(faults))[0]
    meaning = (
        "Named for its relay and its resistance in ohms; /end lies at the far end of the zone."
    )
    st.selectbox("Fault", list(faults), width=260, help=meaning, **viewing("fault", name))
    for heading, fails in (("As intended", False), ("If the primary's breaker fails", True)):
        sequence = time_current.operating_sequence(problem, state, faults[name], settings, fails)
        st.markdown(f"**{heading}**")
        widgets.table(sequence)
        if time_current.OPENS not in set(sequence["action"]):
            st.warning("No studied relay clears this fault.")
    st.caption("A relay that resets does not open. Its time is when it would have tripped.")
