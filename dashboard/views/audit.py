"""Audit: everything that a protection engineer would check, worst first."""

import streamlit as st

from windrelay.dashboard import frame, widgets
from windrelay.dashboard.hand_edit import hand_edit
from windrelay.dashboard.session import PlotView
from windrelay.dashboard.subjects import pick_subject
from windrelay.dashboard.widgets import plain
from windrelay.engine.audit.rules import RULES
from windrelay.engine.results.audit_tables import checklist_table, condensed, findings_table

BADGES = {
    "error": ":red-badge[Error]",
    "warning": ":orange-badge[Warning]",
    "not checked": ":gray-badge[Not checked]",
}
PER_PAGE = 12

work = frame.begin("Audit")
settings = pick_subject(work)
audit = work.audit(settings)

with st.container(horizontal=True):
    for label, severity, meaning in (
        ("Errors", "error", "A limit of the study is broken. Do not use such settings."),
        ("Warnings", "warning", "A risk for the plant's engineer to weigh."),
        ("Not checked", "not checked", "The study lacks the data for these checks."),
    ):
        st.metric(label, audit.count(severity), help=meaning, border=True, width="content")
    if work.problem.outages.names:
        widgets.metric("Energy lost in a year", "ens_mwh", audit.ens_mwh, "MWh")
widgets.folded("Every check, and how it came out", lambda: widgets.table(checklist_table(audit)))
widgets.folded("Edit a relay by hand", lambda: hand_edit(work, settings), icon=":material/edit:")

st.subheader("Findings, worst first", anchor=False)
if not audit.findings:
    st.success("Every check was made, and passed.")
    st.stop()
rules = list(dict.fromkeys(finding.rule for finding in audit.findings))
with st.container(horizontal=True, vertical_alignment="bottom"):
    picked = st.multiselect(
        "Only these checks", rules, format_func=RULES.__getitem__, placeholder="All"
    )
    shown = [finding for finding in condensed(audit.findings) if finding.rule in (picked or rules)]
    first = st.selectbox(
        f"Of {len(shown):,}, show",
        range(0, len(shown), PER_PAGE),
        format_func=lambda start: f"{start + 1} to {min(start + PER_PAGE, len(shown))}",
        width=150,
    )
for number, finding in enumerate(shown[first : first + PER_PAGE]):
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"{BADGES[finding.severity]} **{RULES[finding.rule]}**  \n{plain(finding.message)}  \n"
            f"*Remedy:* {plain(finding.remedy)}",
            width="stretch",
        )
        if finding.relay and st.button("Plot", key=f"plot {number}", icon=":material/show_chart:"):
            work.desk.plot = PlotView(
                finding.scenario, finding.primary or finding.relay, finding.fault, finding
            )
            st.switch_page("views/curves.py")
widgets.csv_button("Download all findings (CSV)", findings_table(audit.findings), "findings.csv")
