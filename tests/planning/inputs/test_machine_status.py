"""What the floor reports, and what follows from it."""

from datetime import timedelta

import pytest

from dueline.db.commands import reports
from dueline.db.queries.snapshot import read_machine_snapshot
from dueline.db.tables.plant import FamilyRow
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.machine_status import MachineStatus, run_so_far
from support.plants import add_rows, at

MODES = [(240, 30), (360, 50)]


def counters(shop):
    """As they will be when what is under way at the last cycle has ended."""
    snapshot = shop.read(read_machine_snapshot, shop.run().confirmed_at)
    status = MachineStatus(snapshot, snapshot.machines["M1"], to_minute(snapshot.now + timedelta(weeks=4)))
    return status.counters.run, status.counters.family


def test_reported_progress_is_taken_off_once(shop):
    shop.machine()
    shop.job("A", 340)
    shop.do("mon 08:00", reports.report_progress, "A", 140)
    assert shop.plan() == shop.plan() == [("A", "mon 08:00", "mon 11:20")]
    assert shop.plan("mon 09:00") == [("A", "mon 09:00", "mon 12:20")]


def test_progress_of_a_running_job_counts_from_its_report(any_shop):
    any_shop.machine()
    any_shop.job("A", 340)
    any_shop.do("mon 08:00", reports.start_job, "A")
    any_shop.sql("UPDATE job SET done_minutes = 140")
    for now in ("mon 11:00", "mon 11:00", "mon 12:00"):
        assert any_shop.plan(now) == [("A", "mon 08:00", "mon 14:20")]


def test_a_running_job_keeps_its_machine_and_start_when_a_rush_job_arrives(shop):
    shop.machine(machine_group="mills")
    shop.machine("M2", machine_group="mills")
    shop.job("A", 240, machine_group="mills", due_at="fri 16:00")
    shop.do("mon 08:00", reports.start_job, "A", machine_id="M2")
    shop.job("rush", machine_id="M2", due_at="mon 10:00", late_cost=1000)
    assert shop.plan("mon 09:00", "M2") == [("A", "mon 08:00", "mon 12:00"), ("rush", "mon 12:00", "mon 13:00")]


