"""Trade-off: the options, the Pareto chart, and the choice of a solution."""

import streamlit as st

from windrelay.dashboard import frame, widgets
from windrelay.dashboard.figures.pareto import pareto_figure
from windrelay.dashboard.options_panel import options_panel
from windrelay.dashboard.session import session
from windrelay.dashboard.widgets import plain
from windrelay.engine import NoSolutionError, StudyError
from windrelay.engine.methods.fronts import best_within
from windrelay.engine.methods.request import Request
from windrelay.engine.results import advice
from windrelay.engine.results.audit_tables import gain_over_today
from windrelay.engine.results.columns import OBJECTIVE

try:
    work = frame.begin("Trade-off")
finally:  # Options that make the study unusable must stay within reach.
    widgets.folded(
        "Options and presets", lambda: options_panel(session()), icon=":material/settings:"
    )
if work.impossible:
    frame.show_reasons(work.impossible)
    st.stop()
frame.require_solution(work)
problem = work.problem
frame.show_generated(work)
table = advice.solutions_table(problem, work.solutions, work.marks, work.fastest)
chart_key, table_key = (
    f"{name} {work.study.fingerprint} {work.label}" for name in ("pareto", "rows")
)


def choose_point() -> None:
    for point in st.session_state[chart_key].selection.points:
        if point.get("customdata"):
            work.choose(point["customdata"][0])


def choose_row() -> None:
    selection = st.session_state[table_key].selection
    for row in selection.rows or [row for row, _ in selection.cells]:
        work.choose(table["solution"][row])


if work.main:
    st.markdown(plain(advice.recommendation(problem, list(work.main.values()))))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Click a point, or choose:", width="content")
        for mark, label in work.landmarks.items():
            st.button(
                mark,
                type="primary" if label == work.label else "secondary",
                on_click=work.choose,
                args=(label,),
            )
        st.space("stretch")
        run = frame.run_button(work)
    if run:
        frame.run_search(work)
groups = {
    "Complete front" if work.front and work.front.complete else "Front": work.on_front,
    work.run.method.upper() if work.run else "": work.searched,
    "Yours": work.extra,
}
today = work.audit(work.today) if work.today else None
figure = pareto_figure(table, groups, work.label, today)
widgets.chart(figure, chart_key, on_select=choose_point, selection_mode="points")
captions = [OBJECTIVE]
if work.front:
    captions.append(advice.coverage(work.front))
if work.run:
    captions.append(
        f"The run took {work.run.solve_time_s:.1f} s, and is saved for these inputs and seed: "
        + advice.coverage(work.run)
    )
st.caption("  \n".join(map(plain, captions)))
with st.container(border=True):
    clause = advice.versus_fastest(problem, work.chosen, work.fastest)
    delay = advice.largest_delay(problem, work.chosen, work.fastest)
    st.markdown(f"**Chosen: {plain(work.label)}.** " + plain(f"It {clause}. {delay}"))
    if today:
        st.markdown(plain(gain_over_today(problem, today, work.chosen)))
    st.caption(plain(advice.standing(work.chosen)))
    st.page_link(
        "views/settings.py", label="See its relay settings", icon=":material/arrow_forward:"
    )

with st.form("limit"):
    st.markdown("**Or type a limit, and get the best solution within it**")
    row = st.container(horizontal=True, vertical_alignment="bottom")
    slowest_ms = row.number_input(
        "No relay slower than (ms)", 1.0, value=None, step=10.0, format="%g", width=220
    )
    ens_mwh = row.number_input(
        "At most this lost (MWh/year)", 0.0, value=None, step=100.0, format="%g", width=220
    )
    if row.form_submit_button("Find"):
        limits = [
            f"{v:,g} {unit}" for v, unit in ((slowest_ms, "ms"), (ens_mwh, "MWh")) if v is not None
        ]
        try:
            if not limits:
                raise StudyError("Type at least one limit.")
            with widgets.progress_bar() as progress:
                slowest_s = None if slowest_ms is None else slowest_ms / 1e3
                request = Request(seed=work.session.request.seed)
                found = best_within(problem, request, slowest_s, ens_mwh, progress)
        except NoSolutionError as error:
            frame.show_reasons(error.reasons)
        except StudyError as error:
            st.warning(plain(error))
        else:
            work.choose(f"Best within {' and '.join(limits)}", found)
            st.rerun()

st.subheader("All solutions", anchor=False)
st.caption("Click a row to choose it.")
widgets.table(
    table,
    key=table_key,
    on_select=choose_row,
    selection_mode=["single-row", "single-cell"],
)
