import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from support.browser import Visitor
from support.server import dashboard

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
    """Serve ``aracati`` from a folder outside the checkout."""
    with dashboard(tmp_path_factory.mktemp("server"), WINDRELAY_STUDY="aracati") as found:
        yield found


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