def test_a_job_started_a_day_early_makes_the_others_give_way(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("today", 120, due_at="mon 12:00", early_cost=1)
    shop.job("tomorrow", 60, due_at="tue 12:00", early_cost=1)
    assert shop.plan() == [("today", "mon 10:00", "mon 12:00"), ("tomorrow", "tue 11:00", "tue 12:00")]
    shop.sql("UPDATE job SET status = 'running', started_at = '2026-03-02T11:00:00+01:00' WHERE id = 'tomorrow'")
    assert shop.plan("mon 10:05") == [("tomorrow", "mon 10:00", "mon 11:00"), ("today", "mon 11:00", "mon 13:00")]


def test_an_overrunning_job_is_flagged_and_nothing_is_planned_before_now(shop):
    shop.machine()
    shop.job("A")
    shop.job("B")
    shop.do("mon 08:00", reports.start_job, "A")
    shop.plan("mon 09:00")
    assert not shop.entry("A").overrunning
    assert shop.plan("mon 09:40") == [("A", "mon 08:00", "mon 09:40"), ("B", "mon 09:40", "mon 10:40")]
    assert shop.entry("A").overrunning


def test_a_job_that_was_not_started_moves_to_now(shop):
    shop.machine()
    shop.job("A")
    shop.plan()
    assert shop.plan(at("mon 09:14") + timedelta(seconds=10)) == [("A", "mon 09:15", "mon 10:15")]


def test_the_service_comes_before_a_job_that_would_pass_it(shop):
    shop.machine(modes=[(100 * 60, 60)], state={"run_minutes": 96 * 60})
    shop.job("A", 6 * 60)
    assert shop.plan() == [("stop", "mon 08:00", "mon 09:00"), ("A", "mon 09:00", "mon 15:00")]


def test_the_changeover_follows_from_the_job_that_ran_last(shop):
    shop.machine(setups={("steel", "alu"): 20}, state={"family": "steel"})
    shop.job("A", 120, family="steel")
    shop.job("B", 60, family="alu")
    shop.do("mon 08:00", reports.start_job, "A")
    shop.plan()
    assert (shop.entry("B").setup_end_at, shop.entry("B").end_at) == (at("mon 10:20"), at("mon 11:20"))
    shop.do("mon 10:00", reports.finish_job, "A")
    shop.do("mon 10:00", reports.start_job, "B")
    assert shop.plan("mon 10:05") == [("B", "mon 10:00", "mon 11:20")]
    assert counters(shop) == (180, "alu")


def test_tools_stay_mounted_and_preparation_goes_on_while_time_passes(shop):
    add_rows(
        shop.database,
        FamilyRow(id="steel", tools={"S1": "T1", "S2": "T2"}),
        FamilyRow(id="alu", tools={"S1": "T3"}),
        FamilyRow(id="brass", tools={"S1": "T1", "S2": "T2"}, prep_minutes=90),
    )
    shop.machine(tool_change_minutes=10)
    shop.job("A", family="steel", status="done", started_at="mon 08:00", finished_at="mon 09:20")
    shop.job("B", family="alu", status="done", started_at="mon 09:20", finished_at="mon 10:30")
    shop.job("C", family="brass")
    assert shop.plan("mon 10:30") == [("C", "mon 11:00", "mon 12:10")]
    assert shop.entry("C").waits_for == "the preparation for brass"
    assert shop.plan("mon 11:05") == [("C", "mon 11:05", "mon 12:15")]


def test_the_first_preparation_is_not_pushed_ahead_for_ever(shop):
    add_rows(shop.database, FamilyRow(id="brass", prep_minutes=90))
    shop.machine()
    shop.job("A", family="brass")
    assert shop.plan() == [("A", "mon 09:30", "mon 10:30")]
    assert shop.plan("mon 09:40") == [("A", "mon 09:40", "mon 10:40")]


def test_the_run_is_the_time_really_worked_and_only_a_reported_stop_resets_it(shop):
    shop.machine(modes=MODES)
    shop.job("A", 240)
    shop.job("B", 200)
    shop.do("mon 13:00", reports.start_job, "A")
    assert run_so_far(shop.read(read_machine_snapshot, at("mon 14:30")), "M1") == 90
    shop.do("tue 09:30", reports.finish_job, "A")
    assert shop.plan("tue 09:30")[0] == ("stop", "tue 09:30", "tue 10:20")
    assert shop.plan("tue 12:00")[0] == ("stop", "tue 12:00", "tue 12:50")
    assert counters(shop) == (270, None)
    shop.do("tue 12:00", reports.start_stop, "M1")
    assert shop.plan("tue 12:30") == [("stop", "tue 12:00", "tue 12:50"), ("B", "tue 12:50", "wed 08:10")]
    shop.do("tue 12:40", reports.finish_stop, "M1")
    assert shop.plan("tue 12:40") == [("B", "tue 12:40", "tue 16:00")]


def test_work_counts_when_it_is_reported_without_times_and_when_its_row_is_deleted(any_shop):
    shop = any_shop
    shop.machine(modes=MODES)
    shop.job("A", 100, family="steel")
    shop.sql("UPDATE job SET status = 'done'")
    shop.plan("mon 10:00")
    shop.sql("DELETE FROM job")
    shop.plan("mon 11:00")
    assert counters(shop) == (100, "steel")


def test_a_job_put_back_by_sql_leaves_no_trace(any_shop):
    shop = any_shop
    shop.machine(modes=MODES)
    shop.job("A", 100)
    shop.sql("UPDATE job SET status = 'done'")
    shop.plan("mon 10:00")
    shop.sql("UPDATE job SET status = 'open'")
    assert shop.plan("mon 10:00") == [("A", "mon 10:00", "mon 11:40")]
    assert counters(shop) == (0, None)


def test_history_from_before_the_first_import_adds_nothing_to_the_run(shop):
    shop.machine(modes=MODES, state={"run_minutes": 60, "as_of": at("tue 08:00")})
    shop.job("old", 100, status="done", started_at="mon 08:00", finished_at="mon 09:40")
    shop.job("undated", 100, status="done")
    shop.plan("tue 09:00")
    assert counters(shop) == (60, None)


def test_a_held_job_counts_for_the_intervals_in_which_it_ran(shop):
    shop.machine(modes=MODES)
    shop.job("A", 120)
    shop.do("mon 08:00", reports.start_job, "A")
    shop.do("mon 08:45", reports.report_progress, "A", 45)
    shop.do("mon 08:45", reports.hold_job, "A")
    assert shop.plan("mon 09:00") == []
    shop.do("mon 13:00", reports.start_job, "A")
    assert shop.plan("mon 13:10") == [("A", "mon 13:00", "mon 14:15")]
    assert counters(shop) == (120, None)


def test_the_counters_survive_being_settled(any_shop):
    shop = any_shop
    shop.machine(modes=[(6000, 30)], setups={("odd", "even"): 10, ("even", "odd"): 10}, state={"family": "odd"})
    for week in range(4):
        shop.job(f"J{week}", 50, family="odd" if week % 2 else "even")
        shop.do(at("mon 08:00", week), reports.start_job, f"J{week}")
        shop.do(at("mon 09:00", week), reports.finish_job, f"J{week}")
        shop.plan(at("mon 10:00", week))
    assert counters(shop) == (200, "odd")
    assert shop.sql("SELECT run_minutes, family FROM machine_state") == [(100, "odd")]
    shop.do(at("mon 11:00", 3), reports.correct_run, "M1", 7)
    shop.plan(at("mon 11:00", 3))
    assert counters(shop) == (7, "odd")


@pytest.fixture
def silent_shop(shop):
    """It takes stops as done, and its list is A, a stop, and B."""
    shop.rules(assume_stops_done=True)
    shop.machine(modes=[(240, 30)])
    shop.job("A", 200, due_at="mon 11:20")
    shop.job("B", 200, due_at="tue 16:00")
    assert shop.plan()[1] == ("stop", "mon 11:20", "mon 11:50")
    shop.do("mon 08:00", reports.start_job, "A")
    return shop


def test_a_stop_taken_as_done_is_not_pushed_ahead(silent_shop):
    shop = silent_shop
    assert shop.plan("mon 11:30")[1] == ("stop", "mon 11:30", "mon 12:00")
    shop.do("mon 11:40", reports.finish_job, "A")
    for now in ("mon 11:40", "mon 11:41", "mon 11:55", "mon 12:09"):
        assert shop.plan(now) == [("stop", "mon 11:40", "mon 12:10"), ("B", "mon 12:10", "mon 15:30")]
    assert shop.plan("mon 12:20") == [("B", "mon 12:20", "mon 15:40")]
    assert shop.sql("SELECT count(*) FROM activity WHERE kind = 'stop'") == [(1,)]


def test_a_stop_is_taken_as_done_between_two_cycles(silent_shop):
    shop = silent_shop
    shop.do("mon 11:20", reports.finish_job, "A")
    shop.do("mon 11:45", reports.start_job, "B")
    assert shop.plan("mon 12:00") == [("B", "mon 11:45", "mon 15:05")]
    assert counters(shop) == (200, None)


def test_a_reported_stop_is_not_also_taken_as_done(silent_shop):
    shop = silent_shop
    shop.do("mon 11:20", reports.finish_job, "A")
    shop.plan("mon 11:25")
    shop.do("mon 11:35", reports.finish_stop, "M1")
    assert shop.plan("mon 11:35") == [("B", "mon 11:35", "mon 14:55")]
    assert shop.sql("SELECT count(*) FROM activity WHERE kind = 'stop'") == [(1,)]


def test_a_machine_down_without_an_end_is_always_expected_back_after_the_assumed_repair(shop):
    shop.rules(assumed_repair_minutes=120)
    shop.machine()
    shop.job("A", 120)
    shop.job("B", due_at="mon 11:00")
    shop.do("mon 08:00", reports.start_job, "A")
    shop.do("mon 09:00", reports.machine_down, "M1")
    assert shop.plan("mon 09:00") == [("A", "mon 08:00", "mon 12:00"), ("B", "mon 12:00", "mon 13:00")]
    assert "M1 is down" in shop.entry("B").why_late
    assert shop.plan("mon 10:00")[0] == ("A", "mon 08:00", "mon 13:00")
    shop.do("mon 10:00", reports.machine_down, "M1", until=at("mon 10:30"))
    assert shop.plan("mon 10:00")[0] == ("A", "mon 08:00", "mon 11:30")
    assert shop.plan("mon 10:45")[0] == ("A", "mon 08:00", "mon 13:45")
    shop.do("mon 11:00", reports.machine_up, "M1")
    assert shop.plan("mon 11:00")[0] == ("A", "mon 08:00", "mon 12:00")
    assert counters(shop) == (120, None)


def test_a_mistyped_year_neither_blocks_the_machine_nor_outlasts_a_stop(shop):
    shop.machine(modes=MODES)
    shop.job("A", 200, status="done", started_at="mon 08:00", finished_at=at("mon 11:20", week=520))
    shop.job("B", 300)
    assert shop.plan("mon 11:20")[0] == ("stop", "mon 11:20", "mon 11:50")
    shop.do("mon 11:50", reports.finish_stop, "M1")
    shop.job("C", 30, status="running", started_at=at("mon 11:50", week=520))
    assert shop.plan("mon 11:50") == [("C", "mon 11:50", "mon 12:20"), ("B", "mon 12:20", "tue 09:20")]
