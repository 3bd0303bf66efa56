"""The forms in which files give the steps of an order, and where each step runs."""

import pytest

from support.cycles import Shop
from support.files.job_files import berlin, load, preview, stored, survey


def steps(report):
    assert report.refusal is None, list(report.lines())
    return {name: (job.get("order_id"), job.get("step")) for name, job in report.added.items()}


FORMS = {
    "a job number with step numbers": (
        "job_id,operation_no,machine,duration\nK,1,SAW,30\nK,2,PRESS-1,40\n",
        {"K-1": ("K", 1), "K-2": ("K", 2)},
    ),
    "order and step beside an id": (
        "ID,Work Order,Operation,Sequence Id,machine,duration\nC8,W3,Cut,1,SAW,30\nC9,W3,Bend,2,PRESS-1,40\n",
        {"C8": ("W3", 1), "C9": ("W3", 2)},
    ),
    "the order on its first row": (
        "Order,Step,machine,duration\nW3,10,SAW,30\n,20,PRESS-1,40\nW4,10,SAW,50\n",
        {"W3-10": ("W3", 10), "W3-20": ("W3", 20), "W4-10": ("W4", 10)},
    ),
    "a row for each component": (
        "Order,Step,machine,duration,Component,Qty\nW3,10,SAW,30,bar,2\nW3,10,SAW,30,box,1\n,,,,lid,1\n"
        "W3,20,PRESS-1,40,,\n",
        {"W3-10": ("W3", 10), "W3-20": ("W3", 20)},
    ),
    "row order beside an id": (
        "ID,Manufacturing Order,machine,duration\n8,W3,SAW,30\n9,W3,PRESS-1,40\n",
        {"8": ("W3", 10), "9": ("W3", 20)},
    ),
    "row order, with operations' names": (
        "Work Order,Manufacturing Order,machine,duration\nCut,W3,SAW,30\nBend,W3,PRESS-1,40\nCut,W4,SAW,50\n",
        {"W3-Cut": ("W3", 10), "W3-Bend": ("W3", 20), "W4-Cut": ("W4", None)},
    ),
    "row order, with the order on its first row": (
        "Manufacturing Order,Product,Work Orders/Work Order,Work Orders/Work Center,Work Orders/Expected Duration\n"
        "W3,Lid,Cut,SAW,30\n,,Bend,PRESS-1,40\n",
        {"W3-Cut": ("W3", 10), "W3-Bend": ("W3", 20)},
    ),
    "row order, coming back to a machine": (
        "Job,machine,duration\n77,SAW,30\n,PRESS-1,40\n,SAW,30\n",
        {"77-SAW": ("77", 10), "77-PRESS-1": ("77", 20), "77-SAW-2": ("77", 30)},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_steps_are_linked(empty_shop, form):
    text, expected = FORMS[form]
    report = preview(empty_shop, text)
    assert steps(report) == expected
    assert any("Only the row order" in warning for warning in report.warnings) == form.startswith("row order")
    assert steps(preview(empty_shop, text, report.mapping)) == expected


def test_a_mapped_id_keeps_the_routing(empty_shop):
    text, expected = FORMS["a job number with step numbers"]
    assert steps(preview(empty_shop, text, {"columns": {"id": ["job_id", "operation_no"]}})) == expected


@pytest.mark.parametrize("form", ["a job number with step numbers", "row order, with operations' names"])
def test_a_later_export_without_the_finished_steps_means_the_same_jobs(shop, form):
    header, _, second, *_ = FORMS[form][0].splitlines()
    load(shop, FORMS[form][0])
    assert load(shop, f"{header}\n{second}\n").summary() == "jobs: 0 added, 0 changed, 1 unchanged."


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("id,machine,duration\n4711-10,SAW,30\n4711-20,PRESS-1,40\n", True),
        ("id,step,machine,duration\nA,1,SAW,30\nB,2,PRESS-1,40\n", True),
        ("id,order,part,machine,duration\nA,7,lid,SAW,30\nB,7,box,PRESS-1,40\n", True),
        ("id,machine,duration\nWO-2027-001,SAW,30\nWO-2027-002,PRESS-1,40\n", False),
        ("id,machine,duration,after\n4711-10,SAW,30,\n4711-20,PRESS-1,40,4711-10\n", False),
        ("Job,Sequence,machine,duration\n11,1,SAW,30\n12,2,PRESS-1,40\n", False),
    ],
)
def test_rows_that_only_look_like_steps_get_a_warning(empty_shop, text, warns):
    report = preview(empty_shop, text)
    assert list(steps(report)) == [line.split(",")[0] for line in text.splitlines()[1:]]
    assert any("not linked" in warning for warning in report.warnings) == warns


def test_rows_of_one_id_that_disagree_are_still_refused(empty_shop):
    report = preview(empty_shop, "Order,Step,machine,duration,Component\nW3,10,SAW,30,bar\nW3,10,SAW,45,box\n")
    assert "is repeated" in report.faults[0].message


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Vendor,Lead Days", ",0,Plater,3", 3 * 1440),
        ("Vendor,Lead Days", "PLATING,0,Plater,3", 3 * 1440),
        ("Supplier,Note", ",48h,Plater,", 2880),
        ("SubContract,DaysOut", "SAW,5,True,2", 2880),
        ("Description,Note", ",4h,Cooling,", 240),
        ("Note,Remark", "Subcontract,1 day,,", 1440),
    ],
)
def test_an_outside_step_takes_its_lead_time_and_no_machine(empty_shop, headers, cells, expected):
    job = preview(empty_shop, f"order,step,machine,duration,{headers}\nW,10,{cells}\n").added["W-10"]
    assert (job["outside"], job["duration_minutes"], job["machine_id"]) == (True, expected, None)


