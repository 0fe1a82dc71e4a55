"""Streamlit's own command line, which meanwhile loads what the first page needs."""

import gc
import sys
import threading
import time
from importlib import import_module

from streamlit import runtime
from streamlit.web.cli import main


def _load_ahead() -> None:
    """Import while the browser starts. A page that comes sooner waits on this module's lock."""
    # Until it runs, the server is reading its options and importing libraries itself.
    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.01)
    import_module("windrelay.dashboard.shell.frame")
    gc.freeze()


if __name__ == "__main__":
    gc.set_threshold(50_000)  # At Python's own 700, collecting takes a fifth of the start.
    sys.setswitchinterval(0.0005)  # The browser's files must not queue behind a computing page.
    threading.Thread(target=_load_ahead, daemon=True).start()
    main(prog_name="streamlit")
