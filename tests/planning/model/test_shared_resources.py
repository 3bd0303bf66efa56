"""Crews and moulds through the whole cycle. Machines work on weekdays from 08:00 to 16:00, unless a test says not."""

import json

import pytest

from dueline.db.commands import reports
from dueline.db.queries.plans import read_problem
from dueline.optimizer import Problem
from support.plants import at


def presses(shop, count=2, **columns):
    for number in range(1, count + 1):
        shop.machine(f"M{number}", machine_group="presses", **columns)


def a_job_on_each(shop, names, minutes=60, **columns):
    for number, name in enumerate(names, 1):
        shop.job(name, minutes, machine_id=f"M{number}", **columns)


def with_mould(shop, **columns):
    presses(shop)
    shop.resource("T-4", kept_over_breaks=True, **columns)
    shop.family("lid", needs={"T-4": 1})


def with_setters(shop, count=2, **resource):
    presses(shop, count, default_setup_minutes=30, setup_needs={"setters": 1})
    shop.resource("setters", **resource)


def test_one_mould_is_in_one_press_at_a_time(any_shop):
    shop = any_shop
    with_mould(shop)
    for name in "AB":
        shop.job(name, 240, machine_group="presses", due_at="mon 13:00", family="lid")
    shop.plan()
    assert shop.times("A", "B") == [("mon 08:00", "mon 12:00"), ("mon 12:00", "mon 16:00")]
    assert shop.entry("A").needs == "T-4"
    assert shop.sql("SELECT needs, warning FROM dispatch_list") == [("T-4", None)] * 2
    assert [each.id for each in Problem.from_dict(json.loads(shop.read(read_problem, 1))).resources] == ["T-4"]


def test_the_lists_say_who_holds_what_a_machine_waits_for(shop):
    with_mould(shop)
    shop.job("A", 120, due_at="mon 10:00", family="lid", late_cost=100)
    shop.job("B", 120, machine_id="M2", due_at="mon 10:00", needs="T-4")
    assert shop.plan(machine="M2") == [("B", "mon 10:00", "mon 12:00")]
    assert shop.entry("B").waits_for == "T-4, in use for A on M1 until Mon 2 Mar 10:00"
    assert "In its way: waiting for T-4 (2h)." in shop.entry("B").why_late


def test_a_late_order_names_the_resource_that_its_earlier_step_waits_for(shop):
    with_mould(shop)
    shop.absence("T-4", "mon 08:00", "mon 11:00")
    shop.job("S1", family="lid", order_id="O", step=1)
    shop.job("S2", machine_id="M2", order_id="O", step=2, due_at="mon 10:00")
    shop.plan()
    assert "That step waits for T-4, with none available until Mon 2 Mar 11:00." in shop.entry("S2").why_late


def test_who_gets_a_resource_first_stays_as_it_was_published(shop):
    with_mould(shop)
    shop.job("A", 120, family="lid", release_at="mon 08:00", due_at="fri 16:00")
    shop.job("B", 120, machine_id="M2", family="lid", due_at="mon 10:00")
    shop.plan("mon 07:00")
    shop.sql("UPDATE job SET due_at = (SELECT max(due_at) FROM job)")
    for time in ("mon 07:30", "mon 08:00"):
        assert shop.plan(time, "M2") == [("B", "mon 08:00", "mon 10:00")]
    assert shop.plan("mon 08:10", "M2") == [("B", "mon 08:10", "mon 10:10")]


@pytest.mark.parametrize(("kept", "start"), [(True, "tue 09:00"), (False, "mon 16:00")])
def test_a_mould_stays_in_the_press_overnight_but_an_operator_is_free(shop, kept, start):
    shop.machine()
    shop.machine("M2", calendar=None)
    shop.resource("R", kept_over_breaks=kept)
    shop.job("A", 9 * 60, needs="R")
    shop.job("B", machine_id="M2", needs="R")
    shop.do("mon 08:00", reports.start_job, "A")
    assert shop.plan(machine="M2")[0][1] == start


@pytest.mark.parametrize(("share", "at_once"), [(1, 1), (0.5, 2), (0.333333, 3), (0.4, 2)])
def test_an_operator_tends_several_machines(shop, share, at_once):
    presses(shop, 4, needs={"operators": share})
    shop.resource("operators")
    a_job_on_each(shop, "ABCD", due_at="mon 09:00")
    shop.plan()
    assert shop.times(*"ABCD").count(("mon 08:00", "mon 09:00")) == at_once


