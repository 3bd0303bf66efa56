import random
from datetime import timedelta

import pytest

from dueline.db.commands import reports
from dueline.db.commands.job_edits import edit_job, pin_job, unpin_job
from dueline.planning.policy.search import SearchLimits
from support.plants import at


def busy_machine(shop):
    shop.rules(early_cost=1)
    shop.machine(modes=[(300, 30), (420, 50)])
    draw = random.Random(1)
    for number in range(14):
        due = at("mon 12:00") + timedelta(minutes=draw.randrange(3000))
        shop.job(f"J{number}", draw.randrange(20, 180), due_at=due, late_cost=draw.randrange(5, 30))


def test_two_cycles_without_a_change_give_the_same_list(any_shop):
    busy_machine(any_shop)
    any_shop.plan()
    first = any_shop.entries()
    any_shop.sql("UPDATE job SET family = NULL")
    any_shop.plan(effort=SearchLimits(iterations=10, seed=5))
    assert any_shop.entries() == first
    assert "stop" in any_shop.sequence()


def test_time_passing_only_retimes(shop):
    busy_machine(shop)
    shop.plan()
    jobs = [name for name in shop.sequence() if name != "stop"]
    result = shop.cycle("tue 09:00")
    assert result.searched_cells == 0
    assert [name for name in shop.sequence() if name != "stop"] == jobs
    assert shop.entries()[0].start_at >= at("tue 09:00")


def test_the_job_with_the_higher_late_cost_is_the_one_on_time(shop):
    shop.machine()
    shop.job("cheap", 120, due_at="mon 10:00", late_cost=5)
    shop.job("dear", 120, due_at="mon 10:00", late_cost=50)
    shop.plan()
    assert shop.sequence() == ["dear", "cheap"]
    assert (shop.run().tardy_jobs, shop.run().tardiness_cost, shop.run().due_order_cost) == (1, 10, 100)


def test_a_new_sequence_must_save_the_margin(shop):
    shop.rules(min_saving=5)
    shop.machine()
    shop.job("A", due_at="mon 09:00", late_cost=11)
    shop.job("B", due_at="mon 09:00", late_cost=10)
    shop.plan()
    shop.do("mon 08:00", edit_job, "B", {"late_cost": 14})
    shop.plan()
    assert shop.sequence() == ["A", "B"]
    shop.do("mon 08:00", edit_job, "B", {"late_cost": 51})
    shop.plan()
    assert shop.sequence() == ["B", "A"]
    assert "The sequence changed, which saves 40.00 EUR." in shop.changes()


def test_a_costly_backlog_does_not_keep_a_rush_job_from_the_front(shop):
    shop.rules(min_saving=5, min_saving_percent=5)
    shop.machine()
    for name in "ABCD":
        shop.job(name, due_at=at("mon 08:00") - timedelta(days=30))
    shop.plan()
    shop.job("rush", due_at="mon 09:00", late_cost=100)
    shop.plan()
    assert shop.sequence()[0] == "rush"


@pytest.mark.parametrize(("due", "place"), [("mon 08:30", 0), ("mon 10:00", 3)])
def test_the_next_jobs_give_way_for_a_small_saving_only_to_keep_a_job_on_time(shop, due, place):
    shop.rules(min_saving=5, safety_margin_minutes=120)
    shop.machine()
    for name in "ABC":
        shop.job(name, 30, due_at="mon 16:00")
    shop.plan()
    shop.job("new", 30, due_at=due)
    shop.plan()
    assert (shop.sequence().index("new"), shop.run().tardy_jobs) == (place, 0)


def test_a_saving_further_down_is_taken_without_disrupting_the_next_jobs(shop):
    shop.rules(min_saving=5)
    shop.machine()
    for number, name in enumerate("ABCDE"):
        shop.job(name, due_at="mon 08:00", late_cost=50 if number < 3 else 10 - number)
    shop.do("mon 08:00", edit_job, "A", {"late_cost": 52})
    shop.do("mon 08:00", edit_job, "B", {"late_cost": 51})
    shop.plan()
    assert shop.sequence() == list("ABCDE")
    shop.do("mon 08:00", edit_job, "B", {"late_cost": 55})
    shop.do("mon 08:00", edit_job, "E", {"late_cost": 40})
    shop.plan()
    assert shop.sequence() == list("ABCED")


