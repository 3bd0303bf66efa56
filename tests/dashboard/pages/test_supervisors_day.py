"""From an empty database to a shift's reports, in a browser, without any other command."""

import csv
import json
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from dueline.db.admin.schema import open_database
from dueline.db.files.jobs.mappings import read_mappings
from dueline.optimizer import Problem
from support.dashboard.browser import choose, click_bar, go_to, serve_dashboard, visit, wait_until_idle
from support.dashboard.whatif_page import run_and_apply_what_if
from support.plants import sql


def job_file(rush_duration):
    def due(hours):
        return (datetime.now(UTC) + timedelta(hours=hours)).isoformat(timespec="minutes")

    lines = [
        "Job,Machine,Wie lange denn,Due,Order,Step",
        f"RUSH,MILL,{rush_duration},{due(1)},,",
        f"AXLE-1,MILL,2h,{due(9)},AXLE,1",
        f"AXLE-2,LATHE,1h,{due(9)},AXLE,2",
    ]
    return {"name": "orders.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}


def button(page, name):
    return page.get_by_role("button", name=name).filter(visible=True)


def describe_the_plant(page):
    page.get_by_role("tab", name="Type in machines").click()
    page.get_by_label("Machines, with commas").fill("MILL, LATHE")
    page.get_by_role("textbox", name="Shifts").fill("")
    page.get_by_label("Run up to (T1)").fill("4h")
    page.get_by_label("Then stop for (W1)").fill("soon")
    button(page, "Save and go on").click()
    expect(page.get_by_role("alert")).to_contain_text("Then stop for (W1): 'soon'")
    page.get_by_label("Then stop for (W1)").fill("30m")
    button(page, "Save and go on").click()


def upload_the_jobs(page):
    page.get_by_label("A file of jobs").locator("input").set_input_files(job_file("3h"))
    expect(page.get_by_role("alert").first).to_contain_text("is not imported")
    choose(page, "Duration", "Wie lange denn")
    page.keyboard.press("Escape")
    expect(page.get_by_text("New jobs (3)")).to_be_visible()
    page.get_by_label("Remember these columns as").fill("our ERP")
    page.keyboard.press("Enter")
    wait_until_idle(page)
    button(page, "Import").click()


def inspect_the_late_job(page):
    expect(page.locator(".notices")).to_contain_text("1 job will be late")
    expect(page.locator(".notices")).to_contain_text("The planning service is not running")
    click_bar(page, "RUSH")
    expect(page.locator(".job")).to_contain_text("Why it is late")
    assert "job=RUSH" in page.url
    click_bar(page, "AXLE-1")
    expect(page.locator(".job table")).to_contain_text("AXLE-2")
    expect(page.locator(".chart .legend")).to_contain_text("Next step")


def report_from_the_machine(page):
    go_to(page, "Overview")
    button(page, "Replan now").click()
    expect(page.get_by_text("The plan is up to date.", exact=True)).to_be_visible()
    expect(page.locator(".floor")).to_contain_text("RUSH")
    button(page.locator(".floor"), "MILL").click()
    now = page.get_by_role("region", name="Now")
    expect(page.get_by_role("region", name="Next")).to_contain_text("RUSH")
    floor = page.locator(".st-key-floor-buttons")
    for label, state in [("Start", "RUSH"), ("Down", "Down"), ("Up again", "Running since"), ("Done", "Idle")]:
        floor.get_by_role("button", name=label).first.click()
        expect(now).to_contain_text(state)
        wait_until_idle(page)
    expect(page.get_by_role("region", name="Run time left")).to_contain_text("3h of 4h used")
    button(page, "Stop done").click()
    expect(page.get_by_role("region", name="Run time left")).to_contain_text("0m of 4h used")
    button(page, "Undo: Finished a stop").click()
    expect(page.get_by_role("region", name="Run time left")).to_contain_text("3h of 4h used")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert "AXLE-1" in [row["job_id"] for row in csv.DictReader(download.value.path().read_text().splitlines())]


def look_back(page):
    go_to(page, "Trends")
    expect(page.locator(".tile").first).to_contain_text("of 1 finished job")
    for how in ("realised", "foreseen"):
        expect(page.get_by_role("figure", name=f"Costs by day, as {how}")).to_contain_text("Tardiness cost")
    go_to(page, "History")
    page.get_by_role("tab", name="Who changed what").click()
    expect(page.get_by_role("row").filter(has_text="Started RUSH on MILL")).to_contain_text("dashboard")
    page.get_by_role("tab", name="Plans").click()
    page.locator("button.link").last.click()
    with page.expect_download() as download:
        button(page, "Download its problem").click()
    assert len(Problem.from_dict(json.loads(download.value.path().read_text())).jobs) == 3


def test_a_supervisors_day(browser, tmp_path):
    url = f"sqlite:///{tmp_path / 'new.db'}"
    with serve_dashboard(url, tmp_path, time_limit_seconds=1) as address, visit(browser, address) as page:
        page.goto("/")
        describe_the_plant(page)
        upload_the_jobs(page)
        expect(page.get_by_text("Tardiness cost")).to_be_visible(timeout=400_000)  # kernels may compile
        inspect_the_late_job(page)
        run_and_apply_what_if(page)
        report_from_the_machine(page)
        look_back(page)
    with open_database(url) as database:
        with database.reading() as session:
            assert read_mappings(session)["our ERP"].columns.duration == ("Wie lange denn",)
        assert sql(database, "SELECT status FROM job WHERE id = 'RUSH'") == [("done",)]
        assert sql(database, "SELECT max_run_minutes FROM maintenance_mode ORDER BY machine_id") == [(300,), (240,)]
