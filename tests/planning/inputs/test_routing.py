"""Several machines: groups, steps and orders."""

import pytest

from dueline.db.commands import reports
from dueline.db.commands.job_edits import edit_job, pin_job
from support.plants import at


def three_steps(shop, due="wed 12:00", **columns):
    for step in (1, 2, 3):
        shop.machine(f"M{step}")
        shop.job(f"S{step}", 120, machine_id=f"M{step}", order_id="O", step=step * 10, due_at=due, **columns)


def test_the_fourth_job_waits_for_one_of_three_machines(shop):
    for number in (1, 2, 3):
        shop.machine(f"M{number}", machine_group="mills")
    for name in "ABCD":
        shop.job(name, machine_group="mills", due_at="mon 09:00")
    shop.plan()
    assert sorted(shop.entry(name).start_at for name in "ABCD") == [at("mon 08:00")] * 3 + [at("mon 09:00")]


def test_a_job_goes_to_the_machine_that_is_on_shift(shop):
    shop.calendar("late", ["14:00-22:00"])
    shop.machine("M1", calendar="late", machine_group="mills")
    shop.machine("M2", machine_group="mills")
    shop.job("A", machine_group="mills", due_at="mon 12:00")
    assert shop.plan(machine="M2") == [("A", "mon 08:00", "mon 09:00")]


def test_a_job_takes_its_own_time_on_each_machine(any_shop):
    any_shop.machine("M1")
    any_shop.machine("M2")
    any_shop.job("A", durations={"M1": 200, "M2": 90}, due_at="mon 09:00")
    assert any_shop.plan(machine="M2") == [("A", "mon 08:00", "mon 09:30")]


