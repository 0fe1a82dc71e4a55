"""The Maintenance page's plan for the year."""

import datetime as dt
from functools import partial

import streamlit as st

from windrelay.dashboard import widgets
from windrelay.dashboard.figures.maintenance import gantt_figure
from windrelay.dashboard.widgets import bound, bullets, plain
from windrelay.dashboard.workspace import Workspace
from windrelay.engine import NoSolutionError, StudyError
from windrelay.engine.planning.jobs import MOST_JOBS, read_jobs
from windrelay.engine.planning.plans import calendar_bytes, plan_figures
from windrelay.engine.planning.schedule import plan_jobs


def _add_job(work: Workspace) -> None:
    desk, feeders, today = work.desk, list(work.combinations.feeders), dt.date.today()
    with st.form("job"), st.container(horizontal=True, vertical_alignment="bottom"):
        record = {
            "job": " ".join(
                st.text_input(
                    "Job", width=200, help="The name of a listed job replaces it."
                ).split()
            ),
            "feeder": st.selectbox("Feeder", feeders, width=120),
            "days": st.number_input("Days", 1, 366, 7, width=90),
            "earliest_start": st.date_input(
                "Earliest start", today, width=130, format="YYYY-MM-DD"
            ),
            "latest_end": st.date_input(
                "Latest end", today + dt.timedelta(364), width=130, format="YYYY-MM-DD"
            ),
        }
        added = st.form_submit_button("Add job")
    if added:
        record["job"] = record["job"] or f"Work on {record['feeder']}"
        records = {job.job: dict(job) for job in desk.planning.jobs} | {record["job"]: record}
        try:
            desk.set_planning(jobs=read_jobs(records.values(), feeders))
        except StudyError as error:
            st.error(f"That job was not added.\n\n{bullets(error.issues)}")


def year_plan(work: Workspace) -> None:
    """List the jobs, place them, and show the plan."""
    desk, judge = work.desk, work.combinations
    _add_job(work)
    jobs = desk.planning.jobs
    if not jobs:
        st.info("Add the year's jobs above. They are placed where they lose the least energy.")
        return
    for job in jobs:
        with st.container(horizontal=True, vertical_alignment="center"):
            days = (
                f": {job.feeder} for {job.days} days, from {job.earliest_start} to {job.latest_end}"
            )
            st.markdown(f"**{plain(job.job)}**{plain(days)}", width="stretch")
            rest = tuple(other for other in jobs if other is not job)
            st.button(
                "Remove",
                key=f"remove {job.job}",
                type="tertiary",
                on_click=partial(desk.set_planning, jobs=rest),
            )
    read_jobs(map(dict, jobs), judge.feeders)  # The farm may have been edited since.
    with st.container(horizontal=True, vertical_alignment="bottom"):
        crews = bound("crews", desk.planning.crews, lambda count: desk.set_planning(crews=count))
        st.number_input("Crews", 1, MOST_JOBS, width=140, **crews)
        asked = st.button("Plan the year", type="primary")
    if asked:
        try:
            with st.spinner("Placing the jobs…"):
                desk.set_plan(plan_jobs(judge, desk.planning), work.plan_basis)
        except NoSolutionError as error:
            st.error(f"**No plan was made.**\n\n{bullets(error.reasons)}")
    if work.plan is None:
        return
    figures = plan_figures(judge, desk.planning, work.plan)
    if figures.breaches:
        st.error(
            "This plan does not hold with the chosen settings. "
            f"Plan again.\n\n{bullets(figures.breaches)}"
        )
    else:
        st.success(plain(figures.summary))
    widgets.chart(gantt_figure(figures), "gantt")
    widgets.table(figures.table, currency=desk.planning.currency)
    with st.container(horizontal=True):
        widgets.csv_button("Download the plan (CSV)", figures.table, "plan.csv")
        widgets.download(
            "Download the calendar", partial(calendar_bytes, judge, figures), "plan.ics"
        )
