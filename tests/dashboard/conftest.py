import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from support.browser import Visitor

QUIET = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def browser():
    path = (
        os.environ.get("WINDRELAY_CHROMIUM")
        or shutil.which("chromium")
        or shutil.which("chromium-browser")
    )
    if not path:
        reason = "no Chromium on PATH; install it, or name it in WINDRELAY_CHROMIUM"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="session")
def address(browser, tmp_path_factory):
    """Serve the dashboard as a user would, from a folder outside the checkout."""
    folder = tmp_path_factory.mktemp("server")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    program = shutil.which("windrelay", path=Path(sys.executable).parent) or "windrelay"
    environment = {**os.environ, "WINDRELAY_CACHE_DIR": str(folder / "cache")}
    with subprocess.Popen(
        [program, "--port", str(port), "--no-browser"], cwd=folder, env=environment
    ) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.fixture(scope="session")
def tabs(browser):
    """One profile for all tests, so that the scripts load once. Each tab is a visitor."""
    return browser.new_context(viewport={"width": 1440, "height": 1400}, reduced_motion="reduce")


@pytest.fixture
def visit(tabs, address):
    """Open the dashboard as a new visitor."""
    yield lambda: Visitor(tabs.new_page(), address)
    for page in tabs.pages:
        page.close()