def test_a_new_job_gets_its_place_without_resequencing_the_others(shop):
    shop.machine()
    for hour, name in enumerate("ABCDE"):
        shop.job(name, due_at=at("mon 09:00") + timedelta(hours=hour + (hour > 2)))
    shop.plan()
    before = shop.sequence()
    shop.job("new", due_at="mon 12:00")
    shop.plan()
    assert [name for name in shop.sequence() if name != "new"] == before
    assert shop.run().tardy_jobs == 0
    assert shop.changes().startswith("Added: new.")


def test_jobs_within_the_frozen_horizon_stay_ahead_of_a_rush_job(shop):
    shop.rules(frozen_horizon_minutes=90)
    shop.machine()
    for hour, name in enumerate("ABC", 9):
        shop.job(name, due_at=f"mon {hour}:00")
    shop.plan()
    shop.job("rush", due_at="mon 09:00", late_cost=1000)
    shop.plan()
    assert shop.sequence() == ["A", "B", "rush", "C"]
    assert [entry.frozen for entry in shop.entries()] == [True, True, False, False]


def test_a_frozen_job_gives_way_when_it_cannot_start(shop):
    shop.rules(frozen_horizon_minutes=90)
    shop.machine()
    shop.job("A", due_at="mon 09:00")
    shop.job("B", due_at="mon 10:00")
    shop.plan()
    shop.do("mon 08:00", edit_job, "A", {"release_at": at("tue 08:00")})
    assert shop.plan() == [("B", "mon 08:00", "mon 09:00"), ("A", "tue 08:00", "tue 09:00")]


def test_pinned_jobs_run_next_as_they_were_pinned(shop):
    shop.rules(early_cost=1, frozen_horizon_minutes=30)
    shop.machine()
    shop.job("urgent", due_at="mon 09:00")
    shop.job("A", due_at="fri 12:00")
    shop.job("B", due_at="thu 12:00")
    shop.plan()
    shop.do("mon 07:58", pin_job, "A")
    shop.do("mon 07:59", pin_job, "B")
    assert shop.plan()[:2] == [("A", "mon 08:00", "mon 09:00"), ("B", "mon 09:00", "mon 10:00")]
    assert "with A and B pinned to the front" in shop.changes()
    shop.do("mon 08:00", unpin_job, "B")
    shop.do("mon 08:00", reports.start_job, "A")
    shop.plan()
    assert shop.sequence() == ["A", "urgent", "B"]


def test_the_plan_aims_early_by_the_margin_in_working_time_and_reports_against_the_true_due_time(shop):
    shop.rules(early_cost=2, safety_margin_minutes=30)
    shop.machine()
    shop.job("A", due_at="mon 12:00")
    shop.job("B", due_at="tue 20:00")
    assert shop.plan() == [("A", "mon 10:30", "mon 11:30"), ("B", "tue 14:30", "tue 15:30")]
    assert shop.entry("A").due_at == at("mon 12:00")
    assert (shop.run().earliness_cost, shop.run().tardy_jobs) == (2 * 0.5 + 2 * 4.5, 0)


def test_a_job_that_can_just_make_it_is_not_given_up_for_the_margin(shop):
    shop.rules(safety_margin_minutes=30, earliness_weight=0, tardiness_weight=0, tardy_jobs_weight=1)
    shop.machine()
    shop.job("tight", due_at="mon 09:10")
    shop.job("easy", due_at="mon 12:00")
    shop.plan()
    assert shop.sequence() == ["tight", "easy"]
    assert shop.run().search_cost == 0


def test_a_due_date_without_a_time_is_any_time_that_day(shop):
    shop.rules(early_cost=1, timezone="Asia/Bangkok")
    shop.machine()
    shop.sql("INSERT INTO job (id, machine_id, duration_minutes, due_at) VALUES ('A', 'M1', 60, '2026-03-04')")
    shop.plan()
    assert at("wed 01:00") < shop.entry("A").end_at <= at("wed 09:00")
    assert shop.run().cost == 0
