"""The real dashboard as a process, and a real Chromium that notes every request it makes."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from support.processes.daemons import environment
from support.processes.installed import missing

TIMEOUT_MS = 60_000
DESKTOP = {"width": 1440, "height": 900}
TABLET = {"width": 820, "height": 1180}
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

expect.set_options(timeout=TIMEOUT_MS)


@contextmanager
def serve_dashboard(database_url, folder, **settings):
    """Runs `dueline dashboard` on a free loopback port, and yields its address. Its log is folder/dashboard.log."""
    variables = environment(database_url, **settings)
    log = Path(folder) / "dashboard.log"
    command = [sys.executable, "-m", "dueline", "dashboard", "--port", "0"]
    with (
        log.open("a") as errors,
        subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.PIPE, stderr=errors) as server,
    ):
        try:
            address = re.search(r"http://\S+", server.stdout.readline().decode())
            assert address, log.read_text()
            yield address.group()
        finally:
            server.terminate()
    assert "Traceback" not in log.read_text(), log.read_text()


@contextmanager
def launch_browser():
    """Starts the Chromium named in CHROMIUM, or else the one on PATH, or else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
        if path is None and not Path(playwright.chromium.executable_path).exists():
            missing("Chromium (on PATH, named in CHROMIUM, or from `playwright install chromium`)")
        browser = playwright.chromium.launch(executable_path=path, args=[*_QUIET, "--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, address, viewport=DESKTOP, **options):
    """Yields a page with its own cookies, and then asserts that it asked no other host and that no script failed."""
    with browser.new_context(base_url=address, viewport=viewport, **options) as context:
        context.set_default_timeout(TIMEOUT_MS)
        page = context.new_page()
        requests = []
        faults = []
        context.on("request", lambda request: requests.append(request.url))
        page.on("websocket", lambda socket: requests.append(socket.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        # What the dashboard's own policy blocks may never become a request.
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        yield page
    ours = urlsplit(address).netloc
    assert [url for url in requests if urlsplit(url).netloc not in ("", ours)] == []
    assert faults == []


def wait_until_idle(page):
    """Waits until the page has run to its end without an error."""
    expect(page.locator(".page-head")).to_be_visible()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stException")).to_have_count(0)


def go_to(page, title):
    """Follows the navigation, which is much quicker than loading an address."""
    page.get_by_test_id("stTopNavLink").filter(has_text=re.compile(f"^{title}$"), visible=True).click()
    expect(page).to_have_title(f"{title} · Dueline")
    wait_until_idle(page)


def sign_in(page, name, password):
    """Fills in and submits the sign-in page."""
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()


def choose(page, label, option, new=False):
    """Picks an option of the first select box with such a label, or adds it. `page` may be any part of a page."""
    box = page.get_by_role("combobox", name=label).first
    box.click()
    box.fill(option)
    box.page.get_by_role("option", name=option, exact=not new).click()


def press(page, name):
    """Clicks the one visible button with exactly this label, whatever its icon."""
    label = re.compile(rf"^([a-z_]+ )?{re.escape(name)}( [a-z_]+)?$")
    page.get_by_role("button", name=label).filter(visible=True).click()


def fill(page, texts):
    """Types into the first visible text box whose label starts with each key."""
    for label, text in texts.items():
        page.get_by_role("textbox", name=re.compile(f"^{re.escape(label)}")).filter(visible=True).first.fill(text)


def enter_date(page, label, digits):
    """Types `YYYYMMDD`, and `HHMM` after it if the field has a time."""
    field = page.locator("[data-testid=stDateInput], [data-testid=stDateTimeInput]").filter(has_text=label)
    field.get_by_role("spinbutton").first.focus()
    page.keyboard.type(digits)
    page.keyboard.press("Escape")
    page.locator(".page-head h1").click()


def upload(page, label, name, content):
    """Gives a file to the upload field with such a label."""
    content = content.encode() if isinstance(content, str) else content
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label(label).locator("input").set_input_files(file)


def click_bar(page, job_id):
    """Clicks a job's bar in the first Gantt chart."""
    bar = page.wait_for_function(
        """id => [...document.querySelectorAll('.chart .bars .point')].find((point) =>
            point.closest('.trace').__data__[0].trace.customdata[point.__data__.i] === id)""",
        arg=job_id,
    ).as_element()
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
