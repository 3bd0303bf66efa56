"""The columns for shared resources and overlapping lots."""

import pytest
import sqlalchemy as sa

from dueline.db.files.export.tables import export_jobs
from support.files.job_files import PLANT, load, load_plant, preview, stored

RESOURCES = PLANT + 'resources.T-4 = {}\nresources.setters = { capacity = 2 }\nresources."Die, large" = {}\n'


@pytest.fixture
def plant(database):
    load_plant(database, RESOURCES)
    return database


def column(database, name):
    return {job.id: getattr(job, name) for job in stored(database).values()}


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_needs_are_stored_and_exported(plant, format):
    load(
        plant,
        "id;machine;duration;needs;quantity;transfer_quantity\n"
        "A;SAW;30;t-4, setters: 2;60;10\nB;SAW;30;Die, large;;\nC;SAW;30;;;\n",
    )
    assert column(plant, "needs") == {"A": {"T-4": 1, "setters": 2}, "B": {"Die, large": 1}, "C": {}}
    with plant.reading() as session:
        assert session.scalar(sa.text("SELECT needs FROM job WHERE id = 'A'")) == "T-4, setters: 2"
        content = export_jobs(session, format)
    assert load(plant, content, overwrite=True).unchanged == 3
    load(plant, "id,machine,duration,needs\nA,SAW,30,\n")
    assert stored(plant)["A"].needs == {}


def test_a_bad_value_written_by_sql_is_the_jobs_fault(plant):
    with plant.writing() as session:
        insert = sa.text("INSERT INTO job (id, machine_id, duration_minutes, needs) VALUES (:id, 'SAW', 30, :needs)")
        session.connection().execute(insert, [{"id": "A", "needs": "setters: two"}, {"id": "B", "needs": "T-4"}])
    jobs = stored(plant)
    assert jobs["A"].fault.startswith("needs is 'setters: two', but it must give")
    assert (jobs["B"].fault, jobs["B"].needs) == (None, {"T-4": 1})


def test_an_unknown_resource_is_a_fault_only_under_needs(plant):
    rows = "A,SAW,30,T-4\nB,SAW,30,T-44\n"
    (fault,) = preview(plant, "id,machine,duration,needs\n" + rows).fault_lines()
    assert fault.endswith("names the unknown resource 'T-44'; did you mean 'T-4'?")
    report = load(plant, "id,machine,duration,Werkzeug-Nr.\n" + rows)
    assert column(plant, "needs") == {"A": {"T-4": 1}, "B": {}}
    assert any("'T-44'" in warning for warning in report.warnings)


def test_a_column_of_tools_that_are_no_resources_is_not_read(empty_shop):
    report = preview(empty_shop, "id,machine,duration,Tool\nA,SAW,30,drill: long\n")
    assert (report.refusal, report.warnings, report.ignored_columns) == (None, [], ["Tool"])


def test_a_routing_gives_its_steps_their_tools_and_send_ahead_quantities(plant):
    load(plant, "Order,Part,Quantity\n7,Lid,60\n")
    routing = "Part,Step,Machine,Minutes a piece,Mould,Fixture,Send-Ahead Quantity\nLid,10,SAW,1,T-4,setters,{}\n"
    routing += "Lid,20,PRESS-1,1,,,0\nLid,30,SAW,1,,,5\n"
    load(plant, routing.format(10), routings=True)
    assert column(plant, "needs") == {"7-10": {"T-4": 1, "setters": 1}, "7-20": {}, "7-30": {}}
    assert column(plant, "transfer_quantity") == {"7-10": None, "7-20": 10, "7-30": None}
    load(plant, routing.format(""), routings=True)
    assert stored(plant)["7-20"].transfer_quantity is None


def test_an_orders_needs_hold_for_the_steps_without_their_own(plant):
    load(plant, "Part,Step,Machine,Minutes a piece,needs\nLid,10,SAW,1,\nLid,20,PRESS-1,1,setters\n", routings=True)
    load(plant, "Order,Part,Quantity,needs\n7,Lid,60,T-4\n")
    assert column(plant, "needs") == {"7-10": {"T-4": 1}, "7-20": {"setters": 1}}


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        ("60,", "60,10", None),
        ("60,10", "60,10", None),
        ("60,10", "60,", "does nothing"),
        (",", ",10", "needs the quantity"),
    ],
)
def test_a_transfer_quantity_stands_on_the_step_that_receives(empty_shop, first, second, warning):
    text = f"order,step,machine,duration,quantity,transfer_quantity\nW,10,SAW,90,{first}\nW,20,PRESS-1,90,{second}\n"
    report = preview(empty_shop, text)
    assert report.added["W-20"]["transfer_quantity"] == (10 if second.endswith("10") else None)
    assert [warning in each for each in report.warnings] == ([True] if warning else [])
