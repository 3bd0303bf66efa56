"""Steps at a supplier, which take no machine."""

import pytest

from dueline.db.commands import reports
from dueline.db.commands.job_edits import add_job, edit_job, pin_job
from dueline.db.commands.undo import undo_report
from dueline.db.errors import EditError
from dueline.db.queries.jobs import read_job, read_jobs
from dueline.db.queries.snapshot import take_snapshot
from dueline.db.records.plans import OUTSIDE
from support.plants import at

NOW = "mon 08:00"


def add_outside(shop, name, **values):
    return shop.do(NOW, add_job, {"id": name, "duration_minutes": 1440, "outside": True} | values)


def intervals(shop, time="fri 08:00"):
    activities = take_snapshot(shop.database, at(time)).activities
    return [(each.job_id, each.start_at, each.end_at) for each in activities.get(OUTSIDE, ())]


def test_any_number_are_under_way_at_once_by_command_and_by_sql(any_shop):
    shop = any_shop
    for name in "ABC":
        add_outside(shop, name)
    assert shop.do(NOW, reports.start_job, "A").summary == "Started A"
    shop.do("mon 09:00", reports.start_job, "B")
    shop.sql("UPDATE job SET status = 'running' WHERE id = 'C'")
    assert intervals(shop, "mon 10:00")[2] == ("C", at("mon 10:00"), None)
    finished = shop.do("tue 08:00", reports.finish_job, "A")
    shop.sql("UPDATE job SET status = 'done' WHERE id = 'B'")
    assert [end for _, _, end in intervals(shop, "tue 09:00")] == [at("tue 08:00"), at("tue 09:00"), None]
    shop.do("tue 10:00", undo_report, finished.id)
    assert shop.read(read_job, "A").status == "running"
    assert shop.sql("SELECT machine_id FROM change_log UNION SELECT machine_id FROM job") == [(None,)]


@pytest.mark.parametrize("report", [reports.start_job, reports.finish_job])
def test_work_on_the_next_step_finishes_them_and_its_undo_reopens_them(any_shop, report):
    shop = any_shop
    shop.machine()
    add_outside(shop, "freight")
    add_outside(shop, "O-10", order_id="O", step=10, after=["freight"])
    shop.job("O-20", order_id="O", step=20)
    add_outside(shop, "O-30", order_id="O", step=30)
    shop.do("tue 09:00", reports.start_job, "O-10")
    before = shop.read(read_jobs), intervals(shop)
    assert before[0]["freight"].finished_at == at("tue 09:00")
    change = shop.do("wed 08:00", report, "O-20")
    jobs = shop.read(read_jobs)
    assert (jobs["O-10"].status, jobs["O-10"].finished_at, jobs["O-30"].status) == ("done", at("wed 08:00"), "open")
    shop.do("wed 08:05", undo_report, change.id)
    assert (shop.read(read_jobs), intervals(shop)) == before


def test_an_undo_leaves_a_step_that_the_erp_has_changed_since(shop):
    shop.machine()
    add_outside(shop, "A")
    shop.job("B", after=["A"])
    change = shop.do("tue 08:00", reports.start_job, "B")
    shop.sql("UPDATE job SET finished_at = '2026-03-02 15:00:00' WHERE id = 'A'")
    shop.do("tue 08:05", undo_report, change.id)
    assert [job.status for job in shop.read(read_jobs).values()] == ["done", "open"]


def test_a_job_goes_outside_and_back_and_keeps_its_details(shop):
    shop.machine()
    details = {"part": "P-1", "description": "Lid", "customer": "Sample Ltd", "quantity": 2.5, "priority": "high"}
    job = shop.do(NOW, add_job, {"id": "A", "machine_id": "M1", "duration_minutes": 60} | details)
    shop.do(NOW, edit_job, "A", {"outside": True, "machine_id": "M1"})
    assert shop.read(read_job, "A") == job.model_copy(update={"outside": True, "machine_id": None})
    shop.do(NOW, edit_job, "A", {"outside": False, "machine_id": "M1"})
    assert shop.read(read_job, "A") == job


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        (reports.start_job, {"machine_id": "M1"}, "A is an outside step, so it runs on no machine"),
        (edit_job, {"changes": {"machine_id": "M1"}}, "A is an outside step, so it takes no machine"),
        (edit_job, {"changes": {"outside": False}}, "A needs a machine"),
        (pin_job, {}, "cannot be pinned"),
    ],
)
def test_what_needs_a_machine_is_refused(shop, command, options, message):
    shop.machine()
    add_outside(shop, "A")
    with pytest.raises(EditError, match=message):
        shop.do(NOW, command, "A", **options)
