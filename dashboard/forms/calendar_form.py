"""The form for a calendar: its usual week, its periods with other shifts, and its holidays."""

from collections.abc import Callable
from datetime import date

import streamlit as st
from sqlmodel import Session

from dueline.config.plant.shifts import format_day, format_week, parse_day, parse_week
from dueline.dashboard.components.elements import notice
from dueline.dashboard.forms import fields
from dueline.dashboard.forms.edit_form import edit_form
from dueline.db.commands import plant_edits
from dueline.db.commands.permissions import Author
from dueline.db.errors import EditError
from dueline.db.queries.plant import read_calendars
from dueline.db.records.plant import CalendarPeriodRecord, CalendarRecord, ShiftRecord, shift_records, weekly_shifts

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def calendar_form(calendar: CalendarRecord | None) -> None:
    """Shows the form that edits a calendar, or adds one if given None."""

    def save(session: Session, by: Author) -> None:
        calendar_id = calendar.id if calendar else new_id()
        if not calendar_id or (not calendar and calendar_id in read_calendars(session)):
            raise EditError("The shifts need a name that no others have.")
        shifts = tuple(shift for weekday, text in enumerate(days) for shift in parse_shifts(weekday, text))
        periods = sorted(filter(None, (read() for read in period_readers)), key=lambda period: period.first_day)
        if not shifts and not any(period.shifts for period in periods):
            raise EditError("At least one day needs a shift.")
        with fields.reading_field("Holidays, written like 2027-12-25"):
            closed = sorted({date.fromisoformat(day) for day in holidays.replace(",", " ").split()})
        record = CalendarRecord(id=calendar_id, shifts=shifts, periods=tuple(periods), holidays=tuple(closed))
        plant_edits.save_calendar(session, record, by=by, seen=form.original)

    if calendar and calendar.fault:
        st.html(notice(calendar.fault, "bad"))
    with edit_form(f"calendar {calendar and calendar.id}", calendar) as form:
        old = form.original or CalendarRecord(id="new")
        week = weekly_shifts(old.shifts)
        if not calendar:
            new_id = fields.text_field("Name", placeholder="two-shift", required=True)
        st.caption("Write a day's shifts like 06:00-14:00 (break 10:00-10:30), 14:00-22:00. They may cross midnight.")
        with st.grid(3, min_column_width=300):
            days = [
                st.text_input(name, format_day(week, weekday), placeholder="off")
                for weekday, name in enumerate(WEEKDAY_NAMES)
            ]
        st.caption(
            "Other shifts from one date to another, such as mon-fri 06:00-14:00; sat 06:00-12:00. "
            "Without shifts the period is closed, and without a last day it holds for good."
        )
        period_readers = [_period_fields(number, period) for number, period in enumerate([*old.periods, None], 1)]
        holidays = st.text_area("Holidays", ", ".join(map(str, old.holidays)), placeholder="2027-12-25, 2027-12-26")
        form.save_button("Save shifts", save, "The shifts are saved.")


def parse_shifts(weekday: int, text: str) -> tuple[ShiftRecord, ...]:
    """Parses one weekday's shifts with their breaks, or raises an EditError that names the day."""
    with fields.reading_field(WEEKDAY_NAMES[weekday]):
        return shift_records(parse_day(weekday, text))


def _period_fields(number: int, period: CalendarPeriodRecord | None) -> Callable[[], CalendarPeriodRecord | None]:
    """Asks for one period, which is none if all its fields are empty."""
    first, last, week = st.columns([1, 1, 3])
    with first:
        first_day = fields.date_input(f"First day of period {number}", period.first_day if period else None)
    with last:
        last_day = fields.date_input(f"Last day of period {number}", period.last_day if period else None)
    text = week.text_input(
        f"Shifts in period {number}", format_week(weekly_shifts(period.shifts)) if period else "", placeholder="closed"
    )

    def read() -> CalendarPeriodRecord | None:
        if not (first_day or last_day or text.strip()):
            return None
        with fields.reading_field(f"Period {number}"):
            if first_day is None:
                raise ValueError("it needs a first day. To remove it, empty all three fields")
            if last_day and last_day < first_day:
                raise ValueError("it must not end before it begins")
            return CalendarPeriodRecord(first_day=first_day, last_day=last_day, shifts=shift_records(parse_week(text)))

    return read
