import threading

import pytest

from dueline.db.commands import reports
from dueline.db.commands.undo import undo_report
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.activities import read_activities
from dueline.db.queries.changes import last_report
from dueline.db.queries.jobs import read_jobs
from dueline.db.queries.snapshot import take_snapshot
from support.plants import at


def state(shop):
    snapshot = take_snapshot(shop.database, at("fri 16:00"))
    return shop.read(read_jobs), snapshot.activities


def undo(shop, **subject):
    return shop.do("mon 15:00", undo_report, shop.read(last_report, **subject).id)


def test_every_report_can_be_undone_in_turn(any_shop):
    shop = any_shop
    shop.machine(modes=[(240, 30)])
    shop.job("A", 120, family="steel")
    shop.job("B")
    day = [
        ("mon 08:00", reports.start_job, "A"),
        ("mon 08:30", reports.report_progress, "A", 20),
        ("mon 08:40", reports.hold_job, "A"),
        ("mon 08:45", reports.release_job, "A"),
        ("mon 08:50", reports.start_stop, "M1"),
        ("mon 09:00", reports.start_job, "A"),
        ("mon 09:10", reports.machine_down, "M1"),
        ("mon 09:20", reports.machine_up, "M1"),
        ("mon 11:00", reports.finish_job, "A"),
        ("mon 11:30", reports.finish_stop, "M1"),
        ("mon 11:40", reports.correct_run, "M1", 15),
        ("mon 12:00", reports.cancel_job, "B"),
    ]
    states = []
    for report in day:
        states.append(state(shop))
        shop.do(*report)
        assert state(shop) != states[-1]
    for before in reversed(states):
        assert undo(shop).summary.startswith("Took back: ")
        assert state(shop) == before
    assert shop.read(last_report) is None


def test_undo_refuses_what_has_been_overtaken(shop):
    shop.machine()
    shop.job("A")
    shop.job("B")
    started = shop.do("mon 08:00", reports.start_job, "A")
    shop.do("mon 09:00", reports.finish_job, "A")
    with pytest.raises(EditError, match="later report first: Finished A"):
        shop.do("mon 09:05", undo_report, started.id)
    shop.do("mon 09:00", reports.start_job, "B")
    with pytest.raises(EditError, match="M1 is now running B"):
        undo(shop, job_id="A")
    shop.sql("UPDATE job SET status = 'cancelled' WHERE id = 'B'")
    with pytest.raises(ConflictError, match="B has been changed since"):
        undo(shop)


@pytest.mark.parametrize(
    ("report", "options", "message"),
    [
        ((reports.start_job, "nothing"), {}, "There is no job 'nothing'"),
        ((reports.start_job, "running"), {}, "running is running, so it cannot be started"),
        ((reports.start_job, "open"), {}, "M1 is still running running"),
        ((reports.start_job, "open"), {"machine_id": "M2"}, "open runs on M1, not on M2"),
        ((reports.start_job, "lost"), {}, "names no known machine"),
        ((reports.finish_job, "running"), {"at": at("mon 07:00")}, "before running was started"),
        ((reports.report_progress, "running", 61), {}, "61 minutes of it cannot be done"),
        ((reports.finish_stop, "M1"), {"mode": 2}, "M1 has no mode 2"),
        ((reports.finish_stop, "M2"), {}, "M2 has no maintenance modes"),
        ((reports.machine_up, "M1"), {}, "M1 is not down"),
        ((reports.machine_down, "M11"), {}, "no machine 'M11'; did you mean 'M1'"),
        ((reports.machine_down, "M1"), {"until": at("mon 08:00")}, "back before it went down"),
    ],
)
def test_a_report_that_cannot_be_true_is_refused(shop, report, options, message):
    shop.machine(modes=[(240, 30)])
    shop.machine("M2")
    shop.job("running", status="running", started_at="mon 08:00")
    shop.job("open")
    shop.job("lost", machine_id="M9")
    with pytest.raises(EditError, match=message):
        shop.do("mon 09:00", *report, **options)
    assert shop.sql("SELECT count(*) FROM change_log") == [(0,)]


def test_of_several_operators_who_start_a_job_on_one_machine_at_once_one_succeeds(any_shop):
    shop = any_shop
    shop.machine()
    refused = []
    barrier = threading.Barrier(4)

    def start(name):
        barrier.wait()
        try:
            shop.do("mon 08:00", reports.start_job, name)
        except EditError:
            refused.append(name)

    for name in "ABCD":
        shop.job(name)
    threads = [threading.Thread(target=start, args=[name]) for name in "ABCD"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(refused), len(shop.read(read_activities)["M1"])) == (3, 1)


def test_a_running_job_that_goes_unseen_by_the_triggers_frees_its_machine(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("A")
    shop.do("mon 08:00", reports.start_job, "A")
    shop.sql("UPDATE job SET id = 'gone', status = 'cancelled'" if shop.database.is_sqlite else "TRUNCATE job CASCADE")
    shop.job("B")
    [ended] = take_snapshot(shop.database, at("mon 08:30")).activities["M1"]
    assert (ended.job_id, ended.end_at, ended.completed) == ("A", at("mon 08:30"), False)
    assert shop.do("mon 09:00", reports.start_job, "B").summary == "Started B on M1"


def test_a_running_job_that_is_written_anew_as_done_frees_its_machine(shop):
    shop.machine()
    shop.job("A")
    shop.do("mon 08:00", reports.start_job, "A")
    shop.sql("INSERT OR REPLACE INTO job (id, machine_id, duration_minutes, status) VALUES ('A', 'M1', 60, 'done')")
    [ended] = take_snapshot(shop.database, at("mon 09:00")).activities["M1"]
    assert (ended.end_at, ended.completed) == (at("mon 09:00"), True)


def test_an_undo_puts_no_job_and_stop_under_way_at_once(shop):
    shop.machine(modes=[(240, 30)])
    shop.job("A")
    shop.do("mon 08:00", reports.start_stop, "M1")
    stop_done = shop.do("mon 08:30", reports.finish_stop, "M1")
    shop.do("mon 08:40", reports.start_job, "A")
    with pytest.raises(EditError, match="M1 is now running A"):
        shop.do("mon 08:45", undo_report, stop_done.id)
    shop.do("mon 09:40", reports.finish_job, "A")
    shop.do("mon 09:45", reports.start_stop, "M1")
    with pytest.raises(EditError, match="A stop is now under way on M1"):
        undo(shop, job_id="A")


def test_a_report_hints_at_the_job_or_machine_that_was_meant(any_shop):
    any_shop.machine("P-7")
    any_shop.sql("UPDATE machine SET name = 'Big press'")
    any_shop.job("WO-1", machine_id="P-7")
    with pytest.raises(EditError, match="no job 'wo-1'; did you mean 'WO-1'"):
        any_shop.do("mon 08:00", reports.start_job, "wo-1")
    with pytest.raises(EditError, match="no machine 'big press'; did you mean 'P-7'"):
        any_shop.do("mon 08:00", reports.machine_down, "big press")
