"""The browser for tests and checks."""

import os
import shutil

from playwright.sync_api import Browser, Playwright

_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser")
"""The first draws the same pages, and spares the quarter of the work that goes into a window."""
_QUIET = ("gpu", "background-networking", "component-update", "sync")


def chromium_path() -> str | None:
    found = (os.environ.get("WINDRELAY_CHROMIUM"), *map(shutil.which, _NAMES))
    return next(filter(None, found), None)


def launch(playwright: Playwright, path: str | None = None) -> Browser:
    return playwright.chromium.launch(
        executable_path=path or chromium_path(), args=[f"--disable-{what}" for what in _QUIET]
    )