def test_a_supplier_of_material_does_not_move_a_step_outside(empty_shop):
    job = preview(empty_shop, "id,machine,duration,Vendor,Lead Days\nA,SAW,30,Steelworks,9\n").added["A"]
    assert (job.get("outside"), job["duration_minutes"], job["machine_id"]) == (None, 30, "SAW")


@pytest.mark.parametrize("cell", ["SAW|PRESS-1|PRESS-2", '"saw, presses"', "SAW; presses", "Band saw / presses"])
def test_a_cell_may_list_machines(empty_shop, cell):
    job = preview(empty_shop, f"id,machine,duration\nA,{cell},30\n").added["A"]
    assert (job["machine_id"], job["machine_group"]) == (None, None)
    assert job["durations"] == {"SAW": 30, "PRESS-1": 30, "PRESS-2": 30}


def test_a_list_is_checked_and_can_be_replaced(shop):
    assert "'OVEN', which is an unknown" in str(preview(shop, "id,machine,duration\nA,SAW|OVEN,30\n").faults[0])
    load(shop, "id,machine,duration\nA,SAW|PRESS-1,30\n")
    load(shop, "id,machine,duration\nA,SAW,50\n")
    assert stored(shop)["A"].minutes_on("SAW") == 50


def test_a_survey_of_an_empty_plant_names_the_work_centres(sqlite_database):
    text = (
        "Order,Op,Work centre,Duration (h)\n1,10,Saw,1\n1,20,Mill 1|Mill 2,4\n2,10,saw,2\n2,20,Outside,48\nTotal,,,55\n"
    )
    report = survey(sqlite_database, text)
    assert report.new_work_centres == [("Saw", 2, 180), ("Mill 1", 1, 120), ("Mill 2", 1, 120)]
    assert (report.refusal, report.total_minutes, stored(sqlite_database)) == (None, 420, {})
    assert ("duration", "Duration", "Duration (h)", "hours") in report.columns


def test_statuses_of_steps_and_of_orders(empty_shop):
    def statuses(header, *rows):
        report = preview(empty_shop, "\n".join([f"order,step,machine,duration,{header}", *rows, ""]))
        return [job["status"] for job in report.added.values()], " ".join(report.warnings)

    found, warnings = statuses("Status", "W,1,SAW,30,Done", "W,2,SAW,30,Blocked", "W,3,SAW,30,Blocked")
    assert (found, "On hold" in warnings, "'W-2'" in warnings) == (["done", "held", "open"], True, True)
    assert statuses("Status,Routing Status", "W,1,SAW,30,Released,Finished", "W,2,SAW,30,Released,")[0] == [
        "done",
        "open",
    ]
    assert statuses("Status", "W,1,SAW,30,Cancelled", ",2,SAW,30,")[0] == ["cancelled", "cancelled"]
    found, warnings = statuses("Status", "W,1,SAW,30,In progress", "W,2,SAW,30,In progress")
    assert (found, "at which step" in warnings) == (["open", "open"], True)


def test_dates_written_as_midnights(empty_shop):
    text = "id,machine,duration,due\nA,SAW,30,2027-03-01 00:00:00\nB,SAW,30,2027-03-02 00:00:00\nC,SAW,30,2027-03-05"
    assert preview(empty_shop, f"{text}\n").added["A"]["due_at"] == berlin("2027-03-01 23:59")
    mixed = preview(empty_shop, f"{text} 14:00\n")
    assert mixed.added["A"]["due_at"] == berlin("2027-03-01 00:00")
    assert "00:00, when that day begins, in 2 of 3 rows" in mixed.notes[0]


def test_faults_of_one_kind_are_told_once(empty_shop):
    rows = "".join(f"J{number},OVEN-{number % 7},soon {number}\n" for number in range(300))
    lines = preview(empty_shop, f"id,machine,duration\n{rows}").fault_lines()
    assert ["300 rows like this" in line for line in lines] == [True, True]
    assert "'OVEN-6' in row 8" in lines[1]


def test_the_plan_keeps_to_what_the_file_means(sqlite_database):
    shop = Shop(sqlite_database)
    for name in ("Saw", "Mill"):
        shop.machine(name)
    load(
        sqlite_database,
        """Order,Step,Work Center,Duration (h),Vendor,Lead Days,Status,Priority
R,10,Saw,2,,,Ready,Urgent
R,20,,0,Plater,2,Blocked,Urgent
R,30,Mill,1,,,Blocked,Urgent
L,10,Saw,2,,,Ready,Low
""",
    )
    assert shop.plan(machine="Saw") == [("R-10", "mon 08:00", "mon 10:00"), ("L-10", "mon 10:00", "mon 12:00")]
    assert shop.spans("Mill") == [("R-30", "wed 10:00", "wed 11:00")]
