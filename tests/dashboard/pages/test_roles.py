"""Each role's limits, in a browser."""

from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from dueline.config.roles import Role
from dueline.db.admin.schema import open_database
from dueline.db.commands import accounts, reports
from dueline.db.commands.permissions import Author
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits
from support.dashboard.browser import TABLET, go_to, serve_dashboard, sign_in, visit, wait_until_idle
from support.plants import add_job, add_machine, sql

PASSWORD = "long enough"
ADMIN = Author("admin", role=Role.SUPERVISOR)


@pytest.fixture(scope="module")
def plant(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("roles")
    url = f"sqlite:///{folder / 'plant.db'}"
    with serve_dashboard(url, folder, public_board=True) as address, open_database(url) as database:
        add_machine(database, "M1", setups={("brass", "steel"): 20})
        add_machine(database, "M2")
        for name in ("A", "B"):
            add_job(database, name)
        run_cycle(database, SearchLimits(iterations=1))
        with database.writing() as session:
            for role in Role:
                accounts.add_account(session, role, role, PASSWORD, by=ADMIN)
        with visit(browser, address, TABLET) as page:
            yield SimpleNamespace(page=page, database=database)


def enter(plant, role, path):
    plant.page.context.clear_cookies()
    plant.page.goto(f"/sign-in?next={path}")
    sign_in(plant.page, role, PASSWORD)
    wait_until_idle(plant.page)
    return plant.page


def buttons(page, *names):
    """Those of these buttons that the page offers."""
    return [name for name in names if page.get_by_test_id("stMain").get_by_role("button", name=name).count()]


def test_the_public_board_shows_two_pages_and_offers_nothing(plant):
    page = plant.page
    page.context.clear_cookies()
    page.goto("/machine?machine=M1")
    expect(page.get_by_role("region", name="Now")).to_be_visible()
    wait_until_idle(page)
    expect(page.get_by_test_id("stTopNavLink").filter(visible=True)).to_have_text(["Overview", "Machine"])
    assert buttons(page, "Start", "Sign in") == ["Sign in"]
    expect(page.get_by_role("link", name="CSV")).to_have_count(0)
    page.goto("/jobs")
    expect(page.get_by_label("Password")).to_be_visible()


def test_a_viewer_looks_and_downloads(plant):
    page = enter(plant, "viewer", "/machine?machine=M1")
    expect(page.get_by_role("link", name="CSV")).to_be_visible()
    assert buttons(page, "Start", "Down") == []
    go_to(page, "Jobs")
    page.get_by_role("button", name="B", exact=True).click()
    expect(page.get_by_role("button", name="On the chart")).to_be_visible()
    assert buttons(page, "Hold", "Pin", "Save") == []


def test_a_tablet_stays_at_its_machine_when_the_shift_changes(plant):
    page = enter(plant, "viewer", "/machine?machine=M2")
    page.get_by_role("button", name="Sign out").click()
    sign_in(page, "operator", PASSWORD)
    expect(page.locator(".page-head")).to_contain_text("operator")
    assert page.url.endswith("/machine?machine=M2")


def test_a_tablet_that_wakes_up_without_its_sign_in_asks_for_another(browser, sqlite_database, sqlite_url, tmp_path):
    with sqlite_database.writing() as session:
        accounts.add_account(session, "viewer", Role.VIEWER, PASSWORD, by=ADMIN)
    with serve_dashboard(sqlite_url, tmp_path) as address, visit(browser, address) as page:
        sockets = []
        page.route_web_socket("**/_stcore/stream", lambda socket: sockets.append((socket, socket.connect_to_server())))
        enter(SimpleNamespace(page=page), "viewer", "/jobs")
        page.route("**/_stcore/health", lambda route: route.abort())
        for end in sockets[-1]:
            end.close()
        expect(page.get_by_text("No connection to the dashboard")).to_be_visible()
        with sqlite_database.writing() as session:
            accounts.revoke_sign_ins(session, "viewer", by=ADMIN)
        expect(page.get_by_label("Password")).to_be_visible()


def test_an_operator_reports_stays_signed_in_and_can_be_revoked(plant):
    page = enter(plant, "operator", "/machine?machine=M1")
    page.reload()
    page.locator(".st-key-floor-buttons").get_by_role("button", name="Start").click()
    expect(page.get_by_role("region", name="Now")).to_contain_text("Running since")
    assert sql(plant.database, "SELECT who FROM change_log WHERE action = 'start'") == [("operator",)]
    assert page.evaluate("document.cookie.includes('dueline')") is False
    go_to(page, "Plant")
    page.get_by_role("button", name="M1").click()
    expect(page.locator(".matrix")).to_contain_text("to steel")
    wait_until_idle(page)
    assert buttons(page, "Save", "Add") == []

    with plant.database.writing() as session:
        accounts.revoke_sign_ins(session, "operator", by=ADMIN)
    expect(page.get_by_label("Password")).to_be_visible()
    assert "next=%2Fplant" in page.url


def test_the_role_is_checked_where_the_change_is_made(plant):
    """The Machine page offers to undo any report, but only a supervisor may take back a hold."""
    add_job(plant.database, "C", machine_id="M2")
    with plant.database.writing() as session:
        reports.start_job(session, "C", by=Author("operator", role=Role.SUPERVISOR))
        reports.hold_job(session, "C", by=Author("supervisor", role=Role.SUPERVISOR))
    page = enter(plant, "supervisor", "/machine?machine=M2")

    for role, answer, status in [
        (Role.OPERATOR, "this needs a sign-in as supervisor", "held"),
        (Role.SUPERVISOR, "The report is taken back", "running"),
    ]:
        with plant.database.writing() as session:
            accounts.set_role(session, "supervisor", role, by=ADMIN)
        expect(page.locator(".page-head")).to_contain_text(f"supervisor · {role}")
        wait_until_idle(page)
        page.get_by_role("button", name="Undo: Held C").click()
        expect(page.get_by_text(answer)).to_be_visible()
        assert sql(plant.database, "SELECT status FROM job WHERE id = 'C'") == [(status,)]
