"""Orders and routings that come apart, in two files or two sheets."""

import pytest

from dueline.db.commands.reports import finish_job, start_job
from dueline.db.files.report import RefusedError
from support.files.job_files import berlin, load, load_plant, preview, stored, workbook
from support.plants import SUPERVISOR

ROUTINGS = """Part,Operation,Work Center,Setup (min),Minutes a piece,Vendor,Lead Days
Lid,10,SAW,10,2,,
Lid,20,presses,20,0.5,,
Lid,30,,,,Plater,2
"""
ORDERS = "Order,Part,Quantity,Due,Customer\n90,lid,40,2027-04-02,Sample Pumps\n"
JOBS = {"90-10": 90, "90-20": 40, "90-30": 2880}


def durations(database):
    return {name: job.duration_minutes for name, job in stored(database).items() if job.status != "cancelled"}


def load_routings(database, text=ROUTINGS, **options):
    return load(database, text, routings=True, **options)


def two_sheets(first, second):
    def add_second(sheet):
        other = sheet.parent.create_sheet("Second")
        for line in second.splitlines():
            other.append(line.split(","))

    return workbook([line.split(",") for line in first.splitlines()], add_second)


@pytest.fixture
def ordered(shop):
    load_routings(shop)
    load(shop, ORDERS)
    return shop


@pytest.mark.parametrize("files", [(ROUTINGS, ORDERS), (ORDERS, ROUTINGS)], ids=["routings first", "orders first"])
def test_two_files_in_either_sequence(database, files):
    load_plant(database)
    for text in files:
        load(database, text, expect=preview(database, text).fingerprint)
    assert durations(database) == JOBS
    job = stored(database)["90-20"]
    assert (job.order_id, job.step, job.machine_group, job.quantity) == ("90", 20, "presses", 40)
    assert (job.customer, job.due_at) == ("Sample Pumps", berlin("2027-04-02 23:59"))
    assert stored(database)["90-30"].outside
    assert [load(database, text).counts() for text in files] == [{"added": 0, "changed": 0, "unchanged": 3}] * 2


@pytest.mark.parametrize("sheets", [(ROUTINGS, ORDERS), (ORDERS, ROUTINGS)], ids=["routings first", "orders first"])
def test_two_sheets(shop, sheets):
    content = two_sheets(*sheets)
    load(shop, content, preview(shop, content).mapping)
    assert durations(shop) == JOBS


def test_an_order_without_a_routing_is_named_until_it_has_one(shop):
    assert "No routing is known for 'lid'" in load(shop, ORDERS).warnings[0]
    assert load_routings(shop, ROUTINGS.replace("Lid", "Box")).waiting_orders == ["90"]
    assert load_routings(shop).waiting_orders == []


def test_a_new_quantity_changes_only_the_steps_that_have_not_begun(ordered):
    with ordered.writing() as session:
        start_job(session, "90-10", by=SUPERVISOR)
    load(ordered, ORDERS.replace("40,2027-04-02", "100,2027-04-09"))
    assert durations(ordered) == JOBS | {"90-20": 70}
    assert [job.quantity for job in stored(ordered).values()] == [40, 100, 100]
    assert {job.due_at for job in stored(ordered).values()} == {berlin("2027-04-09 23:59")}


def test_a_new_routing_changes_only_the_steps_that_have_not_begun(ordered):
    with ordered.writing() as session:
        start_job(session, "90-10", by=SUPERVISOR)
        finish_job(session, "90-10", by=SUPERVISOR)
    header = ROUTINGS.splitlines()[0]
    load_routings(ordered, f"{header}\nLid,5,SAW,5,1,,\nLid,10,SAW,99,2,,\nLid,20,PRESS-2,0,1.5,,\nLid,25,SAW,15,0,,\n")
    assert durations(ordered) == {"90-10": 90, "90-20": 60, "90-25": 15}
    assert (stored(ordered)["90-20"].machine_id, stored(ordered)["90-20"].machine_group) == ("PRESS-2", None)
    load_routings(ordered)
    assert durations(ordered) == JOBS


def test_a_finished_order_gets_no_new_step(ordered):
    load(ordered, "Order,Part,Quantity,Status\n90,lid,40,Cancelled\n")
    load_routings(ordered, f"{ROUTINGS}Lid,40,SAW,5,1,,\n")
    assert durations(ordered) == {}


def test_routings_are_no_order_book_and_orders_are(ordered):
    load(ordered, f"{ORDERS}91,lid,10,,\n92,box,10,,\n")
    assert load(ordered, ROUTINGS, cancel_missing=True).cancelled == 0
    report = load(ordered, ORDERS, cancel_missing=True, force=True)
    assert (durations(ordered), report.waiting_orders) == (JOBS, [])


def test_a_job_file_may_mix_operations_and_orders(shop):
    load_routings(shop)
    text = "order,step,machine,duration,part,quantity\n80,10,SAW,30,,\n90,,,,Lid,40\n"
    load(shop, text)
    assert durations(shop) == {"80-10": 30} | JOBS
    with pytest.raises(RefusedError, match="'Box' has no routing"):
        load(shop, f"{text}91,,,,Box,5\n")


def test_a_routing_with_a_faulty_step_is_skipped_whole(ordered):
    faulty = ROUTINGS.replace("SAW,10", "SAW,50").replace("presses", "OVEN") + "Box,10,SAW,5,1,,\n"
    assert load_routings(ordered, faulty, skip_bad_rows=True).routings == {"new": 1}
    load(ordered, ORDERS)
    assert durations(ordered) == JOBS


def test_an_order_needs_its_quantity(ordered):
    with pytest.raises(RefusedError, match="the quantity of the order '91' is missing"):
        load(ordered, f"{ORDERS}91,lid,,,\n")


def test_a_typed_routing_and_its_question(shop):
    text = "Part,Machine,Duration (min)\nLid,SAW,2\n,PRESS-1|PRESS-2,1\n"
    [question] = preview(shop, text, routings=True).questions
    load_routings(shop, text, mapping=question.answers[0].mapping)
    load(shop, ORDERS)
    assert durations(shop) == {"90-10": 80, "90-20": 40}
    assert stored(shop)["90-20"].durations == {"PRESS-1": 40, "PRESS-2": 40}


@pytest.mark.parametrize("time", ["Minutes a piece\n90,10,SAW,2", "Duration\n90,10,SAW,80"])
@pytest.mark.parametrize("way", ["sheets", "orders first", "steps first"])
def test_steps_that_are_listed_by_order(shop, time, way):
    steps = f"Order,Operation,Work Center,{time}\n"
    if way == "sheets":
        load(shop, two_sheets(ORDERS, steps))
    elif way == "orders first":
        load(shop, ORDERS)
        load(shop, steps)
    else:
        load_routings(shop, steps)
        load(shop, ORDERS)
    [job] = stored(shop).values()
    assert (job.id, job.duration_minutes, job.part, job.due_at) == ("90-10", 80, "lid", berlin("2027-04-02 23:59"))
