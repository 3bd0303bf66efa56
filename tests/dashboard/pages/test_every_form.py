"""Submits every form and every kind of what-if once, in a browser. A new one fails here until it is covered."""

import ast
from datetime import UTC, datetime
from pathlib import Path

from playwright.sync_api import expect

import dueline.dashboard
from dueline.dashboard.whatif.forms import FORMS
from dueline.db.admin.schema import open_database
from dueline.db.queries.plant import read_calendars, read_machines
from dueline.db.queries.resources import read_resources
from dueline.optimizer import warm_up
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits
from support.dashboard.browser import (
    choose,
    enter_date,
    fill,
    go_to,
    press,
    serve_dashboard,
    upload,
    visit,
    wait_until_idle,
)
from support.plants import read, sql

# A function that calls one of these, and is not itself one of them, holds a form. The sign-in has its own tests.
FORM_OPENERS = {"form", "_what_if_form", "edit_form", "upload_field", "file_uploader"}
NEXT_YEAR = datetime.now(UTC).year + 1
SUBMITTERS = {}


def submits(*forms):
    """Registers the function that submits these forms. All run in the order of this file, on one plant."""

    def register(submit):
        SUBMITTERS[forms] = submit
        return submit

    return register


def forms_in_the_source():
    root = Path(dueline.dashboard.__file__).parent
    for path in root.rglob("*.py"):
        for function in ast.parse(path.read_text(encoding="utf-8")).body:
            calls = [node.func for node in ast.walk(function) if isinstance(node, ast.Call)]
            called = {getattr(call, "attr", None) or getattr(call, "id", None) for call in calls}
            if called & FORM_OPENERS and function.name not in FORM_OPENERS:
                yield f"{path.stem}.{function.name}"


