"""The top of the first screen: the answer for this farm, and what it rests on."""

import streamlit as st

from windrelay.dashboard import frame, history
from windrelay.dashboard.navigation import BY_NAME, link
from windrelay.dashboard.widgets import action, bullets, plain
from windrelay.dashboard.workspace import Workspace
from windrelay.engine.formats.reader import with_format_2
from windrelay.engine.results.energy import generated_note


def _offer_format_2(work: Workspace) -> None:
    """Say that a study of the thesis's model keeps no protection rule, and offer the other."""
    study, visitor = work.study, work.session
    if study.options.format > 1 or study.options.enforced:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(
            "**These settings are not held to the protection rules.** This study is in format 1, "
            "the thesis's model. It checks margins at a few faults only, and puts no ceiling on a "
            "pickup: even settings proven optimal for it may be unsafe."
        )
        st.button(
            "Apply the rules",
            help="Moves the study to format 2. You can go back on the page Farms and history.",
            on_click=action(lambda: visitor.change(with_format_2(study), "Moved to format 2")),
        )


def _basis(work: Workspace) -> None:
    study = work.study
    if study.warnings:
        st.warning(f"Check these in the study:\n\n{bullets(study.warnings)}")
    notes = [generated_note(work.problem.study)]
    if work.session.held.farm.is_sample:
        notes += ["This is a sample with fitted and assumed data. Do not set real relays from it."]
    elif study.assumed_count:
        notes += [
            f"{study.assumed_count:,} values are assumed: replace them with the plant's own on the "
            "page Your farm."
        ]
    if any(notes):
        st.caption(plain(" ".join(filter(None, notes))))
    with st.container(horizontal=True):
        farm, page = work.session.left_off or ("", "")
        if farm == work.session.current and page in BY_NAME.keys() - {"farm"}:
            link(page, f"Go on where you left off: {BY_NAME[page].title}")
        if work.session.held.farm.is_sample:
            st.page_link("views/your_farm.py", label="Load your own farm", icon=":material/upload:")


def show_answer(work: Workspace) -> None:
    """Show the answer, or why there is none."""
    if work.impossible:
        frame.show_reasons(work.impossible)
    history.show_in_service(work)
    _offer_format_2(work)
    _basis(work)
