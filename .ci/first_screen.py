"""Check that the dashboard on a local port shows the sample farm."""

import shutil
import socket
import sys
import time

from playwright.sync_api import expect, sync_playwright

port = int(sys.argv[1])
for _ in range(300):
    with socket.socket() as probe:
        if not probe.connect_ex(("127.0.0.1", port)):
            break
    time.sleep(0.2)
with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.goto(f"http://127.0.0.1:{port}")
    expect(page.get_by_test_id("stMain")).to_contain_text("WT47", timeout=90_000)
print("The installed dashboard shows the sample.")
