"""The Maintenance page's three quick questions."""

import datetime as dt
import math

import streamlit as st

from windrelay.dashboard import widgets
from windrelay.dashboard.figures.maintenance import months_figure, pairs_figure
from windrelay.dashboard.widgets import plain, remembered
from windrelay.dashboard.workspace import Workspace
from windrelay.engine.planning import timing
from windrelay.engine.planning.combinations import Trouble, Verdict

_MOST_IN_MATRIX = 15


def together(work: Workspace) -> None:
    """Can these feeders be out together?"""
    judge, feeders = work.combinations, list(work.combinations.feeders)
    out = st.multiselect("Feeders to take out", feeders, placeholder="Pick any")
    if out:
        verdict = judge.verdict(out)
        (st.success if verdict.trouble is Trouble.NONE else st.warning)(plain(verdict.summary))
        st.markdown(
            "\n".join(f"{number}. {plain(step)}" for number, step in enumerate(verdict.steps, 1))
        )
        st.caption(
            "These steps leave out proving dead, earthing and permits. "
            "Follow the plant's own procedure."
        )
    st.subheader("Every pair", anchor=False)
    st.caption(
        "The number is the MW lost at full output. A feeder paired with itself is that feeder "
        "alone. Each verdict holds only for its own switching: the plant's where the study lists "
        "one, else the best found. Pick feeders above to see the steps."
    )
    if len(feeders) > _MOST_IN_MATRIX:
        feeders = st.multiselect(
            "Feeders shown", feeders, feeders[:9], max_selections=_MOST_IN_MATRIX
        )
    with st.spinner("Working out the switching…"):
        pairs = judge.pairs(feeders)
    widgets.chart(pairs_figure(pairs, feeders), "pairs")


def _feeder(work: Workspace) -> Verdict:
    names = list(work.combinations.feeders)
    return work.combinations.verdict([st.selectbox("Feeder", names, width=180)])


def when(work: Workspace) -> None:
    """When does a job cost least?"""
    planning = work.desk.planning
    with st.container(horizontal=True):
        verdict = _feeder(work)
        days = st.number_input("Days out", 1, 365, width=180, **remembered("days out", 7))
    first, last, mwh = timing.best_window(work.study, verdict.lost_mw, days)
    window = f"The best window is {first.day} {first:%B} to {last.day} {last:%B}"
    if not work.study.capacity_factors:
        window = "Without monthly wind data, every window is alike"
    cost = f"{planning.money(mwh * planning.price_per_mwh)} {planning.price_note}"
    st.success(plain(f"{window}: it loses {mwh:,.1f} MWh, or {cost}."))
    st.caption(
        plain(
            f"With {verdict.feeders[0]} out, {verdict.lost_mw:,.1f} MW is lost. {verdict.summary}"
        )
    )
    table = timing.cost_by_month(work.study, verdict.lost_mw, days, planning.price_per_mwh)
    widgets.chart(months_figure(table), "months")
    widgets.table(table.dropna(axis=1, how="all"), currency=planning.currency)


def now_or_later(work: Workspace) -> None:
    """Is an emergency repair worth its cost?"""
    planning = work.desk.planning
    with st.container(horizontal=True):
        verdict = _feeder(work)
        day = st.date_input(
            "Day of the fault",
            width=180,
            format="YYYY-MM-DD",
            **remembered("fault day", dt.date.today()),
        )
    repairs = []
    for column, name, cost, days in zip(
        st.columns(2, border=True),
        ("Emergency", "Scheduled"),
        (80_000.0, 30_000.0),
        (3.0, 30.0),
        strict=True,
    ):
        label = plain(f"{name} repair: cost ({planning.currency})")
        repairs.append(
            (
                column.number_input(
                    label, 0.0, 1e12, step=1000.0, format="%.0f", **remembered(f"{name} cost", cost)
                ),
                column.number_input(
                    f"{name} repair: days until back",
                    0.0,
                    3650.0,
                    step=1.0,
                    format="%g",
                    **remembered(f"{name} days", days),
                ),
            )
        )
    st.caption("The costs and days first shown are examples. Type your own.")
    choice = timing.now_or_later(work.study, verdict.lost_mw, day, planning.price_per_mwh, *repairs)
    with st.container(horizontal=True):
        for name, total, mwh in (
            ("Emergency", choice.emergency_total, choice.emergency_mwh),
            ("Scheduled", choice.scheduled_total, choice.scheduled_mwh),
        ):
            st.metric(
                f"{name}, with {mwh:,.0f} MWh lost",
                plain(planning.money(total)),
                border=True,
                width="content",
            )
    cheaper = (
        "Repair now"
        if choice.emergency_total < choice.scheduled_total
        else "Wait for the scheduled repair"
    )
    wait = (
        f"Waiting pays if the feeder is back within {choice.break_even_days:,.1f} days of the fault"
    )
    if math.isinf(choice.break_even_days):
        wait = "Waiting pays for ten years or more"
    st.success(
        f"**{cheaper}.** "
        + plain(f"{wait}, with {verdict.lost_mw:,.1f} MW off, {planning.price_note}.")
    )
