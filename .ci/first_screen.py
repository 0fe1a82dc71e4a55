"""Check that the windrelay program named in the argument shows the sample farm."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.chromium import launch
from support.server import dashboard

with (
    tempfile.TemporaryDirectory() as folder,
    dashboard(folder, program=Path(sys.argv[1]).absolute()) as address,
    sync_playwright() as playwright,
):
    page = launch(playwright).new_page()
    page.goto(address)
    expect(page.get_by_test_id("stMain")).to_contain_text("WT47", timeout=90_000)
print("The installed dashboard shows the sample.")