def test_a_setter_is_needed_only_for_the_changeover(shop):
    with_setters(shop)
    a_job_on_each(shop, "AB", family="x", due_at="mon 09:00")
    shop.plan()
    assert shop.times("A", "B") == [("mon 08:00", "mon 09:30"), ("mon 08:30", "mon 10:00")]
    assert shop.entry("A").needs == "setup: setters"


def test_a_machine_runs_unmanned_at_night_but_is_set_up_by_day(shop):
    shop.machine(calendar=None, default_setup_minutes=30, setup_needs={"setters": 1})
    shop.resource("setters", calendar="days")
    shop.job("A", 600, family="x", due_at="mon 18:30", late_cost=100)
    shop.job("B", 300, family="x", due_at="mon 23:30", late_cost=100)
    shop.job("C", 60, family="y", due_at="tue 01:00", release_at="mon 17:00")
    assert shop.plan() == [
        ("A", "mon 08:00", "mon 18:30"),
        ("B", "mon 18:30", "mon 23:30"),
        ("C", "tue 08:00", "tue 09:30"),
    ]
    assert (shop.entry("B").needs, shop.entry("C").needs) == (None, "setup: setters")
    assert shop.entry("C").waits_for == "setters, with none available until Tue 3 Mar 08:00"
    assert "It cannot end sooner." in shop.entry("C").why_late


def test_head_counts_and_absences_count_and_a_change_of_them_starts_a_search(shop):
    with_setters(shop, capacity=2, capacity_by_shift={"12:00-16:00": 1})
    a_job_on_each(shop, "AB", family="x", due_at="mon 09:00")
    shop.plan()
    assert shop.times("A", "B") == [("mon 08:00", "mon 09:30")] * 2
    shop.absence("setters", "mon 08:00", "mon 09:00")
    assert shop.cycle().searched_cells == 1
    assert shop.times("A", "B") == [("mon 08:00", "mon 09:30"), ("mon 08:30", "mon 10:00")]
    shop.resource("unused")
    assert shop.cycle().searched_cells == 0
    shop.plan("mon 12:00")
    assert shop.times("A", "B") == [("mon 12:00", "mon 13:30"), ("mon 12:30", "mon 14:00")]


def test_a_job_waits_out_an_absence_of_months(shop):
    with_mould(shop)
    shop.absence("T-4", "mon 00:00", at("wed 10:00", week=20))
    shop.job("A", family="lid")
    shop.job("B")
    shop.plan()
    assert (shop.entry("A").start_at, shop.entry("B").start_at) == (at("wed 10:00", week=20), at("mon 08:00"))


def test_one_fitter_makes_one_stop_at_a_time(shop):
    presses(shop, modes=[(240, 60)], state={"run_minutes": 240}, maintenance_needs={"fitters": 1})
    shop.resource("fitters")
    a_job_on_each(shop, "AB", due_at="mon 10:00")
    shop.plan()
    first, second = sorted((shop.entries(name)[0] for name in ("M1", "M2")), key=lambda stop: stop.start_at)
    assert (first.end_at, second.start_at, second.needs) == (at("mon 09:00"), at("mon 09:00"), "fitters")
    assert second.waits_for.startswith(f"fitters, in use for a maintenance stop on {first.machine_id}")


def test_a_stop_under_way_and_a_periodic_stop_hold_the_fitter(shop):
    presses(shop, modes=[(240, 60)], state={"run_minutes": 240}, maintenance_needs={"fitters": 1})
    periodic = {"periodic_anchor_at": at("mon 09:30"), "periodic_every_minutes": 6000, "periodic_duration_minutes": 60}
    shop.machine("OVEN", maintenance_needs={"fitters": 1}, **periodic)
    shop.resource("fitters")
    shop.job("A", due_at="mon 10:00")
    shop.do("mon 08:00", reports.start_stop, "M2", mode=1)
    assert shop.plan() == [("stop", "mon 10:30", "mon 11:30"), ("A", "mon 11:30", "mon 12:30")]


def test_a_running_changeover_holds_its_setter_until_it_is_over(shop):
    with_setters(shop)
    a_job_on_each(shop, "AB", family="x")
    shop.do("mon 08:00", reports.start_job, "A")
    assert shop.plan("mon 08:10", "M2") == [("B", "mon 08:30", "mon 10:00")]
    assert shop.entry("B").waits_for.startswith("setters, in use for the changeover to A on M1")


def test_a_job_that_overruns_still_holds_its_mould(shop):
    with_mould(shop)
    a_job_on_each(shop, "AB", family="lid")
    shop.do("mon 08:00", reports.start_job, "A")
    shop.plan("mon 10:00")
    assert shop.entry("B").waits_for.startswith("T-4, in use for A on M1")


