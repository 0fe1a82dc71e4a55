"""What a user waits for, each timed in a fresh process."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.chromium import launch
from support.server import PROGRAM, dashboard

_COMMANDS = (
    "--help",
    "solve aracati",
    "solve aracati-full",
    "front aracati-full",
    "report aracati-full -o decision.windrelay",
    "report decision.windrelay -o report.pdf",
)


def commands() -> Iterator[tuple[str, list[float]]]:
    """Yield whole commands with five times each."""
    with tempfile.TemporaryDirectory() as folder:
        for command in _COMMANDS:
            times = []
            for _ in range(5):
                started = time.perf_counter()
                subprocess.run(
                    [PROGRAM, *command.split()], cwd=folder, capture_output=True, check=True
                )
                times.append(time.perf_counter() - started)
            yield f"windrelay {command}", times


def first_screen() -> Iterator[tuple[str, list[float]]]:
    """Yield the times from starting the server, with an empty cache, to what the browser shows."""
    sights = {  # Asked at every frame: a locator would ask only twice a second.
        "the farm's chart": "document.querySelector('.scatterlayer')?.textContent.includes('WT47')",
        "the answer": "document.body.textContent.includes('No rule is broken')",
    }
    times: dict[str, list[float]] = {what: [] for what in sights}
    with sync_playwright() as playwright:
        browser = launch(playwright, whole=True)
        for _ in range(5):
            page = browser.new_page()
            page.wait_for_timeout(1_000)  # The browser's own start is not timed.
            started = time.perf_counter()
            with tempfile.TemporaryDirectory() as folder, dashboard(folder) as address:
                page.goto(address)
                for what, seen in sights.items():
                    page.wait_for_function(seen, timeout=60_000)
                    times[what].append(time.perf_counter() - started)
            page.close()
    for what, taken in times.items():
        yield f"from starting the server to {what}", taken


def spread(times: list[float]) -> str:
    """Write a median with its range."""
    return f"{statistics.median(times):.2f} s ({min(times):.2f} to {max(times):.2f})"
