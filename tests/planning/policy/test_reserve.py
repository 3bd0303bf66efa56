"""Time kept free for orders to come. The machine works around the clock, and a job is due 40 hours after it arrives."""

from datetime import timedelta

import pytest

from dueline.db.commands import reports
from dueline.db.commands.job_edits import edit_job
from dueline.db.queries.plans import read_list_states
from dueline.db.queries.snapshot import take_snapshot
from dueline.planning.inputs.cells import prepare
from dueline.planning.plan import plan_cells
from support.cycles import LIMITS
from support.plants import at

HOUR = timedelta(hours=1)
NOW = at("mon 08:00") + 20 * HOUR
MARGIN = timedelta(minutes=30)


@pytest.fixture
def busy(shop):
    """It has seen 20 hours in which new orders alone would fill it. They are gone again."""
    shop.rules(early_cost=1, safety_margin_minutes=30)
    shop.machine(calendar=None)
    for hour in range(0, 20, 2):
        now = at("mon 08:00") + hour * HOUR
        shop.job(f"past{hour}", 110, due_at=now + 40 * HOUR)
        shop.plan(now)
        shop.do(now, reports.cancel_job, f"past{hour}")
    return shop


def load_book(shop):
    """They fit just in time, one after the other, from 30 hours on."""
    for number, name in enumerate("ABCDE"):
        due = NOW + (40 + 10 * number) * HOUR
        shop.job(name, 540, due_at=due, early_cost=1 + number / 10, late_cost=20)
    shop.plan(NOW)
    return shop.entries()


def test_a_busy_machine_works_ahead(busy):
    entries = load_book(busy)
    assert [entry.job_id for entry in entries] == list("ABCDE")
    assert entries[0].start_at == NOW
    assert all(entry.end_at <= entry.due_at - MARGIN for entry in entries)
    assert busy.run().cost == busy.run().due_order_cost > 10


@pytest.mark.parametrize(("margin", "saves_changeovers"), [(0, False), (30, True)])
def test_only_a_machine_that_is_short_of_time_runs_families_together(busy, margin, saves_changeovers):
    busy.rules(safety_margin_minutes=margin)
    busy.sql("UPDATE machine SET default_setup_minutes = 60")
    for number, name in enumerate("ABCDE"):
        busy.job(name, 480, due_at=NOW + (60 + 10 * number) * HOUR, family="XY"[number % 2], late_cost=20)
    busy.plan(NOW)
    assert (sum(bool(entry.setup_end_at) for entry in busy.entries()) < 5) == saves_changeovers
    assert busy.run().tardy_jobs == 0


def test_a_job_that_is_dear_to_have_early_stays_just_in_time(busy):
    load_book(busy)
    busy.do(NOW, edit_job, "C", {"early_cost": 15})
    busy.plan(NOW)
    assert busy.entry("C").end_at == busy.entry("C").due_at - MARGIN
    assert busy.entry("B").end_at < busy.entry("B").due_at - MARGIN


def test_a_busy_machine_works_ahead_on_early_steps_too(busy):
    busy.machine("M2", calendar=None)
    for number, name in enumerate("ABCDE"):
        busy.job(f"{name}1", 540, order_id=name, step=1)
        busy.job(f"{name}2", 30, order_id=name, step=2, machine_id="M2", due_at=NOW + (42 + 10 * number) * HOUR)
    busy.plan(NOW)
    assert busy.entry("A1").start_at == NOW
    assert all(entry.end_at == entry.due_at - MARGIN for entry in busy.entries("M2"))


def test_a_what_if_does_not_work_ahead(busy):
    published = load_book(busy)
    plan = plan_cells(prepare(take_snapshot(busy.database, NOW)).cells, LIMITS)
    expected = [(entry.job_id, entry.due_at - MARGIN) for entry in published]
    assert [(entry.job_id, entry.end_at) for entry in plan.lists["M1"]] == expected


def test_a_job_with_room_around_it_is_still_just_in_time(busy):
    busy.job("alone", 60, due_at=NOW + 70 * HOUR)
    busy.plan(NOW)
    assert busy.entry("alone").end_at == NOW + 70 * HOUR - MARGIN


def test_without_a_safety_margin_nothing_is_kept_free(busy):
    busy.rules(safety_margin_minutes=0)
    assert all(entry.end_at == entry.due_at for entry in load_book(busy))


def test_loading_an_order_book_is_not_taken_for_a_rush_of_orders(shop):
    shop.rules(early_cost=1, safety_margin_minutes=30)
    shop.machine(calendar=None)
    shop.plan(NOW - HOUR)
    assert all(entry.end_at == entry.due_at - MARGIN for entry in load_book(shop))
    shop.plan(NOW + 30 * HOUR + MARGIN)
    assert sum(shop.read(read_list_states)["M1"].arrivals["work"]) < 18 * 60


def test_a_night_is_no_part_of_the_margin(shop):
    shop.rules(early_cost=1, safety_margin_minutes=120)
    shop.machine()
    shop.job("morning", 30, due_at="tue 08:30")
    assert shop.plan() == [("morning", "mon 14:00", "mon 14:30")]


def test_the_margin_is_not_worth_a_weekend(shop):
    shop.rules(early_cost=1, safety_margin_minutes=120)
    shop.machine()
    shop.job("monday", 30, due_at=at("mon 09:00") + 7 * 24 * HOUR)
    shop.job("saturday", 30, due_at="sat 12:00")
    assert shop.plan("fri 08:00") == [("saturday", "fri 13:30", "fri 14:00"), ("monday", "fri 15:31", "mon 08:01")]
