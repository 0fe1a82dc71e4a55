"""Time changes of page and of solution in a real browser."""

import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from playwright.sync_api import Locator, sync_playwright

# From the click until the new text is shown and the script has ended, by the page's own clock.
_TIMED_CLICK = """async (element, [selector, text]) => {
    const app = document.querySelector('[data-testid=stApp]'), start = performance.now();
    element.click();
    while (!document.querySelector(selector)?.textContent.includes(text)
           || app.dataset.testScriptState !== 'notRunning')
        await new Promise(resolve => setTimeout(resolve, 5));
    return (performance.now() - start) / 1000;
}"""
_PAGES = (
    *("Settings", "Coordination", "Energy", "Maintenance", "Report", "Your farm", "Audit"),
    *("Curves", "Today's settings", "Compare", "Farm"),
    "Trade-off",  # Last, as the solution is changed there.
)


def page_changes() -> dict[str, float]:
    """Return the median seconds for each action, after a first round to warm up."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [
        str(Path(sys.executable).with_name("windrelay")),
        "--port",
        str(port),
        "--no-browser",
    ]
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as cache, sync_playwright() as playwright:
        environment = {**os.environ, "WINDRELAY_CACHE_DIR": cache}
        server = subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        try:
            time.sleep(8)
            page = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            ).new_page()
            page.goto(f"http://127.0.0.1:{port}")
            page.get_by_text("WT47").wait_for(timeout=60_000)

            def timed(action: str, target: Locator, selector: str, text: str) -> None:
                times[action].append(target.evaluate(_TIMED_CLICK, [selector, text]))
                page.wait_for_timeout(1500)

            for _ in range(6):
                for title in _PAGES:
                    link = page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).first
                    timed(f"to {title}", link, "[data-testid=stMain] h2", title)
                for mark in ("Fastest", "Most robust"):
                    button = page.get_by_role("button", name=mark)
                    timed("another solution", button, "[data-testid=stSidebar]", mark.lower())
        finally:
            server.kill()
    return {action: statistics.median(seconds[1:]) for action, seconds in times.items()}
