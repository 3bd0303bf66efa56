import csv
import io
import json
from datetime import UTC, datetime

import pytest
from openpyxl import load_workbook

from dueline.db.errors import EditError
from dueline.db.files.export.dispatch_text import dispatch_table
from dueline.db.files.export.tables import export_dispatch, export_jobs
from dueline.db.tables.plans import DISPATCH_LIST_COLUMNS, DispatchEntry
from support.cycles import Shop
from support.files.job_files import PLAIN, berlin, load, load_plant, stored
from support.plants import add_job, add_machine, add_rows, sql

FORMULAS = ("=1+1", "+49", "-x", "@A1", "'=quoted")
SECOND_HALF_PAST_TWO = datetime(2027, 10, 31, 1, 30, tzinfo=UTC)


def exported(database, export, *arguments):
    with database.reading() as session:
        return export(session, *arguments)


def add_awkward_jobs(database):
    add_machine(database, "=a/b")
    for name in (*FORMULAS, "0010", "1E5", 'a;"b", c', "Total", "id", "x_x0041_\x07", "Größe (2)"):
        add_job(database, name, 1200, machine_id="=a/b", family=name, late_cost=1.125, early_cost=0.1 + 0.2)
    add_job(database, "autumn", machine_id="SAW", due_at=SECOND_HALF_PAST_TWO, release_at=berlin("2027-10-01 00:00"))
    window = {"due_from_at": berlin("2027-04-01 00:00"), "due_at": berlin("2027-04-02 00:00")}
    add_job(
        database, "routed", machine_group="presses", order_id="007", step=0, lag_minutes=5, may_pause=False, **window
    )
    add_job(
        database, "free", durations={"SAW": 7, "=a/b": 9}, after=("0010", 'a;"b", c'), pinned_at=berlin("2027-01-05")
    )
    details = {"part": "=P", "description": "Träger\n40 mm", "customer": "+Co", "quantity": 1.125, "priority": "2"}
    add_job(database, "away", 2880, machine_id=None, outside=True, **details)
    times = {"started_at": berlin("2027-01-05 08:00:07"), "finished_at": berlin("2027-01-05 09:00")}
    add_job(database, "over", machine_id="SAW", status="done", done_minutes=60, tardy_cost=1000, **times)


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_exported_jobs_import_again_unchanged_here_and_elsewhere(database, shop, format):
    load_plant(database)
    add_awkward_jobs(database)
    content = exported(database, export_jobs, format)
    report = load(database, content)
    assert (report.added, report.changed, report.kept, report.ignored_columns) == ({}, [], [], [])
    add_machine(shop, "=a/b")
    load(shop, content)
    assert exported(shop, export_jobs, "csv") == exported(database, export_jobs, "csv")


def test_an_id_with_spaces_from_plain_sql_is_not_doubled(shop):
    add_job(shop, " A ", machine_id="SAW", family="steel ")
    assert load(shop, exported(shop, export_jobs, "csv")).summary() == "jobs: 0 added, 0 changed, 1 unchanged."


def test_formulas_stay_text(shop):
    for name in FORMULAS:
        add_job(shop, name, machine_id="SAW")
    rows = csv.DictReader(io.StringIO(exported(shop, export_jobs, "csv").decode()))
    assert [row["id"] for row in rows] == [f"'{name}" for name in sorted(FORMULAS)]
    cells = load_workbook(io.BytesIO(exported(shop, export_jobs, "xlsx")))["SAW"]["A"][1:]
    assert [(cell.value, cell.data_type, cell.quotePrefix) for cell in cells] == [
        (name, "s", True) for name in sorted(FORMULAS)
    ]


def test_json_is_sorted_by_id_with_offsets_and_a_spoilt_value_is_empty(shop):
    load(shop, PLAIN)
    sql(shop, "UPDATE job SET duration_minutes = 'long' WHERE id = 'B-3'")
    spoilt = []
    rows = json.loads(exported(shop, export_jobs, "json", spoilt.append))
    assert [(row["id"], row["duration_minutes"], row["due_at"]) for row in rows] == [
        ("0070", 75, "2027-03-18T09:15:00+01:00"),
        ("B-2", 30, "2027-04-02T16:00:00+02:00"),
        ("B-3", None, "2027-04-06T07:00:00+02:00"),
    ]
    assert spoilt == [stored(shop)["B-3"]]


def test_the_first_columns_keep_their_places(shop):
    header = exported(shop, export_jobs, "csv").decode().strip()
    assert header.endswith(
        "pinned_at,predecessors,machine_durations,part,description,customer,quantity,priority,outside"
        ",needs,transfer_quantity"
    )


def test_every_step_shows_its_order(sqlite_database):
    plant = Shop(sqlite_database)
    plant.machine("SAW")
    text = (
        "order,step,machine,duration,part,description,qty,due\nW,1,SAW,2h,P7,Pin,40,2026-03-02 12:00\n,2,Outside,3h\n"
    )
    load(sqlite_database, text)
    plant.plan(machine="SAW")
    table = " ".join(exported(sqlite_database, dispatch_table, None).split())
    assert "W-1 W P7 Pin 40 Mon 2026-03-02 08:00 Mon 2026-03-02 10:00 Mon 2026-03-02 12:00 order 1h late" in table
    assert "(outside)" in table
    [line] = json.loads(exported(sqlite_database, export_dispatch, "json", "(outside)"))
    assert (line["job_id"], line["order_late"]) == ("W-2", True)


def test_the_dispatch_list_in_each_format(shop):
    eight, nine, ten = (berlin(f"2027-04-02 {hour:02}:00") for hour in (8, 9, 10))
    add_rows(
        shop,
        DispatchEntry(
            machine_id="SAW", position=1, kind="job", job_id="[b]J", start_at=eight, end_at=nine, due_at=eight
        ),
        DispatchEntry(machine_id="SAW", position=2, kind="maintenance", mode=2, start_at=nine, end_at=ten),
    )
    first, second = json.loads(exported(shop, export_dispatch, "json"))
    assert (tuple(first), first["start_at"], second["job_id"]) == (
        DISPATCH_LIST_COLUMNS,
        "2027-04-02T08:00:00+02:00",
        None,
    )
    assert json.loads(exported(shop, export_dispatch, "json", "PRESS-1")) == []
    assert (
        exported(shop, export_dispatch, "csv").splitlines()[2].startswith(b"SAW,2,maintenance,,2027-04-02T09:00:00+02")
    )
    book = load_workbook(io.BytesIO(exported(shop, export_dispatch, "xlsx")))
    assert (book.sheetnames, book["SAW"]["E2"].value) == (["PRESS-1", "PRESS-2", "SAW"], eight.replace(tzinfo=None))
    table = " ".join(exported(shop, dispatch_table, "SAW").split())
    assert (
        "1 [b]J Fri 2027-04-02 08:00 Fri 2027-04-02 09:00 Fri 2027-04-02 08:00 1h late 2 Maintenance, mode 2" in table
    )
    with pytest.raises(EditError, match="did you mean 'SAW'"):
        exported(shop, export_dispatch, "csv", "SAWW")
