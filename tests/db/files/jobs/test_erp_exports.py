"""Made-up exports with the headers and habits of particular ERPs."""

import pytest

from support.files.job_files import berlin, load, preview, stored


def read(database, text, *keys):
    report = preview(database, text)
    assert report.refusal is None, list(report.lines())
    return {name: tuple(job.get(key) for key in keys) for name, job in report.added.items()}


STEPS = {
    "a reference beside operations' names": (
        "Reference,Product,Work Orders/Work Order,Work Orders/Work Center,Work Orders/Expected Duration\n"
        "MO/7,Lid,Cut,SAW,30\n,,Bend,PRESS-1,40\n",
        {"MO/7-Cut": ("MO/7", 10), "MO/7-Bend": ("MO/7", 20)},
    ),
    "a reference beside an id": ("id,Reference,machine,duration\nA,PO-1,SAW,30\n", {"A": (None, None)}),
    "steps with a label": (
        "WO,Op,machine,duration\nW,OP20,SAW,30\nW,OP10,PRESS-1,40\n",
        {"W-OP20": ("W", 20), "W-OP10": ("W", 10)},
    ),
    "a label beside unique jobs": ("Job,Op,machine,duration\nJ1,OP20,SAW,30\n", {"J1": (None, None)}),
    "steps with a name": (
        "WO,Operation,machine,duration\nW,20 - Cut,SAW,30\nW,10 - Bend,PRESS-1,40\n",
        {"W-20 - Cut": ("W", 20), "W-10 - Bend": ("W", 10)},
    ),
    "steps with decimals": (
        "Order,Op,machine,duration\nW,10.0,SAW,30\n,20.00,PRESS-1,40\n",
        {"W-10": ("W", 10), "W-20": ("W", 20)},
    ),
    "step numbers that were never set": (
        "ID,Work Order,Sequence Id,machine,duration\nC8,W3,0,SAW,30\nC9,W3,0,PRESS-1,40\n",
        {"C8": ("W3", 10), "C9": ("W3", 20)},
    ),
    "a step's number as the predecessor": (
        "Work Order,Operation Sequence,Predecessor,machine,duration\nW3,10,,SAW,30\nW3,20,10,PRESS-1,40\n",
        {"W3-10": ("W3", 10), "W3-20": ("W3", 20)},
    ),
}


@pytest.mark.parametrize("form", STEPS)
def test_orders_and_steps(empty_shop, form):
    text, expected = STEPS[form]
    assert read(empty_shop, text, "order_id", "step") == expected


def test_a_bare_number_names_the_order_unless_it_counts_the_rows(empty_shop):
    text = "No.,Source No.,Quantity,Due Date\n{},Lid,16,2027-03-18\n"
    assert preview(empty_shop, text.format(101001)).waiting_orders == ["101001"]
    assert "no column is read as the job's id" in preview(empty_shop, text.format(1)).fault_lines()[0]


def test_sub_assemblies_feed_the_final_one(shop):
    load(
        shop,
        "JobNum,AssemblySeq,OprSeq,ResourceGrpID,EstProdHours,ReqDueDate\n9,0,10,SAW,1,2027-03-18\n"
        "9,0,20,SAW,1,2027-03-18\n9,1,10,SAW,1,2027-03-18\n9,1,20,SAW,1,2027-03-18\n9,2,10,SAW,1,2027-03-18\n",
    )
    assert {job.id: (job.step, job.after, bool(job.due_at)) for job in stored(shop).values()} == {
        "9-10": (10, ("9-1-20", "9-2-10"), True),
        "9-20": (20, (), True),
        "9-1-10": (None, (), False),
        "9-1-20": (None, ("9-1-10",), False),
        "9-2-10": (None, (), False),
    }


def test_letters_are_statuses_only_under_their_products_headers(empty_shop):
    rows = "7,0,SAW,1,C\n7,1,SAW,1,S\n7,2,SAW,1,O\n"
    statuses = read(empty_shop, "Job,Sequence,WC_Vendor,Est_Total_Hrs,Status\n" + rows, "status")
    assert list(statuses.values()) == [("done",), ("running",), ("open",)]
    assert "unknown status" in preview(empty_shop, "Job,Step,Machine,Hours,Status\n" + rows).fault_lines()[0]


