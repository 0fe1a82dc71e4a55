"""Tell the visitor what is kept and what is not, and keep the address in step with the view."""

import streamlit as st

from windrelay.dashboard.shell.widgets import action, plain
from windrelay.dashboard.state.session import Session


def show_state(visitor: Session) -> None:
    """Say what is not saved, and let the visitor settle a clash with another tab."""
    held = visitor.held
    if visitor.unkept:
        st.warning(
            f"**Nothing is kept after this tab is closed or reloaded.** {plain(visitor.unkept)}",
            icon=":material/cloud_off:",
        )
    if visitor.failure:
        st.error(
            f"**Your latest changes may not be saved.** {plain(visitor.failure)} They are still in "
            "this tab, and saving is tried again at every click. Download the study or the "
            "decision before you reload."
        )
    elif held.clashes:
        st.warning(
            f"**Another tab has changed this farm's {', '.join(held.clashes)} too.** "
            "What you did here is not saved until you choose."
        )
        with st.container(horizontal=True):
            copy = f"{held.farm.name} (copy)"
            st.button("Keep mine as a copy", on_click=visitor.branch_off, args=(copy,))
            st.button("Save mine over it", on_click=action(visitor.save, True))
            st.button("Drop mine", on_click=visitor.catch_up)
    elif visitor.is_behind:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info("Another tab has changed this farm.")
            st.button("Show its changes", on_click=visitor.catch_up)


def show_notices(visitor: Session, page: str, only_new: bool = False) -> None:
    """Show what the visitor is still to be told."""
    for text, shown_on in list(visitor.notices.items()):
        if not (only_new and shown_on):
            st.info(plain(text))
            visitor.notices[text] = shown_on if only_new else page


def show_address(visitor: Session) -> None:
    """Put the farm and the solution in the page's address."""
    now = st.query_params.to_dict()
    wanted = {name: value for name, value in now.items() if name != "solution"}
    wanted["farm"] = visitor.current
    if solution := visitor.desk.linked or visitor.work.link:
        wanted["solution"] = solution
    if wanted != now:
        st.query_params.from_dict(wanted)
