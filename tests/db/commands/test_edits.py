from datetime import date

import pytest

from dueline.db.commands import job_edits, plant_edits
from dueline.db.commands.job_edits import add_job, edit_job
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.jobs import read_job
from dueline.db.queries.plant import read_calendars, read_machine, read_plant
from dueline.db.records.plant import (
    CalendarPeriodRecord,
    CalendarRecord,
    DowntimeRecord,
    ModeRecord,
    ShiftRecord,
    SpanRecord,
)
from support.plants import SUPERVISOR, add_machine, at, sql

NOW = "mon 08:00"


def test_a_job_is_stored_as_it_was_added_and_the_log_says_by_whom(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("first")
    values = {"id": "A", "durations": {"M1": 50}, "duration_minutes": 60, "due_at": at("tue 12:00"), "after": ["first"]}
    assert shop.do(NOW, add_job, values) == shop.read(read_job, "A")
    assert shop.sql("SELECT who, action, job_id FROM change_log") == [("tester", "add", "A")]
    with pytest.raises(EditError, match="There is a job 'A' already"):
        shop.do(NOW, add_job, values)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"duration_minutes": 0}, "duration_minutes is '0', but it must be greater than or equal to 1"),
        ({"colour": "red"}, "there is no such field"),
        ({"machine_id": "M9"}, "There is no machine 'M9'"),
        ({"machine_id": None}, "A needs a machine"),
        ({"after": ["Z"]}, "there is no such job"),
        ({"after": ["C"]}, "A would wait for itself: A after C after B after A"),
    ],
)
def test_a_bad_edit_is_refused_and_changes_nothing(shop, changes, message):
    shop.machine()
    shop.job("A", order_id="O", step=1)
    shop.job("B", order_id="O", step=2)
    shop.job("C", after=["B"])
    before = shop.read(read_job, "A")
    with pytest.raises(EditError, match=message):
        shop.do(NOW, edit_job, "A", changes)
    assert shop.read(read_job, "A") == before


def test_an_edit_keeps_what_plain_sql_changed_meanwhile_and_refuses_to_overwrite_it(any_shop):
    shop = any_shop
    shop.machine()
    shop.job("A")
    seen = shop.read(read_job, "A")
    shop.sql("UPDATE job SET duration_minutes = 90")
    with pytest.raises(ConflictError, match="changed the duration_minutes of A"):
        shop.do(NOW, edit_job, "A", {"duration_minutes": 70}, seen=seen)
    saved = shop.do(NOW, edit_job, "A", {"duration_minutes": 60, "late_cost": 3}, seen=seen)
    assert (saved.duration_minutes, saved.late_cost) == (90, 3)


def test_an_edit_mends_a_row_that_could_not_be_read(shop):
    shop.machine()
    shop.job("A")
    shop.sql("UPDATE job SET duration_minutes = 'long', due_at = 'soon'")
    with pytest.raises(EditError, match="duration_minutes is 'long'"):
        shop.do(NOW, edit_job, "A", {"late_cost": 3})
    shop.do(NOW, edit_job, "A", {"duration_minutes": 30})
    assert shop.read(read_job, "A").fault is None


def test_a_plant_can_be_built_by_edits(any_shop):
    shop = any_shop
    shift = ShiftRecord(weekday=0, start_minute=22 * 60, end_minute=30 * 60)
    night = CalendarRecord(id="night", shifts=(shift,), holidays=(date(2026, 3, 9),))
    modes = (ModeRecord(max_run_minutes=240, duration_minutes=30), ModeRecord(max_run_minutes=300, duration_minutes=45))
    span = {"start_at": at("tue 08:00"), "end_at": at("tue 09:00")}
    shop.do(NOW, plant_edits.edit_plant, {"currency": "THB"})
    shop.do(NOW, plant_edits.save_calendar, night)
    shop.do(NOW, plant_edits.save_machine, "M1", {"name": "Mill"})
    shop.do(NOW, plant_edits.save_machine, "M1", {"calendar_id": "night"})
    shop.do(NOW, plant_edits.set_modes, "M1", modes, seen=())
    shop.do(NOW, plant_edits.add_downtime, "M1", DowntimeRecord(**span, reason="power cut"))
    shop.do(NOW, plant_edits.add_extra_shift, "M1", SpanRecord(**span))
    machine = shop.read(read_machine, "M1")
    assert (machine.name, machine.calendar, machine.modes) == ("Mill", night, modes)
    assert shop.read(read_plant).currency == "THB"
    shop.do(NOW, plant_edits.remove_downtime, machine.downtime[0].id)
    shop.do(NOW, plant_edits.remove_extra_shift, machine.extra_shifts[0].id)
    assert shop.read(read_machine, "M1") == machine.model_copy(update={"downtime": (), "extra_shifts": ()})
    assert shop.sql("SELECT count(*) FROM change_log") == [(9,)]
    with pytest.raises(ConflictError, match="the maintenance of M1"):
        shop.do(NOW, plant_edits.set_modes, "M1", modes[:1], seen=())
    with pytest.raises(EditError, match="a longer run than the one before"):
        shop.do(NOW, plant_edits.set_modes, "M1", modes[::-1])
    with pytest.raises(EditError, match="no such time zone"):
        shop.do(NOW, plant_edits.edit_plant, {"timezone": "Berlin"})


