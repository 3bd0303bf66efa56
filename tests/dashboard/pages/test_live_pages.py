"""Pages beside the real daemon: they follow the data, and lose nothing that the reader has in hand."""

import re
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from dueline.db.admin.schema import open_database
from dueline.db.queries.jobs import read_job
from dueline.optimizer import warm_up
from support.dashboard.browser import choose, click_bar, go_to, serve_dashboard, visit, wait_until_idle
from support.plants import add_job, add_machine, set_plant, sql
from support.processes.daemons import Daemons

MARKUP_MACHINE = "<b>M</b> *1* :smile: -> $x$"
MARKUP_JOB = "![a](/a.png) <img src=/b.png> `c` :red[d] %{x} &amp;"
X_RANGE = "document.querySelector('.plot').layout.xaxis.range"


@pytest.fixture(scope="module")
def plant(browser, tmp_path_factory):
    warm_up()  # so that the daemon finds the kernels compiled
    folder = tmp_path_factory.mktemp("live")
    url = f"sqlite:///{folder / 'plant.db'}"
    with serve_dashboard(url, folder) as address, open_database(url) as database, Daemons(folder) as daemons:
        for machine_id in ("M1", "M2"):
            add_machine(database, machine_id, machine_group="mills", modes=[(480, 30)])
        add_machine(database, MARKUP_MACHINE)
        add_job(database, "FIRST", 240)
        add_job(database, MARKUP_JOB, 900, machine_id=MARKUP_MACHINE, due_at=datetime.now(UTC))
        daemons.start(url).wait_for(lambda: sql(database, "SELECT * FROM dispatch_list"))
        with visit(browser, address) as page:
            page.goto("/")
            wait_until_idle(page)
            yield SimpleNamespace(page=page, database=database)


def test_a_job_inserted_by_sql_appears_and_the_zoom_stays(plant):
    page = plant.page
    go_to(page, "Overview")
    expect(page.locator(".page-head")).to_contain_text("Plan updated")
    page.get_by_role("radio", name="3 days").click()
    expect(page).to_have_url(re.compile(r"window=3\+days"))
    page.wait_for_function("document.querySelector('.plot').layout?.uirevision.startsWith('3 days')")
    area = page.locator(".nsewdrag").bounding_box()
    page.mouse.move(area["x"] + 50, area["y"] + 50)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] / 2, area["y"] + 50, steps=3)
    page.mouse.up()
    expect(page.get_by_role("button", name="Undo zoom")).to_be_visible()
    zoom = page.evaluate(X_RANGE)

    due = (datetime.now(UTC) + timedelta(hours=7)).isoformat()
    insert = "INSERT INTO job (id, machine_id, duration_minutes, due_at) VALUES ('BY-SQL', 'M2', 360, :due)"
    sql(plant.database, insert, due=due)

    expect(page.locator(".chart")).to_contain_text("BY-SQL")
    assert page.evaluate(X_RANGE) == zoom
    page.get_by_role("button", name="Undo zoom").click()
    page.wait_for_function(f"zoom => {X_RANGE}[1] > zoom[1]", arg=zoom)


def test_two_editors_of_one_job_do_not_overwrite_each_other(plant):
    page = plant.page
    go_to(page, "Jobs")
    page.get_by_role("button", name="FIRST").click()
    expect(page.locator(".job")).to_contain_text("FIRST")
    takes = page.get_by_role("textbox", name="Takes")
    takes.fill("5h")

    sql(plant.database, "UPDATE job SET duration_minutes = 200 WHERE id = 'FIRST'")
    expect(page.locator(".job")).to_contain_text("3h 20m")
    expect(takes).to_have_value("5h")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Nothing was saved")).to_be_visible()
    expect(takes).to_have_value("5h")

    page.get_by_role("button", name="Load their version").click()
    expect(takes).to_have_value("3h 20m")
    takes.fill("3h")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Saved FIRST.")).to_be_visible()
    for label, state in [("Pin", "pinned"), ("Hold", "held")]:
        page.get_by_role("button", name=label).click()
        expect(page.locator(".job .tag").filter(has_text=state)).to_be_visible()
        wait_until_idle(page)
    page.get_by_role("button", name="All jobs").click()
    expect(page.get_by_role("row", name="FIRST")).to_contain_text("held")
    assert sql(plant.database, "SELECT duration_minutes, status FROM job WHERE id = 'FIRST'") == [(180, "held")]


def test_a_job_due_in_a_far_year_is_edited_cancelled_and_reopened(plant):
    page = plant.page
    due = datetime(2099, 12, 31, 12, tzinfo=UTC)
    add_job(plant.database, "SOMEDAY", due_at=due, status="held")
    go_to(page, "Jobs")
    page.get_by_role("button", name="SOMEDAY").click()
    page.get_by_role("spinbutton", name="year").first.press("ArrowDown")
    page.get_by_role("textbox", name="Takes").click()
    page.get_by_role("textbox", name="Takes").fill("2h")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Saved SOMEDAY.")).to_be_visible()
    wait_until_idle(page)
    for label in ("Cancel…", "Cancel this job", "Reopen"):
        page.get_by_role("button", name=label).click()
    expect(page.get_by_text("SOMEDAY is open again.")).to_be_visible()
    with plant.database.reading() as session:
        job = read_job(session, "SOMEDAY")
    assert (job.status, job.duration_minutes, job.due_at) == ("open", 120, due.replace(year=2098))
    sql(plant.database, "DELETE FROM job WHERE id = 'SOMEDAY'")
    page.get_by_role("button", name="All jobs").click()


