"""Steps that overlap, on two machines that work on weekdays from 08:00 to 16:00."""

import pytest

from dueline.db.commands import reports
from dueline.db.commands.job_edits import edit_job


def cut_and_drill(shop, cutting=360, drilling=360, lot=10, **columns):
    shop.machine("CUT")
    shop.machine("DRILL")
    shop.job("W10", cutting, machine_id="CUT", order_id="W", step=10, quantity=60)
    columns = {"quantity": 60, "transfer_quantity": lot} | columns
    shop.job("W20", drilling, machine_id="DRILL", order_id="W", step=20, **columns)


@pytest.mark.parametrize(
    ("columns", "drilling"),
    [
        ({}, ("mon 09:00", "mon 15:00")),
        ({"quantity": None}, ("mon 09:00", "mon 15:00")),
        ({"lot": 50}, ("mon 13:00", "tue 11:00")),
        ({"lag_minutes": 30}, ("mon 09:30", "mon 15:30")),
        ({"drilling": 60}, ("mon 13:10", "mon 14:10")),
        ({"lot": 60}, ("mon 14:00", "tue 12:00")),
        ({"lot": None}, ("mon 14:00", "tue 12:00")),
    ],
)
def test_a_step_begins_with_the_first_lot_and_never_runs_out_of_pieces(shop, columns, drilling):
    cut_and_drill(shop, **columns)
    assert shop.plan(machine="CUT") == [("W10", "mon 08:00", "mon 14:00")]
    assert shop.times("W20") == [drilling]
    shop.do("mon 08:00", reports.start_job, "W10")
    shop.plan("mon 08:20")
    assert shop.times("W20") == [drilling]


def test_the_list_says_that_it_waits_for_pieces(any_shop):
    cut_and_drill(any_shop, due_at="mon 14:30")
    any_shop.plan()
    assert any_shop.entry("W20").waits_for.startswith("enough pieces from the step W10 on CUT")
    assert "Ends 30m late on DRILL. It cannot end sooner." in any_shop.entry("W20").why_late


def test_it_can_begin_at_once_when_the_running_step_is_far_enough(shop):
    cut_and_drill(shop)
    shop.do("mon 08:00", reports.start_job, "W10")
    assert shop.plan("mon 11:00", "DRILL") == [("W20", "mon 11:00", "tue 09:00")]


def test_a_running_step_ends_a_lot_after_the_running_step_before_it(shop):
    cut_and_drill(shop, drilling=60)
    shop.job("next", machine_id="DRILL")
    shop.do("mon 08:00", reports.start_job, "W10")
    shop.do("mon 09:00", reports.start_job, "W20")
    assert shop.plan("mon 11:00", "DRILL") == [("W20", "mon 09:00", "mon 14:10"), ("next", "mon 14:10", "mon 15:10")]
    assert not shop.entry("W20").overrunning


def test_the_last_lot_of_a_step_that_is_partly_done_takes_its_full_time(shop):
    cut_and_drill(shop, done_minutes=240)
    assert shop.plan(machine="DRILL") == [("W20", "mon 13:00", "mon 15:00")]


def test_a_step_overlaps_what_is_left_of_the_one_before(shop):
    cut_and_drill(shop)
    shop.sql("UPDATE job SET done_minutes = 300 WHERE id = 'W10'")
    assert shop.plan(machine="DRILL") == [("W20", "mon 08:10", "mon 14:10")]


def test_a_new_quantity_changes_the_lots_share(shop):
    cut_and_drill(shop)
    shop.plan()
    shop.do("mon 08:00", edit_job, "W20", {"quantity": 30})
    assert shop.plan(machine="DRILL") == [("W20", "mon 10:00", "mon 16:00")]


def test_a_supplier_returns_all_pieces_at_once(shop):
    shop.machine()
    shop.job("plate", 120, outside=True, machine_id=None, order_id="W", step=10, quantity=60)
    shop.job("pack", order_id="W", step=20, quantity=60, transfer_quantity=10)
    assert shop.plan() == [("pack", "mon 10:00", "mon 11:00")]