@pytest.mark.parametrize(
    ("header", "row", "minutes"),
    [
        ("Cantidad,T. preparación (min),T. ciclo (seg)", "100,30,60", (130, None)),
        ("Qté,Tps réglage (h),Tps unitaire (min)", "100,1,2", (260, None)),
        ("Qty,Setup (min),Run time (s)", "100,30,60", (130, None)),
        ("Units,Speed,Total time", "4,1200,30", (30, None)),
        ("Qty,Batch size,Batch time (h)", "25,10,1", (180, None)),
        ("Cases,Cases/hr", "600,300", (120, None)),
        ("Menge (m),Geschwindigkeit (m/min)", "15000,150", (100, None)),
        ("Qty Open,Minutes a piece", "40,2", (80, None)),
        ("Qty Ordered,Qty Remaining,Minutes a piece", "100,40,2", (200, 120)),
        ("Qty Ordered,Qty Remaining,Duration", "100,40,80", (80, None)),
    ],
)
def test_times(empty_shop, header, row, minutes):
    assert read(empty_shop, f"id,machine,{header}\nA,SAW,{row}\n", "duration_minutes", "done_minutes") == {"A": minutes}


@pytest.mark.parametrize("week", ["KW 11/2027", "2027-W11", "wk 11-27"])
def test_a_week_is_on_time_from_monday_to_sunday(empty_shop, week):
    assert read(empty_shop, f"id,machine,duration,due\nA,SAW,30,{week}\n", "due_from_at", "due_at") == {
        "A": (berlin("2027-03-15 00:00"), berlin("2027-03-21 23:59"))
    }


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,machine,duration\nA,SAW,4\nB,SAW,8\nC,SAW,40\n", "If these are hours"),
        ("id,machine,duration,Move Time,Queue Hrs,Weight\nA,SAW,30,10,0,7\n", "The times in 'Move Time' are not read"),
        ("id,machine,Qty,Batch time (h)\nA,SAW,25,1\n", "is read as the time a piece"),
        ("Order,Lot,Op,machine,duration\nW,1,10,SAW,30\nW,2,10,SAW,30\n", "differ only in 'Lot'"),
        ("id,machine,duration,Machine 2,Duration 2\nA,SAW,30,PRESS-1,40\n", "'Machine 2' and its time are not read"),
        ("id,order,step,machine,duration\nA,W,1,SAW,30\nB,W,1,PRESS-1,40\n", "All steps have the same number"),
    ],
)
def test_work_that_the_plan_may_lack_draws_a_warning(empty_shop, text, warning):
    report = preview(empty_shop, text)
    assert report.refusal is None
    assert [warning in each for each in report.warnings] == [True]


def test_external_orders_on_the_plants_machines_are_no_outside_steps(empty_shop):
    text = "id,machine,duration,External\nA,{},30,yes\n"
    assert read(empty_shop, text.format("SAW"), "machine_id", "outside") == {"A": ("SAW", None)}
    assert read(empty_shop, text.format("Plater"), "machine_id", "outside") == {"A": (None, True)}


@pytest.mark.parametrize(
    ("text", "answer", "minutes"),
    [
        ("id,machine,Carga\nA,SAW,17\n", "Hours", 1020),
        ("id,machine,Qty,Batch size,Cycle time (min)\nA,SAW,25,10,2\n", "For one piece", 50),
        ("id,machine,Qty,Batch size,Cycle time (min)\nA,SAW,25,10,2\n", "For 'Batch size' pieces", 6),
    ],
)
def test_a_time_with_two_likely_readings_draws_a_question(empty_shop, text, answer, minutes):
    (question,) = preview(empty_shop, text).questions
    mapping = next(each.mapping for each in question.answers if each.label == answer)
    assert preview(empty_shop, text, mapping).added["A"]["duration_minutes"] == minutes


@pytest.mark.parametrize("second", ["W,,", '"""","""",""""'])
def test_a_step_takes_its_orders_part_and_quantity_from_the_row_above(empty_shop, second):
    text = f"Order,Part,Qty,Op,machine,Min/pc\nW,Lid,10,10,SAW,2\n{second},20,PRESS-1,3\n"
    assert read(empty_shop, text, "part", "duration_minutes") == {"W-10": ("Lid", 20), "W-20": ("Lid", 30)}


def test_a_new_duration_scales_a_list_of_machines(shop):
    load(shop, "id,machine,duration,machine_durations\nA,SAW; PRESS-1,30,PRESS-1=60\nB,presses,30,PRESS-1=60\n")
    jobs = stored(shop)
    assert jobs["A"].durations_after(45) == {"SAW": 45, "PRESS-1": 90}
    assert jobs["B"].durations_after(45) == {"PRESS-1": 60}


def test_op_is_a_routings_step_but_the_order_of_a_portuguese_list(shop):
    load(shop, "Item,Op,Work Center,Cycle (min)\nLid,10,SAW,1\nLid,20,PRESS-1,3\n", routings=True)
    load(shop, "OP,Produto,Qtde,Entrega\n700,Lid,50,2027-03-18\n")
    assert {job.id: job.duration_minutes for job in stored(shop).values()} == {"700-10": 50, "700-20": 150}