def test_a_page_says_so_when_its_refreshes_stop(plant):
    page = plant.page
    warning = plant.page.locator(".connection-lost")
    go_to(page, "Overview")
    expect(warning).to_be_hidden()
    skip_the_delay = "each => (each.getAnimations()[0].finish(), getComputedStyle(each).visibility)"
    assert warning.evaluate(skip_the_delay) == "visible"
    expect(warning).to_be_hidden()
    come_back_to_the_tab = skip_the_delay.replace("(), ", "(), document.dispatchEvent(new Event('visibilitychange')), ")
    assert warning.evaluate(come_back_to_the_tab) == "hidden"


def test_a_step_of_an_order_is_added_for_a_group(plant):
    page = plant.page
    go_to(page, "Jobs")
    page.get_by_role("tab", name="Add a job").click()
    for label, text in {"Job": "SHAFT-20", "Takes": "1h30", "Order": "SHAFT"}.items():
        page.get_by_role("textbox", name=label).fill(text)
    page.get_by_role("spinbutton", name="Step").fill("20")
    choose(page, "Machine or group", "Any of mills")
    page.get_by_role("button", name="Add job").click()
    expect(page.get_by_text("Added SHAFT-20.")).to_be_visible()
    expect(page.get_by_role("textbox", name="Takes")).to_have_value("")
    query = "SELECT machine_id, machine_group, duration_minutes, order_id, step FROM job WHERE id = 'SHAFT-20'"
    assert sql(plant.database, query) == [(None, "mills", 90, "SHAFT", 20)]


def test_maintenance_and_shifts_are_edited(plant):
    page = plant.page
    go_to(page, "Plant")
    page.get_by_role("tab", name="Shifts").click()
    page.get_by_role("textbox", name="Name").fill("nights")
    page.get_by_role("textbox", name="Tuesday").fill("22:00-06:00")
    page.get_by_role("button", name="Save shifts").click()
    expect(page.get_by_role("row", name="nights")).to_contain_text("Tue 22:00-06:00")

    page.get_by_role("tab", name="Machines").click()
    page.get_by_role("button", name="M1", exact=True).click()
    page.get_by_label("Run up to (T2)").fill("6h")
    page.get_by_label("Then stop for (W2)").fill("50m")
    page.get_by_role("button", name="Save maintenance").click()
    expect(page.get_by_role("alert")).to_contain_text("needs a longer run than the one before")
    page.get_by_label("Run up to (T2)").fill("12h")
    page.get_by_role("button", name="Save maintenance").click()
    expect(page.get_by_text("The maintenance is saved.")).to_be_visible()
    query = "SELECT max_run_minutes, duration_minutes FROM maintenance_mode WHERE machine_id = 'M1' ORDER BY 1"
    assert sql(plant.database, query) == [(480, 30), (720, 50)]


def test_two_editors_of_one_rule_do_not_overwrite_each_other(plant):
    page = plant.page
    go_to(page, "Overview")
    go_to(page, "Plant")
    page.get_by_role("tab", name="Rules").click()
    page.get_by_role("textbox", name="Usual repair time").fill("3h")
    set_plant(plant.database, assumed_repair_minutes=45)
    page.get_by_role("button", name="Save rules").click()
    expect(page.get_by_text("Nothing was saved")).to_be_visible()
    assert sql(plant.database, "SELECT assumed_repair_minutes FROM plant") == [(45,)]


def test_names_appear_as_typed(plant):
    page = plant.page
    go_to(page, "Overview")
    page.get_by_role("radio", name="8 hours").click()
    expect(page.locator(".notices")).to_contain_text(MARKUP_JOB)
    expect(page.locator(".notices")).to_contain_text(f"late on {MARKUP_MACHINE}")
    expect(page.locator(".chart .yaxislayer-above")).to_contain_text(MARKUP_MACHINE)
    expect(page.locator(".chart .scatterlayer")).to_contain_text(MARKUP_JOB)
    click_bar(page, MARKUP_JOB)
    expect(page.locator(".job h2")).to_have_text(MARKUP_JOB)

    go_to(page, "Machine")
    page.get_by_role("button", name=MARKUP_MACHINE).click()
    expect(page.get_by_role("region", name="Next")).to_contain_text(MARKUP_JOB)
    page.locator(".st-key-floor-buttons").get_by_role("button", name="Start").click()
    expect(page.get_by_test_id("stToast").filter(has_text=MARKUP_JOB)).to_be_visible()
    expect(page.get_by_role("button", name="Undo")).to_contain_text(f"Started {MARKUP_JOB} on {MARKUP_MACHINE}")
    for title in ("Jobs", "Plant", "Trends", "History"):
        go_to(page, title)
        expect(page.get_by_test_id("stMain")).to_contain_text(MARKUP_MACHINE)
        expect(page.get_by_test_id("stMain").locator("img")).to_have_count(0)
