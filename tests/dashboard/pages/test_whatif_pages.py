"""The what-if and quote pages, in a browser."""

import random
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from dueline.config.roles import Role
from dueline.db.admin.schema import open_database
from dueline.db.commands import accounts
from dueline.db.commands.permissions import Author
from dueline.db.queries.jobs import read_job
from support.dashboard.browser import go_to, press, serve_dashboard, sign_in, visit, wait_until_idle
from support.dashboard.whatif_page import run_and_apply_what_if, try_maintenance, verdict
from support.plants import add_job, add_machine, set_plant, sql

PASSWORD = "long enough"
ADMIN = Author("admin", role=Role.SUPERVISOR)
MARKUP_NAME = "**B** <i>x</i>"


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("what-if")
    url = f"sqlite:///{folder / 'plant.db'}"
    with serve_dashboard(url, folder) as address, open_database(url) as database, visit(browser, address) as page:
        set_plant(database, early_cost=0, safety_margin_minutes=0)
        add_machine(database, "M1", modes=[(240, 120)])
        add_machine(database, "M2")
        with database.writing() as session:
            accounts.add_account(session, "sam", Role.SUPERVISOR, PASSWORD, by=ADMIN)
        page.goto("/")
        sign_in(page, "sam", PASSWORD)
        yield SimpleNamespace(page=page, database=database)


@pytest.fixture
def plant(site):
    """The stop between its two jobs makes the second an hour late."""
    sql(site.database, "DELETE FROM job")
    sql(site.database, "UPDATE maintenance_mode SET max_run_minutes = 240")
    set_role(site, Role.SUPERVISOR)
    add_job(site.database, "A", 180, due_at=in_hours(4))
    add_job(site.database, MARKUP_NAME, 120, due_at=in_hours(6))
    site.page.goto("/what-if")
    wait_until_idle(site.page)
    return site


def in_hours(hours):
    return datetime.now(UTC) + timedelta(hours=hours)


def set_role(site, role):
    with site.database.writing() as session:
        accounts.set_role(session, "sam", role, by=ADMIN)


def pick(page, kind, field):
    page.get_by_role("radio", name=kind).click()
    expect(page.get_by_label(field).first).to_be_visible()
    wait_until_idle(page)


def longest_run(plant):
    return sql(plant.database, "SELECT max_run_minutes FROM maintenance_mode")[0][0]


def test_changes_are_combined_saved_and_applied(plant):
    page = plant.page
    try_maintenance(page, "5h")
    expect(verdict(page)).to_contain_text("with 1 fewer late job")
    expect(verdict(page)).to_contain_text(f"{MARKUP_NAME} is no longer late.")
    expect(page.get_by_role("row", name=MARKUP_NAME)).to_contain_text("No longer late")
    expect(page.locator(".chart .bars").first).to_be_visible()
    expect(page.get_by_role("figure")).to_have_count(2)

    pick(page, "Breakdown", "Down for")
    press(page, "Try it")
    expect(verdict(page)).to_contain_text("A turns late.")
    expect(page.locator(".st-key-scenario")).to_contain_text("M1 runs up to 5h then stops 2h")
    wait_until_idle(page)
    press(page, "Save")
    page.get_by_label("Name of this what-if").fill("*Plan* B")
    press(page, "Save it")
    expect(page.get_by_text("Saved what-ifs (1)")).to_be_visible()
    assert longest_run(plant) == 240

    page.reload()
    page.get_by_text("Saved what-ifs (1)").click()
    press(page, "*Plan* B")
    expect(verdict(page)).to_contain_text("A turns late.")
    wait_until_idle(page)
    page.get_by_role("button", name="Remove").last.click()
    expect(verdict(page)).to_have_count(0)
    wait_until_idle(page)
    run_and_apply_what_if(page)
    assert (longest_run(plant), sql(plant.database, "SELECT * FROM downtime")) == (300, [])
    assert sql(plant.database, "SELECT who, summary FROM change_log WHERE action = 'what-if'") == [
        ("sam", "Applied the what-if *Plan* B")
    ]


def test_applying_rechecks_the_floor_and_a_viewer_only_looks(plant):
    page = plant.page
    try_maintenance(page, "5h")
    sql(plant.database, "UPDATE maintenance_mode SET max_run_minutes = 200")
    press(page, "Apply to the plant")
    expect(page.get_by_role("alert")).to_contain_text("Someone has changed the maintenance of M1 meanwhile.")
    assert longest_run(plant) == 200

    set_role(plant, Role.VIEWER)
    expect(page.locator(".page-head")).to_contain_text("sam · viewer")
    expect(verdict(page)).to_be_visible()
    expect(page.get_by_role("button", name="Apply to the plant")).to_have_count(0)
    expect(page.locator(".st-key-scenario").get_by_role("button", name="Save")).to_have_count(0)


def test_a_long_sweep_is_cancelled_and_a_short_one_is_charted(plant):
    page = plant.page
    rng = random.Random(0)
    for number in range(300):
        add_job(plant.database, f"J{number}", rng.randint(20, 120), due_at=in_hours(rng.uniform(0, 300)))
    pick(page, "Range of policies", "Runs to try")
    press(page, "Try them all")
    expect(page.get_by_role("progressbar")).to_be_visible()
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled. Nothing was changed.")).to_be_visible()
    wait_until_idle(page)
    expect(verdict(page)).to_have_count(0)

    sql(plant.database, "DELETE FROM job WHERE id LIKE 'J%'")
    press(page, "Try them all")
    expect(verdict(page)).to_contain_text("Cheapest: run up to")
    expect(page.get_by_role("figure").locator(".scatterlayer .point").first).to_be_visible()
    press(page, "Look at the cheapest")
    expect(verdict(page)).to_contain_text("Saves")
    # The charts above arrive later than the verdict, and would move the button from under a click.
    wait_until_idle(page)
    page.get_by_text("Details of this what-if").click()
    page.wait_for_function("document.querySelector('details[open]')?.getAnimations().length === 0")
    wait_until_idle(page)
    press(page, "Compare methods")
    expect(page.get_by_role("row", name="hybrid-ga")).to_contain_text("proven best")
    expect(page.get_by_role("row", name="dbf")).to_contain_text("stops after a run time")


def test_a_quote_for_an_order_is_entered_with_its_date(plant):
    page = plant.page
    go_to(page, "Quote")
    page.get_by_label("Steps", exact=True).fill("2")
    page.keyboard.press("Enter")
    page.get_by_label("Takes, step 1").fill("1h")
    press(page, "Find the earliest date")
    expect(page.get_by_role("alert")).to_contain_text("Say how long each step takes")
    page.get_by_label("Takes, step 2").fill("30m")
    page.get_by_label("Job", exact=True).fill("Q")
    set_plant(plant.database, safety_margin_minutes=30)
    press(page, "Find the earliest date")
    expect(verdict(page)).to_contain_text("No other job turns late.")
    promise = verdict(page).inner_text()
    wait_until_idle(page)
    press(page, "Enter the job with this date")
    expect(page.get_by_text("Q is entered.")).to_be_visible()
    with plant.database.reading() as session:
        due = read_job(session, "Q-20").due_at
    assert f"You can promise {due:%A} {due.day} {due:%B %Y, %H:%M}" in promise