def save(page, button, message):
    press(page, button)
    expect(page.get_by_test_id("stToast").filter(has_text=message).last).to_be_visible()
    wait_until_idle(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def pick(page, name, field):
    page.get_by_role("radio", name=name, exact=True).click()
    expect(page.get_by_label(field).first).to_be_visible()
    wait_until_idle(page)


@submits("setup._machines_form")
def first_machines(page, database):
    open_tab(page, "Type in machines")
    fill(page, {"Machines, with commas": "M1, M2", "Run up to (T1)": "4h", "Then stop for (W1)": "30m"})
    save(page, "Save and go on", "The machines are saved.")
    assert sql(database, "SELECT id, calendar_id FROM machine ORDER BY id") == [("M1", "standard"), ("M2", "standard")]


@submits("job_upload.show_upload", "work_centres.work_centres_form")
def job_file_with_a_new_work_centre(page, database):
    go_to(page, "Jobs")
    open_tab(page, "Upload a file")
    rows = f"A,M1,1.25,{NEXT_YEAR}-01-15\nB,M1,0.75,{NEXT_YEAR}-01-16\nC,Paint,1.5,{NEXT_YEAR}-01-17\n"
    upload(page, "A file of jobs", "jobs.csv", "Job,Machine,Duration,Due\n" + rows)
    page.get_by_test_id("stRadio").get_by_text("hours", exact=False).last.click()
    expect(page.locator(".st-key-columns-read")).to_contain_text("hours")
    wait_until_idle(page)
    page.get_by_role("spinbutton", name="Machines").fill("2")
    save(page, "Add work centres", "The work centres are added.")
    save(page, "Import", "3 added")
    assert sql(database, "SELECT duration_minutes FROM job ORDER BY id") == [(75,), (45,), (90,)]
    assert sql(database, "SELECT count(*) FROM machine WHERE machine_group = 'Paint'") == [(2,)]


@submits("job_form.show_add_form")
def new_outside_step(page, database):
    open_tab(page, "Add a job")
    fill(page, {"Job": "PLATING", "Takes": "48h", "Part": "P-1", "Description": "Zinc", "Customer": "Sample Ltd"})
    page.get_by_role("spinbutton", name="Quantity", exact=True).fill("12.5")
    choose(page, "Priority", "urgent")
    choose(page, "Machine or group", "Outside: at a supplier, or waiting")
    save(page, "Add job", "Added PLATING.")
    query = "SELECT part, description, customer, quantity, priority, machine_id FROM job WHERE outside"
    assert sql(database, query) == [("P-1", "Zinc", "Sample Ltd", 12.5, "urgent", None)]


@submits("job_form.show_edit_form")
def edited_job(page, database):
    open_tab(page, "All jobs")
    page.get_by_role("button", name="PLATING").click()
    expect(page.locator(".job")).to_contain_text("Sample Ltd")
    wait_until_idle(page)
    fill(page, {"Description": "Nickel"})
    save(page, "Save", "Saved PLATING.")
    assert sql(database, "SELECT description, quantity, priority FROM job WHERE outside") == [
        ("Nickel", 12.5, "urgent")
    ]


@submits("calendar_form.calendar_form", "plant_forms.rules_form")
def shifts_and_rules(page, database):
    go_to(page, "Plant")
    open_tab(page, "Shifts")
    choose(page, "Edit", "standard")
    expect(page.get_by_role("textbox", name="Monday")).to_have_value("06:00-14:00, 14:00-22:00")
    wait_until_idle(page)
    fill(page, {"Saturday": "06:00-12:00 (break 09:00-09:15)", "Shifts in period 1": "mon-thu 07:00-15:00"})
    enter_date(page, "First day of period 1", f"{NEXT_YEAR}0801")
    save(page, "Save shifts", "The shifts are saved.")
    expect(page.get_by_role("row", name="standard")).to_contain_text(f"From 1 Aug {NEXT_YEAR}: Mon–Thu 07:00-15:00")
    assert read(database, read_calendars)["standard"].shifts[-1].breaks == ((540, 555),)

    open_tab(page, "Rules")
    expect(page.get_by_role("row", name="urgent")).to_contain_text("× 4")
    fill(page, {"Safety margin": "45m"})
    save(page, "Save rules", "The rules are saved.")
    assert sql(database, "SELECT safety_margin_minutes FROM plant") == [(45,)]


@submits("plant_uploads.machines_upload", "plant_uploads.changeovers_upload", "plant_uploads.plant_file_upload")
def plant_files(page, database):
    open_tab(page, "Files")
    for kind, field, name, content in [
        ("Machines", "A table of machines", "machines.csv", "Machine,Group,Efficiency\nSAW,saws,80%\n"),
        ("Changeovers", "A table of changeovers", "setups.csv", "Machine,From,To,Minutes\nSAW,alu,steel,20\n"),
        ("Plant file", "A plant file", "more.toml", "[machines.OVEN]\n"),
    ]:
        pick(page, kind, field)
        upload(page, field, name, content)
        expect(page.get_by_text(f"{name} would give").first).to_be_visible()
        wait_until_idle(page)
        save(page, "Import", f"{name}:")
    assert sql(database, "SELECT efficiency FROM machine WHERE id = 'SAW'") == [(0.8,)]
    assert sql(database, "SELECT machine_id, minutes FROM setup_time") == [("SAW", 20)]
    with page.expect_download() as download:
        page.get_by_role("link", name="The plant as a plant file").click()
    assert "OVEN" in download.value.path().read_text()


@submits("plant_forms.machine_form", "plant_forms.maintenance_form", "plant._period_form")
def machines(page, database):
    open_tab(page, "Machines")
    page.get_by_text("Add a machine").click()
    fill(page, {"Machine": "M3", "Efficiency": "90"})
    save(page, "Add machine", "The machine is saved.")
    page.get_by_role("button", name="M3", exact=True).click()
    expect(page.get_by_role("button", name="Save machine")).to_be_visible()
    wait_until_idle(page)
    expect(page.get_by_role("textbox", name="Efficiency")).to_have_value("90%")
    fill(page, {"Run up to (T1)": "6h", "Then stop for (W1)": "20m"})
    save(page, "Save maintenance", "The maintenance is saved.")
    enter_date(page, "From", f"{NEXT_YEAR}03010800")
    enter_date(page, "Until", f"{NEXT_YEAR}03011200")
    save(page, "Add", "It is added.")
    assert sql(database, "SELECT max_run_minutes FROM maintenance_mode WHERE machine_id = 'M3'") == [(360,)]
    assert sql(database, "SELECT machine_id FROM downtime") == [("M3",)]


@submits(
    *(f"resource_forms.{form}" for form in ("resource_form", "absence_form", "machine_needs_form", "family_needs_form"))
)
def resources(page, database):
    press(page, "All machines")
    open_tab(page, "Resources")
    page.get_by_text("Add a resource").click()
    for name in ("spare", "setters"):
        fill(page, {"Resource": name, "Hours of shift 1": "14:00-22:00"})
        page.get_by_role("spinbutton", name="Capacity in shift 1").fill("2")
        save(page, "Add resource", "The resource is saved.")
        expect(page.get_by_role("row", name=name)).to_contain_text("2 in 14:00-22:00")
    choose(page, "Family", "lid", new=True)
    choose(page, "Each job needs", "setters")
    save(page, "Save family", "The family is saved.")

    press(page, "setters")
    choose(page, "Present in", "standard")
    save(page, "Save resource", "The resource is saved.")
    enter_date(page, "From", f"{NEXT_YEAR}03010800")
    enter_date(page, "Until", f"{NEXT_YEAR}03011200")
    fill(page, {"Reason": "Training"})
    press(page, "Add")
    expect(page.get_by_text("1 absent (Training)")).to_be_visible()
    wait_until_idle(page)
    press(page, "Remove this resource")
    press(page, "Remove it")
    expect(page.get_by_test_id("stAlert")).to_contain_text("still needed by family lid")
    page.keyboard.press("Escape")
    press(page, "All resources")
    press(page, "spare")
    press(page, "Remove this resource")
    save(page, "Remove it", "The resource is removed.")
    [(name, setters)] = read(database, read_resources).items()
    assert (name, setters.calendar.id, setters.capacity_by_shift) == ("setters", "standard", {"14:00-22:00": 2})

    open_tab(page, "Machines")
    press(page, "M1")
    choose(page, "Every job needs", "setters")
    page.get_by_role("spinbutton", name="Units").first.fill("0.5")
    choose(page, "A stop needs", "setters")
    save(page, "Save needs", "The needs are saved.")
    machine = read(database, read_machines)["M1"]
    assert (machine.needs, machine.setup_needs, machine.maintenance_needs) == ({"setters": 0.5}, {}, {"setters": 1})

    go_to(page, "Jobs")
    press(page, "C")
    choose(page, "The job itself needs", "setters")
    page.get_by_role("spinbutton", name="Quantity", exact=True).fill("60")
    page.get_by_role("spinbutton", name="Transfer quantity").fill("10")
    save(page, "Save", "Saved C.")
    expect(page.locator(".job")).to_contain_text("setters")
    assert sql(database, "SELECT id, needs, transfer_quantity FROM job WHERE quantity = 60") == [("C", "setters", 10)]


WHAT_IFS = {
    "Maintenance": ("Run up to (T1)", lambda page: fill(page, {"Run up to (T1)": "5h"})),
    "Breakdown": ("Down for", lambda page: fill(page, {"Down for": "3h"})),
    "Extra shift": ("Hours", lambda page: fill(page, {"Hours": "22:00-04:00"})),
    "Crew or tools": ("Capacity (now 1)", lambda page: None),
    "Rush job": (
        "Steps",
        lambda page: (fill(page, {"Takes": "2h"}), enter_date(page, "Due date", f"{NEXT_YEAR}0110")),
    ),
    "Change a job": ("Job to change", lambda page: (choose(page, "Job to change", "B"), fill(page, {"Takes": "2h"}))),
    "Drop jobs": ("Jobs or orders", lambda page: (choose(page, "Jobs or orders", "A"), page.keyboard.press("Escape"))),
    "Costs and aim": ("Aim", lambda page: choose(page, "Aim", "As few late jobs as possible")),
    "Range of policies": ("Runs to try", lambda page: None),
}


@submits(*(f"forms.{FORMS[kind].__name__}" for kind in WHAT_IFS), "whatif._show_save")
def what_ifs(page, database):
    go_to(page, "What-if")
    for kind, (field, fill_in) in WHAT_IFS.items():
        pick(page, kind, field)
        fill_in(page)
        press(page, "Try them all" if kind == "Range of policies" else "Try it")
        expect(
            page.locator(".verdict").or_(page.get_by_test_id("stException")).or_(page.get_by_test_id("stAlert"))
        ).to_be_visible()
        wait_until_idle(page)
        expect(page.get_by_test_id("stAlert"), kind).to_have_count(0)
        if kind == "Extra shift":
            press(page, "Save")
            fill(page, {"Name of this what-if": "Night"})
            save(page, "Save it", "Saved.")
        if kind != "Range of policies":
            press(page, "Start afresh")
            expect(page.locator(".verdict")).to_have_count(0)
            wait_until_idle(page)
    assert sql(database, "SELECT count(*) FROM change_log WHERE summary = 'Saved the what-if Night'") == [(1,)]


@submits("quote._ask_new_job", "quote._ask_common_due")
def quotes(page, database):
    go_to(page, "Quote")
    fill(page, {"Takes": "1h"})
    press(page, "Find the earliest date")
    expect(page.locator(".verdict")).to_contain_text("You can promise")
    wait_until_idle(page)
    pick(page, "One date for several jobs", "Jobs or orders")
    for job_id in ("A", "B"):
        choose(page, "Jobs or orders", job_id)
        page.keyboard.press("Escape")
    press(page, "Find the best date")
    expect(page.get_by_role("button", name="Give them this due date")).to_be_visible()
    wait_until_idle(page)


@submits("machine._other_job_form", "machine._progress_form", "machine._expected_repair_form")
def reports(page, database):
    assert not run_cycle(database, SearchLimits(iterations=1)).failed
    go_to(page, "Machine")
    page.get_by_role("button", name="M1", exact=True).click()
    press(page, "Start another job…")
    choose(page.get_by_test_id("stPopoverBody"), "Job", "B")
    save(page, "Start this job", "Start: B")
    press(page, "Report progress…")
    fill(page, {"Work done so far": "20m"})
    save(page, "Report", "Progress noted.")
    save(page, "Down", "Down: M1")
    press(page, "Say when it will be back…")
    fill(page, {"Back in about": "2h", "What is wrong": "Belt"})
    save(page, "Report", "The plan will allow for it.")
    assert sql(database, "SELECT status, done_minutes FROM job WHERE id = 'B'") == [("running", 20)]
    assert sql(database, "SELECT note FROM activity WHERE kind = 'down'") == [("Belt",)]

    choose(page, "Machine", "(outside)")
    for label, status in [("Start", "running"), ("Done", "done")]:
        page.locator(".outside").get_by_role("button", name=label).click()
        expect(page.get_by_test_id("stToast").filter(has_text=f"{label}: PLATING")).to_be_visible()
        wait_until_idle(page)
        assert sql(database, "SELECT status FROM job WHERE outside") == [(status,)]


def test_no_form_and_no_kind_of_what_if_is_left_out():
    assert sorted(form for forms in SUBMITTERS for form in forms) == sorted(forms_in_the_source())
    assert list(WHAT_IFS) == list(FORMS)


def test_every_form_can_be_submitted(browser, tmp_path):
    url = f"sqlite:///{tmp_path / 'plant.db'}"
    warm_up()  # so that the dashboard finds the kernels compiled
    with (
        serve_dashboard(url, tmp_path, time_limit_seconds=1) as address,
        open_database(url) as database,
        visit(browser, address) as page,
    ):
        page.goto("/")
        wait_until_idle(page)
        for submit in SUBMITTERS.values():
            submit(page, database)
