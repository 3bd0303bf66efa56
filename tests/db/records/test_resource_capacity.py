from datetime import UTC, date, datetime, timedelta

from dueline.config.plant.shifts import parse_week
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import CalendarRecord, FamilyRecord, SpanRecord, shift_records
from dueline.db.records.resources import ResourceRecord, ResourceSpanRecord, job_needs
from support.files.job_files import BERLIN, berlin
from support.plants import at


def calendar(week, **fields):
    return CalendarRecord(id="shifts", shifts=shift_records(parse_week(week)), **fields)


def span(start, end, units=1):
    return ResourceSpanRecord(start_at=at(start), end_at=at(end), units=units)


def steps(start, end, **fields):
    found = ResourceRecord(id="crew", **fields).capacity_steps(at(start), at(end), UTC)
    return ", ".join(f"{moment:%a %H:%M} {units}".lower() for moment, units in found)


def test_without_a_calendar_the_capacity_holds_around_the_clock():
    assert steps("mon 09:00", "sun 09:00", capacity=2) == "mon 09:00 2"


def test_there_are_none_off_shift_in_a_break_or_on_a_holiday():
    days = calendar("mon-fri 08:00-16:00 (break 12:00-12:30)", holidays=[date(2026, 3, 3)])
    expected = "mon 09:00 1, mon 12:00 0, mon 12:30 1, mon 16:00 0, wed 08:00 1"
    assert steps("mon 09:00", "wed 12:00", calendar=days) == expected


def test_the_head_count_that_covers_less_of_the_week_holds():
    fields = {"capacity": 3, "capacity_by_shift": {"22:00-06:00": 1, "tue 22:00-06:00": 2, "sat 06:00-12:00": 9}}
    fields["calendar"] = calendar("mon-fri 06:00-22:00, 22:00-06:00")
    assert steps("tue 01:00", "wed 07:00", **fields) == "tue 01:00 1, tue 06:00 3, tue 22:00 2, wed 06:00 3"
    assert steps("sat 05:00", "sat 13:00", **fields) == "sat 05:00 1, sat 06:00 0"
    assert ResourceRecord(id="crew", **fields).unworked_hours() == ["sat 06:00-12:00"]


def test_absences_add_up_but_take_nothing_from_an_extra_shift():
    absences = [span("fri 09:00", "sun 00:00"), span("fri 10:00", "fri 11:00", 5)]
    fields = {"capacity": 2, "calendar": calendar("fri 08:00-16:00"), "absences": absences}
    assert steps("fri 08:00", "sun 00:00", extra_shifts=[span("sat 08:00", "sat 12:00")], **fields) == (
        "fri 08:00 2, fri 09:00 1, fri 10:00 0, fri 11:00 1, fri 16:00 0, sat 08:00 1, sat 12:00 0"
    )


def test_an_extra_shift_of_the_calendar_has_the_whole_crew():
    saturday = SpanRecord(start_at=at("sat 08:00"), end_at=at("sat 12:00"))
    fields = {"capacity": 2, "calendar": calendar("fri 08:00-16:00"), "calendar_extra_shifts": [saturday]}
    assert steps("sat 00:00", "sun 00:00", **fields) == "sat 00:00 0, sat 08:00 2, sat 12:00 0"


def test_a_night_with_a_clock_change_has_its_true_length():
    crew = ResourceRecord(id="crew", calendar=calendar("sat 22:00-06:00"))
    _, (opens, _), (closes, _) = crew.capacity_steps(berlin("2026-10-24 12:00"), berlin("2026-10-26 12:00"), BERLIN)
    assert (opens, closes - opens) == (datetime(2026, 10, 24, 20, tzinfo=UTC), timedelta(hours=9))


def test_a_jobs_own_need_replaces_that_of_its_family():
    job = JobRecord(id="A", duration_minutes=1, family="lid", needs={"crew": 2})
    assert job_needs(job, {"lid": FamilyRecord(needs={"mould": 1, "crew": 1})}) == {"mould": 1, "crew": 2}
