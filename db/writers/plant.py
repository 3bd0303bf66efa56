"""Writes calendars and machines, for the commands that add or edit them."""

import re
from collections.abc import Collection, Mapping
from itertools import count

import sqlalchemy as sa
from sqlmodel import Session, col

from dueline.config.plant.shifts import format_week, parse_pattern
from dueline.config.toml_file import suggest
from dueline.db.bulk import delete_rows, insert_rows
from dueline.db.columns import table_of
from dueline.db.errors import EditError
from dueline.db.queries.plant import read_calendars
from dueline.db.records.plant import CalendarRecord, MachineRecord, shift_records
from dueline.db.tables.plant import Calendar, CalendarPeriod, Holiday, MachineRow, MaintenanceMode, SetupTime, Shift

MAX_MACHINES_OF_WORK_CENTRE = 200


def write_calendar(session: Session, calendar: CalendarRecord) -> None:
    """Adds the calendar, or replaces its shifts, periods and holidays."""
    for shifts in (calendar.shifts, *(period.shifts for period in calendar.periods)):
        if len({(shift.weekday, shift.start_minute) for shift in shifts}) < len(shifts):
            raise EditError("Two shifts begin at the same time on the same day.")
    if len({period.first_day for period in calendar.periods}) < len(calendar.periods):
        raise EditError("Two periods begin on the same day.")
    session.merge(Calendar(id=calendar.id))
    session.flush()
    for table, rows in (
        (Shift, [shift.model_dump() for shift in calendar.shifts]),
        (CalendarPeriod, [period.model_dump() for period in calendar.periods]),
        (Holiday, [{"day": day} for day in sorted(set(calendar.holidays))]),
    ):
        delete_rows(session, table, "calendar_id", [calendar.id])
        insert_rows(session, table, [{"calendar_id": calendar.id} | row for row in rows])


def find_or_add_calendar(session: Session, text: str) -> str | None:
    """Returns the id of the calendar that the text names or describes, and None for work around the clock.

    The text is a calendar's id, a shift pattern, or a week of shifts. Raises a ValueError for any other.
    """
    calendars = read_calendars(session)
    if known := match_name(text, calendars):
        return known
    try:
        name, week = parse_pattern(text)
    except ValueError as error:
        raise ValueError(f"{error}{suggest(text, calendars)}") from None
    if not week:
        return None
    # The name keeps its calendar after an edit of the hours, so that a repeated import adds no second one.
    name = name or format_week(week)[:200]
    if name not in calendars:
        write_calendar(session, CalendarRecord(id=name, shifts=shift_records(week)))
    return name


def match_name(text: str, names: Collection[str]) -> str | None:
    """Returns the name that equals the text, or else the only one that differs from it in letter case alone."""
    if text in names:
        return text
    alike = [name for name in names if name.casefold() == text.casefold()]
    return alike[0] if len(alike) == 1 else None


def work_centre_machines(
    name: str, group: str, size: int, machines: Mapping[str, MachineRecord], reserved: Collection[str] = ()
) -> list[str]:
    """Returns the ids of a work centre's machines: those that it has, and new ones until there are `size`.

    A single machine bears the work centre's name. Others are numbered, with ids that are neither taken nor `reserved`.
    """
    numbered = re.compile(rf"{re.escape(name)}-[0-9]+")
    ids = [
        machine.id
        for machine in machines.values()
        if machine.id == name or (machine.machine_group == group and (group == name or numbered.fullmatch(machine.id)))
    ]
    if not ids and size == 1:
        return [name]
    taken = {other.casefold() for other in (*machines, *reserved)}
    free = (new for number in count(len(ids) + 1) if (new := f"{name}-{number}").casefold() not in taken)
    return ids + [next(free) for _ in range(size - len(ids))]


def copy_machine(session: Session, original_id: str, new_id: str) -> None:
    """Adds a machine with another's group, calendar, efficiency, maintenance policy, changeovers and needs."""
    own_values = {"name": sa.null(), "stands_for_group": sa.false()}
    for model, key in ((MachineRow, "id"), (MaintenanceMode, "machine_id"), (SetupTime, "machine_id")):
        table = table_of(model)
        values = own_values | {key: sa.literal(new_id)}
        rows = sa.select(*(values.get(column.name, column) for column in table.c)).where(table.c[key] == original_id)
        session.connection().execute(table.insert().from_select(table.c.keys(), rows))


def make_work_centre(session: Session, machine_id: str) -> None:
    """Puts a machine in a group of its own name, and lets it stand for that group."""
    values = {"machine_group": machine_id, "stands_for_group": True}
    session.connection().execute(sa.update(MachineRow).where(col(MachineRow.id) == machine_id).values(values))