def test_predecessors_go_first(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("D", after=["C"], due_at="mon 09:00", late_cost=100)
    shop.job("C", after=["A"])
    shop.job("B", after=["A"], due_at="mon 09:00")
    shop.job("A")
    shop.plan()
    assert shop.sequence() == ["A", "C", "D", "B"]


def test_a_step_is_free_once_the_one_before_is_finished(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("S1", order_id="O", step=1, status="done", finished_at=at("sun 12:00", week=-1))
    shop.job("S2", order_id="O", step=2)
    shop.job("S3", order_id="O", step=3, lag_minutes=45)
    assert shop.plan() == [("S2", "mon 08:00", "mon 09:00"), ("S3", "mon 09:45", "mon 10:45")]
    shop.sql("UPDATE job SET status = 'done' WHERE id = 'S2'")
    assert shop.plan("mon 09:30") == [("S3", "mon 10:15", "mon 11:15")]


def test_a_cancelled_step_is_skipped(shop):
    three_steps(shop, due="mon 09:00")
    shop.do("mon 08:00", reports.cancel_job, "S2")
    assert shop.plan(machine="M3") == [("S3", "mon 10:00", "mon 12:00")]


def test_a_predecessor_whose_row_is_deleted_counts_as_finished_only_if_it_was(shop):
    shop.machine()
    shop.job("A")
    shop.job("B", after=["A"])
    shop.job("C", after=["never"])
    shop.do("mon 08:00", reports.finish_job, "A")
    shop.sql("DELETE FROM job WHERE id = 'A'")
    assert shop.plan() == [("B", "mon 08:00", "mon 09:00")]
    assert shop.set_aside() == {"C": "It waits for never, but there is no such job."}


def test_the_due_time_is_the_last_steps_and_the_order_is_tardy_once(shop):
    three_steps(shop, due="mon 09:00")
    shop.plan()
    assert [shop.entry(name).due_at for name in ("S1", "S2", "S3")] == [None, None, at("mon 09:00")]
    assert (shop.run().due_jobs, shop.run().tardy_jobs, shop.run().tardiness_cost) == (1, 1, 50)


def test_earlier_steps_run_as_late_as_the_buffer_allows(shop):
    shop.rules(early_cost=1, step_buffer_minutes=60)
    three_steps(shop)
    assert shop.plan() == [("S1", "tue 12:00", "tue 14:00")]
    assert shop.spans("M2") == [("S2", "tue 15:00", "wed 09:00")]
    assert shop.spans("M3") == [("S3", "wed 10:00", "wed 12:00")]
    assert shop.entry("S1").waits_for.startswith("its next step S2")


def test_the_buffer_never_makes_an_order_late(shop):
    shop.rules(early_cost=1, step_buffer_minutes=60)
    three_steps(shop, due="mon 14:00")
    assert shop.plan(machine="M3") == [("S3", "mon 12:00", "mon 14:00")]


def test_steps_follow_a_successor_that_is_held_up(shop):
    shop.rules(early_cost=1, step_buffer_minutes=60)
    three_steps(shop)
    shop.do("mon 08:00", edit_job, "S3", {"release_at": at("fri 14:00")})
    assert shop.plan() == [("S1", "fri 08:00", "fri 10:00")]


def test_a_late_order_names_the_step_that_holds_it_up(shop):
    three_steps(shop, due="mon 14:00")
    shop.do("mon 08:00", reports.start_job, "S1")
    assert shop.plan("mon 11:00", "M2") == [("S2", "mon 11:00", "mon 13:00")]
    assert "held up by the step S1 on M1, which ends Mon 2 Mar 11:00" in shop.entry("S3").why_late
    assert shop.entry("S3").waits_for.startswith("the step S2 on M2")


def test_a_held_or_set_aside_step_holds_its_successors(shop):
    three_steps(shop)
    shop.do("mon 08:00", reports.hold_job, "S1")
    shop.plan()
    assert shop.set_aside() == dict.fromkeys(["S2", "S3"], "It waits for S1, which is held.")
    shop.sql("UPDATE job SET status = 'open', machine_id = 'M9' WHERE id = 'S1'")
    shop.plan()
    assert shop.set_aside()["S3"] == "It waits for S1, which is set aside: Its machine 'M9' is unknown."


def test_a_cycle_is_refused_by_naming_its_jobs(shop):
    shop.machine()
    for name, after in {"A": ["B"], "B": ["C"], "C": ["A"], "D": ["C"], "E": [], "F": ["F"]}.items():
        shop.job(name, after=after)
    shop.plan()
    reasons = shop.set_aside()
    assert reasons["B"] == "These jobs wait for each other: A after B after C after A."
    assert (shop.sequence(), sorted(reasons)) == (["E"], list("ABCDF"))


def test_pinning_a_step_brings_the_earlier_ones_along(shop):
    shop.rules(early_cost=1)
    three_steps(shop)
    shop.do("mon 08:00", pin_job, "S2")
    assert shop.plan(machine="M2") == [("S2", "mon 10:00", "mon 12:00")]


@pytest.mark.parametrize(("late_cost", "machine"), [(1, "M1"), (100, "M2")])
def test_a_job_changes_machines_only_for_a_real_saving(shop, late_cost, machine):
    shop.machine("M1")
    shop.machine("M2")
    shop.job("A", durations={"M1": 60, "M2": 120}, due_at="mon 09:00", late_cost=late_cost)
    shop.plan()
    shop.do("mon 08:00", edit_job, "A", {"durations": {"M1": 120, "M2": 60}})
    shop.plan()
    assert shop.entry("A").machine_id == machine


def test_frozen_jobs_stay_on_their_machine_unless_it_is_down(shop):
    shop.rules(frozen_horizon_minutes=30)
    shop.machine("M1")
    shop.machine("M2")
    shop.job("A", durations={"M1": 60, "M2": 120}, due_at="mon 09:00", late_cost=100)
    shop.plan()
    shop.do("mon 08:00", edit_job, "A", {"durations": {"M1": 120, "M2": 60}})
    assert shop.plan() == [("A", "mon 08:00", "mon 10:00")]
    shop.do("mon 08:00", reports.machine_down, "M1")
    assert shop.plan(machine="M2") == [("A", "mon 08:00", "mon 09:00")]
