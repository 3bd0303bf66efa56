from datetime import date

import pytest

from dueline.db.commands.job_edits import pin_job
from dueline.db.commands.reports import finish_job, start_job
from dueline.db.queries.outcomes import DayTotals, Totals
from dueline.db.queries.plant import read_plant
from dueline.db.queries.snapshot import take_snapshot
from dueline.db.records.plans import OUTSIDE
from dueline.planning.inputs.cells import prepare
from dueline.planning.model.translation import translate
from dueline.planning.outcomes import realised
from support.plants import at
from support.whatifs import compare

DAY = 24 * 60


def add_order(shop, *steps, name="O", **columns):
    """A step is a machine, for an hour's work there, or the lead time of an outside step."""
    for number, step in enumerate(steps, 1):
        place = {"machine_id": step} if isinstance(step, str) else {"machine_id": None, "outside": True}
        minutes = 60 if isinstance(step, str) else step
        shop.job(f"{name}{number}", minutes, order_id=name, step=number, **place, **columns)


@pytest.fixture
def shop(shop):
    shop.machine("M1")
    shop.machine("M2")
    return shop


def test_a_successor_waits_for_the_lead_time_on_the_clock(any_shop):
    shop = any_shop
    shop.machine("M1")
    add_order(shop, "M1", 2 * DAY, "M1", due_at="fri 16:00")
    shop.rules(step_buffer_minutes=0)
    assert shop.plan() == [("O1", "mon 08:00", "mon 09:00"), ("O3", "wed 09:00", "wed 10:00")]
    assert shop.spans(OUTSIDE) == [("O2", "mon 09:00", "wed 09:00")]
    assert (shop.entry("O2").kind, shop.entry("O2").order_due_at) == ("outside", at("fri 16:00"))
    assert shop.entry("O3").waits_for == "the outside step O2, which ends Wed 4 Mar 09:00"
    assert shop.sql("SELECT job_id FROM dispatch_list ORDER BY 1") == [("O1",), ("O3",)]
    assert shop.set_aside() == {}


def test_outside_steps_run_side_by_side_first_in_a_row_or_alone(shop):
    add_order(shop, DAY, 120, "M1", name="A")
    add_order(shop, DAY, name="B", due_at="mon 16:00")
    assert shop.plan() == [("A3", "tue 10:00", "tue 11:00")]
    assert shop.spans(OUTSIDE) == [
        ("A1", "mon 08:00", "tue 08:00"),
        ("B1", "mon 08:00", "tue 08:00"),
        ("A2", "tue 08:00", "tue 10:00"),
    ]
    assert (shop.run().tardy_jobs, shop.run().tardiness_cost) == (1, 160)
    assert shop.entry("B1").why_late == "Ends 16h late after its lead time. It cannot end sooner."


def test_an_order_that_ends_outside_is_judged_by_that_end(shop):
    shop.job("other", 240, due_at="tue 16:00")
    add_order(shop, "M1", 3 * DAY, due_at="thu 09:00")
    assert [name for name, _, _ in shop.plan()] == ["O1", "other"]
    assert (shop.entry("O1").order_end_at, shop.entry("O1").order_late) == (at("thu 09:00"), False)
    shop.plan("mon 10:00")
    assert (shop.entry("O1").order_late, shop.run().tardy_jobs, shop.run().tardiness_cost) == (True, 1, 20)
    shop.do("mon 11:00", finish_job, "O1")
    shop.do("thu 12:00", finish_job, "O2")
    thursday = date(2026, 3, 5)
    assert shop.read(realised, shop.read(read_plant), [thursday]) == [DayTotals(thursday, OUTSIDE, Totals(1, 1, 0, 30))]


def test_the_lead_time_counts_from_the_predecessor_until_a_start_is_reported(shop):
    add_order(shop, "M1", 2 * DAY, "M2")
    shop.do("mon 09:00", finish_job, "O1")
    assert shop.plan("tue 08:00", "M2") == [("O3", "wed 09:00", "wed 10:00")]
    assert shop.entry("O2").running
    shop.do("tue 10:00", start_job, "O2")
    assert shop.plan("tue 12:00", "M2") == [("O3", "thu 10:00", "thu 11:00")]