def test_a_frozen_job_gives_way_when_its_mould_is_taken(shop):
    shop.rules(frozen_horizon_minutes=30)
    with_mould(shop)
    shop.job("A", family="lid", due_at="mon 09:00")
    shop.job("B", due_at="mon 10:00")
    assert shop.plan()[0][0] == "A"
    shop.job("C", 300, machine_id="M2", family="lid")
    shop.do("mon 08:00", reports.start_job, "C")
    assert shop.plan() == [("B", "mon 08:00", "mon 09:00"), ("A", "mon 13:00", "mon 14:00")]


def test_the_plan_goes_on_when_the_floor_is_over_a_capacity(shop):
    with_mould(shop)
    shop.job("A", 60, family="lid")
    shop.job("B", 120, machine_id="M2", family="lid")
    shop.job("C", 60, family="lid")
    for name in "AB":
        shop.do("mon 08:00", reports.start_job, name)
    assert shop.plan()[1] == ("C", "mon 10:00", "mon 11:00")
    warning = "Over the capacity of T-4: 2 in use for A on M1 and B on M2, with 1 available."
    assert [shop.entry(name).warning for name in "ABC"] == [warning, warning, None]
    assert warning in shop.changes()
    shop.do("mon 09:00", reports.finish_job, "A")
    shop.plan("mon 09:00")
    assert shop.entry("B").warning is None


def test_a_step_that_only_waits_can_hold_a_mould(shop):
    with_mould(shop)
    shop.job("cast", needs="T-4", order_id="O", step=1)
    shop.job("cure", 180, needs="T-4", order_id="O", step=2, outside=True, machine_id=None, due_at="mon 12:00")
    shop.job("next", family="lid")
    assert shop.plan() == [("cast", "mon 08:00", "mon 09:00"), ("next", "mon 12:00", "mon 13:00")]
    assert shop.entry("next").waits_for.startswith("T-4, in use for the outside step cure")


@pytest.mark.parametrize(
    ("needs", "minutes", "reason"),
    [
        ("crane", 60, "the resource 'crane', which is unknown"),
        ("crew: 3", 60, "3 of crew, and the plant has never more than 2"),
        ("scrapped", 60, "1 of scrapped, and the plant has none"),
        ("crew", 9 * 60, "crew for 9h of work without a gap, and its shifts and absences never allow that"),
    ],
)
def test_a_job_that_can_never_get_its_resource_is_set_aside(shop, needs, minutes, reason):
    shop.machine(calendar=None)
    shop.resource("crew", 2, calendar="days")
    shop.resource("scrapped", 0)
    shop.job("A", minutes, needs=needs)
    shop.job("B", after=["A"])
    shop.job("C", needs="crew")
    assert shop.plan() == [("C", "mon 08:00", "mon 09:00")]
    reason = f"On M1 it needs {reason}."
    assert shop.set_aside() == {"A": reason, "B": f"It waits for A, which is set aside: {reason}"}


def test_a_job_keeps_off_the_machine_whose_operator_is_missing(shop):
    shop.machine("M1", machine_group="presses", needs={"nobody": 1})
    shop.machine("M2", machine_group="presses")
    shop.resource("nobody", 0)
    for name in "AB":
        shop.job(name, machine_group="presses", due_at="mon 09:00")
    assert shop.plan() == [] and len(shop.entries("M2")) == 2


def test_without_a_setter_a_machine_still_runs_the_family_that_it_is_set_up_for(shop):
    shop.machine(default_setup_minutes=30, setup_needs={"setters": 1}, state={"family": "x"})
    shop.resource("setters", 0)
    shop.job("A", family="x")
    shop.job("B", family="y")
    assert shop.plan() == [("A", "mon 08:00", "mon 09:00")]
    assert shop.set_aside() == {"B": "Its changeover on M1 needs 1 of setters, and the plant has none."}
    shop.sql("UPDATE resource SET capacity = 1")
    assert len(shop.plan()) == 2 and not shop.set_aside()


def test_without_a_fitter_a_machine_runs_the_most_urgent_jobs_until_it_must_stop(shop):
    shop.machine(modes=[(150, 30)], maintenance_needs={"fitters": 1})
    shop.resource("fitters", 0)
    for name, due in (("A", "mon 15:00"), ("B", "mon 09:00"), ("C", "mon 10:00")):
        shop.job(name, due_at=due)
    shop.plan()
    assert shop.sequence() == ["B", "C"]
    assert shop.set_aside() == {
        "A": "It must wait for a maintenance stop of M1, which needs 1 of fitters, and the plant has none."
    }
