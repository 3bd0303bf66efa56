"""Drives the what-if page."""

from playwright.sync_api import expect

from support.dashboard.browser import go_to, press, wait_until_idle


def verdict(page):
    """Locates the verdict."""
    return page.locator(".verdict")


def try_maintenance(page, run):
    """Tries this T1 on the first machine that has maintenance, and waits for the verdict."""
    page.get_by_label("Run up to (T1)").fill(run)
    press(page, "Try it")
    expect(verdict(page)).to_be_visible()
    wait_until_idle(page)


def run_and_apply_what_if(page, run="5h"):
    """Tries another T1, and applies it to the plant."""
    go_to(page, "What-if")
    try_maintenance(page, run)
    press(page, "Apply to the plant")
    expect(page.get_by_text("Applied.")).to_be_visible()
    wait_until_idle(page)
