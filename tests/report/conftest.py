import os
import shutil

import pytest


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium. Without it a test skips, or fails in CI."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "install Chromium to test the report in a browser"
        )
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program)
        yield started
        started.close()