def test_edits_of_the_rules_and_of_a_machine_merge_unless_they_collide(any_shop):
    shop = any_shop
    shop.machine()
    rules = shop.read(read_plant)
    machine = {"name": None, "machine_group": None, "calendar_id": "days"}
    shop.do(NOW, plant_edits.edit_plant, {"late_cost": 20})
    shop.do(NOW, plant_edits.save_machine, "M1", {"calendar_id": None})
    shop.calendar("nights")
    with pytest.raises(ConflictError, match="the late_cost of the plant"):
        shop.do(NOW, plant_edits.edit_plant, {"late_cost": 30}, seen=rules)
    with pytest.raises(ConflictError, match="the calendar_id of M1"):
        shop.do(NOW, plant_edits.save_machine, "M1", {"calendar_id": "nights"}, seen=machine)
    shop.do(NOW, plant_edits.edit_plant, {"late_cost": rules.late_cost, "currency": "CHF"}, seen=rules)
    shop.do(NOW, plant_edits.save_machine, "M1", machine | {"name": "Mill"}, seen=machine)
    rules = shop.read(read_plant)
    machine = shop.read(read_machine, "M1")
    assert (rules.late_cost, rules.currency, machine.name, machine.calendar) == (20, "CHF", "Mill", None)


def test_a_calendar_keeps_the_breaks_periods_and_holidays_that_an_edit_leaves_out(any_shop):
    def save(**parts):
        any_shop.do(NOW, plant_edits.save_calendar, CalendarRecord(id="early", **parts))
        return any_shop.read(read_calendars)["early"]

    hours = {"start_minute": 360, "end_minute": 840}
    monday = ShiftRecord(weekday=0, breaks=((600, 615),), **hours)
    tuesday = ShiftRecord(weekday=1, **hours)
    summer = CalendarPeriodRecord(first_day=date(2026, 7, 1), last_day=date(2026, 8, 31), shifts=(monday,))
    whole = save(shifts=(monday,), periods=(summer,), holidays=(date(2026, 3, 9),))
    assert (whole.shifts, whole.periods) == ((monday,), (summer,))
    edited = save(shifts=(ShiftRecord(weekday=0, **hours), tuesday))
    assert edited == whole.model_copy(update={"shifts": (monday, tuesday)})
    emptied = save(shifts=(ShiftRecord(weekday=0, breaks=(), **hours),), periods=())
    assert (emptied.shifts[0].breaks, emptied.periods, emptied.holidays) == ((), (), whole.holidays)


def test_efficiency_and_priorities_are_checked_and_outlast_other_edits(any_shop):
    shop = any_shop
    shop.do(NOW, plant_edits.save_machine, "M1", {"efficiency": 0.8})
    shop.do(NOW, plant_edits.edit_plant, {"priority_factors": {"VIP": 5}, "priority_urgent_end": "high"})
    shop.do(NOW, plant_edits.save_machine, "M1", {"name": "Mill"})
    shop.do(NOW, plant_edits.edit_plant, {"currency": "CHF"})
    plant = shop.read(read_plant)
    assert (plant.priority_factor("vip"), plant.priority_urgent_end) == (5, "high")
    assert shop.read(read_machine, "M1").efficiency == 0.8
    with pytest.raises(EditError, match="efficiency"):
        shop.do(NOW, plant_edits.save_machine, "M1", {"efficiency": 0})
    with pytest.raises(EditError, match="priority_factors"):
        shop.do(NOW, plant_edits.edit_plant, {"priority_factors": {"VIP": -1}})


def test_a_new_duration_scales_those_of_a_list_of_machines(sqlite_database):
    for name in ("M1", "M2"):
        add_machine(sqlite_database, name)
    with sqlite_database.writing() as session:
        job_edits.add_job(
            session, {"id": "A", "duration_minutes": 60, "durations": {"M1": 60, "M2": 90}}, by=SUPERVISOR
        )
        job_edits.edit_job(session, "A", {"duration_minutes": 120}, by=SUPERVISOR)
    assert sql(sqlite_database, "SELECT duration_minutes FROM job_duration ORDER BY machine_id") == [(120,), (180,)]