def test_an_overdue_step_holds_its_successor_until_now_and_leaves_the_list_when_done(shop):
    add_order(shop, DAY, "M1")
    shop.do("mon 08:00", start_job, "O1")
    assert shop.plan("wed 11:00") == [("O2", "wed 11:00", "wed 12:00")]
    assert shop.entry("O1").overrunning
    shop.do("wed 11:30", finish_job, "O1")
    assert shop.plan("wed 11:30") == [("O2", "wed 11:30", "wed 12:30")]
    assert shop.spans(OUTSIDE) == []
    assert shop.sql("SELECT machine_id FROM machine_plan ORDER BY 1") == [("M1",), ("M2",)]


def test_feedback_by_sql_that_skips_the_outside_steps_finishes_them(shop):
    add_order(shop, "M1", 5 * DAY, DAY, "M2", "M1")
    shop.sql("UPDATE job SET status = 'done' WHERE id IN ('O1', 'O4')")
    assert shop.plan() == [("O5", "mon 08:00", "mon 09:00")]
    assert (shop.spans(OUTSIDE), shop.set_aside()) == ([], {})


def test_the_lead_time_does_not_delay_a_parallel_step(shop):
    shop.job("sent", DAY, machine_id=None, outside=True, order_id="O", step=2)
    for name, step, minutes, machine in (("cut", 1, 60, "M1"), ("mill", 2, 480, "M2"), ("join", 3, 60, "M1")):
        shop.job(name, minutes, machine_id=machine, order_id="O", step=step)
    assert shop.plan()[-1] == ("join", "tue 09:00", "tue 10:00")


def test_steps_in_the_middle_of_a_routing_add_nothing_to_the_search(shop):
    add_order(shop, "M1", DAY, 60, "M2", lag_minutes=5)
    [cell] = prepare(take_snapshot(shop.database, at("mon 08:00"))).cells
    problem = translate(cell).problem
    assert [(job.id, job.after, job.lag) for job in problem.jobs] == [("O1", (), 5), ("O4", ("O1",), DAY + 75)]
    assert [machine.id for machine in problem.machines] == ["M1", "M2", OUTSIDE]


def test_a_pinned_step_does_not_idle_its_machine_while_its_order_is_outside(shop):
    add_order(shop, "M1", 2 * DAY, "M2")
    shop.job("other", machine_id="M2", due_at="mon 12:00")
    shop.do("mon 08:00", pin_job, "O3")
    assert [name for name, _, _ in shop.plan(machine="M2")] == ["other", "O3"]
    assert shop.entry("O1").frozen
    shop.do("mon 09:00", finish_job, "O1")
    assert [name for name, _, _ in shop.plan("wed 10:00", "M2")] == ["O3", "other"]


def test_time_passing_keeps_the_sequences_and_starts_no_search(shop):
    shop.rules(early_cost=1, frozen_horizon_minutes=30)
    add_order(shop, "M1", DAY, "M2", DAY, name="A", due_at="fri 12:00")
    add_order(shop, DAY, "M2", "M1", name="B", due_at="tue 12:00")
    shop.plan()
    before = shop.sequence("M1"), shop.sequence("M2")
    result = shop.cycle("mon 10:00")
    assert (result.error, result.searched_cells) == (None, 0)
    assert (shop.sequence("M1"), shop.sequence("M2")) == before
    assert shop.entry("B1").start_at == at("mon 10:00")


def test_old_intervals_of_outside_steps_are_settled(shop):
    for name, week in (("A", 0), ("B", 2)):
        add_order(shop, DAY, name=name)
        shop.do(at("mon 08:00", week), start_job, f"{name}1")
    shop.do("tue 08:00", finish_job, "A1")
    shop.do(at("tue 08:00", 2), finish_job, "B1")
    add_order(shop, DAY, name="C")
    shop.plan(at("tue 09:00", 2))
    assert shop.sql("SELECT job_id FROM activity WHERE NOT settled") == [("B1",)]


def test_a_what_if_sees_an_order_that_ends_outside(shop):
    add_order(shop, "M1", DAY, "M2", DAY, due_at="wed 12:00")
    shop.plan()
    comparison = compare(shop, change_jobs=[{"id": "O1", "duration": "7h"}])
    assert [each.name for each in comparison.turn_late] == ["O"]
    assert comparison.after.plan.figures[OUTSIDE].tardy_jobs == 1
