import time
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dueline.db.commands.plant_edits import add_downtime, add_extra_shift
from dueline.db.records.plant import DowntimeRecord, SpanRecord
from dueline.planning.inputs.calendar import WorkingTime
from support.plants import DAYS, at


def test_a_long_job_pauses_overnight(shop):
    shop.machine()
    shop.job("A", 20 * 60)
    assert shop.plan() == [("A", "mon 08:00", "wed 12:00")]


def test_a_job_pauses_over_lunch(shop):
    shop.calendar("split", ["09:00-13:00", "14:00-18:00"])
    shop.machine(calendar="split")
    shop.job("A", 6 * 60)
    assert shop.plan() == [("A", "mon 09:00", "mon 16:00")]


def test_a_job_released_on_saturday_fills_the_next_week(shop):
    shop.machine()
    shop.job("A", 40 * 60, release_at="sat 10:00")
    shop.plan()
    assert (shop.entry("A").start_at, shop.entry("A").end_at) == (at("mon 08:00", week=1), at("fri 16:00", week=1))


def test_a_job_pauses_over_the_weekend(shop):
    shop.calendar("long-friday", fri=["08:00-16:30"])
    shop.machine(calendar="long-friday")
    shop.job("A", 120)
    assert shop.plan("fri 15:30") == [("A", "fri 15:30", "mon 09:00")]


def test_a_night_shift_has_no_gap_at_midnight(shop):
    shop.calendar("night", ["22:00-06:00"])
    shop.machine(calendar="night")
    shop.job("A", 7 * 60, may_pause=False)
    assert shop.plan("mon 22:00") == [("A", "mon 22:00", "tue 05:00")]


def test_a_shift_of_a_whole_day_holds_24_hours(shop):
    shop.calendar("whole", ["00:00-24:00"])
    shop.machine(calendar="whole")
    shop.job("A", 24 * 60)
    assert shop.plan() == [("A", "mon 08:00", "tue 08:00")]


def test_shifts_follow_the_plants_clock_and_not_the_servers(any_shop, server_in_brussels):
    any_shop.rules(timezone="Asia/Bangkok")
    any_shop.machine()
    any_shop.job("A")
    assert any_shop.plan("mon 00:00") == [("A", "mon 01:00", "mon 02:00")]


@pytest.fixture
def server_in_brussels(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Europe/Brussels")
        patch.setenv("PGTZ", "Europe/Brussels")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("begins", "hours"), [(datetime(2026, 3, 28, 21, tzinfo=UTC), 7), (datetime(2026, 10, 24, 20, tzinfo=UTC), 9)]
)
def test_a_night_with_a_clock_change_has_its_true_length(shop, begins, hours):
    shop.rules(timezone="Europe/Berlin")
    shop.calendar("night", ["22:00-06:00"], days=DAYS)
    shop.machine(calendar="night")
    shop.job("A", hours * 60, pinned_at=begins)
    shop.job("B", 1)
    shop.plan(begins - timedelta(hours=3))
    assert (shop.entry("A").start_at, shop.entry("A").end_at) == (begins, begins + timedelta(hours=hours))
    assert shop.entry("B").start_at == begins + timedelta(hours=hours + 16)


def test_a_job_pauses_over_a_holiday(shop):
    shop.calendar("festive", holidays=[date(2026, 3, 3)])
    shop.machine(calendar="festive")
    shop.job("A", 600)
    assert shop.plan() == [("A", "mon 08:00", "wed 10:00")]


@pytest.mark.parametrize(("clear", "span"), [(False, ("mon 08:00", "wed 10:00")), (True, ("wed 08:00", "thu 10:00"))])
def test_a_job_pauses_over_downtime_unless_the_machine_must_be_clear(shop, clear, span):
    shop.machine()
    blocked = DowntimeRecord(start_at=at("tue 00:00"), end_at=at("wed 00:00"), clear_machine=clear)
    shop.do("mon 07:00", add_downtime, "M1", blocked)
    shop.job("A", 600)
    assert shop.plan() == [("A", *span)]


def test_spans_that_touch_do_not_conflict(shop):
    shop.machine()
    shop.job("A", 30, release_at="mon 10:30", due_at="mon 11:00")
    shop.job("B", 30, release_at="mon 11:00", due_at="mon 11:30")
    assert shop.plan() == [("A", "mon 10:30", "mon 11:00"), ("B", "mon 11:00", "mon 11:30")]
    assert shop.run().tardy_jobs == 0


def test_an_extra_shift_is_worked(shop):
    shop.machine()
    shop.job("A", 180)
    shop.do("fri 08:00", add_extra_shift, "M1", SpanRecord(start_at=at("sat 06:00"), end_at=at("sat 12:00")))
    assert shop.plan("fri 15:00") == [("A", "fri 15:00", "sat 08:00")]


def test_the_calendar_holds_for_work_that_reaches_years_ahead(shop):
    shop.machine(default_setup_minutes=40 * 60 * 50)
    shop.job("A", 40 * 60, family="steel")
    shop.plan()
    assert shop.entry("A").end_at == at("fri 16:00", week=50)


def test_periodic_stops_keep_to_the_clock_and_count_their_jobs(shop):
    periodic = {"periodic_anchor_at": at("mon 06:00"), "periodic_every_minutes": 210, "periodic_duration_minutes": 30}
    shop.machine(calendar=None, max_jobs=2, **periodic)
    for number, name in enumerate("ABC"):
        shop.job(name, 20, due_at=at("mon 07:00") + timedelta(minutes=number), late_cost=30 - 10 * number)
    shop.job("done", 20, status="done", started_at="mon 07:00", finished_at="mon 07:20")
    assert shop.plan() == [
        ("A", "mon 08:00", "mon 08:20"),
        ("stop", "mon 10:00", "mon 10:30"),
        ("B", "mon 10:30", "mon 10:50"),
        ("C", "mon 10:50", "mon 11:10"),
    ]
    assert shop.plan("mon 10:10")[:2] == [("stop", "mon 10:00", "mon 10:30"), ("A", "mon 10:30", "mon 10:50")]


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 8))), st.integers(-3, 50), st.integers(1, 20))
def test_working_time_agrees_with_counting_minutes(closed, start, minutes):
    working = WorkingTime((begin, begin + length) for begin, length in closed)
    is_open = [tick for tick in range(-40, 100) if not any(0 <= tick - begin < length for begin, length in closed)]
    later = [tick for tick in is_open if tick >= start]
    earlier = [tick for tick in is_open if tick < start]
    assert working.next_open(start) == later[0]
    assert working.after(start, minutes) == later[minutes - 1] + 1
    assert working.before(start, minutes) == earlier[-minutes]
    assert working.between(start, start + minutes) == sum(tick < start + minutes for tick in later)
