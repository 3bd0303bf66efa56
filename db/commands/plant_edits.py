"""The commands that edit the plant's rules, machines, maintenance modes, calendars and downtime."""

from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col

from dueline.config.durations import format_minutes
from dueline.config.roles import Role
from dueline.db.bulk import insert_rows
from dueline.db.commands.change_log import differences, log_change, own_changes
from dueline.db.commands.permissions import Author, command
from dueline.db.database import lock_floor
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.plant import read_calendars, read_machine, read_machines, read_plant
from dueline.db.queries.resources import require_resources
from dueline.db.records.plans import OUTSIDE
from dueline.db.records.plant import CalendarRecord, DowntimeRecord, MachineRecord, ModeRecord, PlantRecord, SpanRecord
from dueline.db.row_checks import checked
from dueline.db.tables.plant import (
    Downtime,
    ExtraShift,
    MachineRow,
    MaintenanceMode,
    Plant,
    PlantRules,
)
from dueline.db.writers.plant import write_calendar

_CALENDAR_PARTS = ("shifts", "periods", "holidays")


@command(Role.SUPERVISOR)
def edit_plant(session: Session, changes: Mapping[str, Any], *, by: Author, seen: PlantRecord | None = None) -> None:
    """Changes some of the plant's rules, and keeps the others.

    `seen` holds the rules as the editor read them. Saving also gives the unreadable rules their defaults.
    """
    lock_floor(session)
    current = read_plant(session)
    rules = set(PlantRules.model_fields)
    old = current.model_dump(include=rules)
    if seen:
        changes = own_changes(changes, seen.model_dump(include=rules), old, "the plant")
    new = checked(PlantRecord, old | dict(changes)).model_dump(include=rules)
    if fields := {name: (None, new[name]) for name in current.unreadable} | differences(old, new):
        session.connection().execute(sa.delete(Plant))
        insert_rows(session, Plant, [new])
        log_change(session, by, "plant", f"Changed the plant's {', '.join(fields)}", fields=fields)


@command(Role.SUPERVISOR)
def save_machine(
    session: Session, machine_id: str, changes: Mapping[str, Any], *, by: Author, seen: Mapping[str, Any] | None = None
) -> None:
    """Adds a machine, or changes some of its columns. `seen` holds those as the editor read them."""
    lock_floor(session)
    if not machine_id.strip():
        raise EditError("A machine needs an id.")
    if machine_id == OUTSIDE:
        raise EditError(f"{OUTSIDE} stands for outside steps, so no machine can have that id.")
    current = read_machines(session).get(machine_id)
    old = dict(current or MachineRecord(id=machine_id))
    stored = old | {"calendar_id": old["calendar"] and old["calendar"].id}
    if seen is not None:
        changes = own_changes(changes, seen, stored, machine_id)
    columns = {name: value for name, value in changes.items() if name not in ("id", "calendar_id")}
    machine = checked(MachineRecord, old | columns)
    values = {name: getattr(machine, name) for name in columns}
    require_resources(session, *(needs for name, needs in values.items() if name.endswith("needs")))
    if "calendar_id" in changes:
        values["calendar_id"] = name = changes["calendar_id"]
        if name is not None and name not in read_calendars(session):
            raise EditError(f"There is no calendar {name!r}.")
    fields = differences(stored, values)
    if not current:
        session.add(MachineRow(id=machine_id, **values))
        log_change(session, by, "machine", f"Added the machine {machine_id}", machine_id=machine_id, fields=fields)
    elif fields or (values and current.fault):
        session.connection().execute(sa.update(MachineRow).where(col(MachineRow.id) == machine_id).values(values))
        summary = f"Changed {', '.join(fields or values)} of {machine_id}"
        log_change(session, by, "machine", summary, machine_id=machine_id, fields=fields)


@command(Role.SUPERVISOR)
def set_modes(
    session: Session,
    machine_id: str,
    modes: Sequence[ModeRecord],
    *,
    by: Author,
    seen: Sequence[ModeRecord] | None = None,
) -> None:
    """Replaces a machine's maintenance modes. `seen` holds them as the editor read them."""
    lock_floor(session)
    machine = read_machine(session, machine_id)
    if seen is not None and tuple(seen) != machine.modes:
        raise ConflictError.about(f"the maintenance of {machine_id}")
    checked(MachineRecord, dict(machine) | {"modes": modes})
    if tuple(modes) == machine.modes and not machine.fault:
        return
    session.connection().execute(sa.delete(MaintenanceMode).where(col(MaintenanceMode.machine_id) == machine_id))
    session.add_all(MaintenanceMode(machine_id=machine_id, **dict(mode)) for mode in modes)
    words = [f"{format_minutes(mode.duration_minutes)} after {format_minutes(mode.max_run_minutes)}" for mode in modes]
    summary = f"Set the stops of {machine_id} to {', or '.join(words) or 'none'}"
    log_change(session, by, "modes", summary, machine_id=machine_id, fields={"modes": (machine.modes, modes)})


@command(Role.SUPERVISOR)
def save_calendar(
    session: Session, calendar: CalendarRecord, *, by: Author, seen: CalendarRecord | None = None
) -> None:
    """Adds a calendar, or replaces its shifts, periods and holidays. Those that it leaves out stay, as do breaks."""
    lock_floor(session)
    current = read_calendars(session).get(calendar.id)
    if seen and seen != current:
        raise ConflictError.about(f"the calendar {calendar.id}")
    calendar = _complete(calendar, current) if current else calendar
    if calendar == current:
        return
    write_calendar(session, calendar)
    fields = differences(dict(current or {}), {name: getattr(calendar, name) for name in _CALENDAR_PARTS})
    log_change(
        session, by, "calendar", f"{'Changed' if current else 'Added'} the calendar {calendar.id}", fields=fields
    )


@command(Role.SUPERVISOR)
def add_downtime(session: Session, machine_id: str, downtime: DowntimeRecord, *, by: Author) -> None:
    """Adds a period in which a machine cannot work."""
    read_machine(session, machine_id)
    row = Downtime(machine_id=machine_id, **downtime.model_dump(exclude={"id"}))
    session.add(row)
    _log_period(session, by, row, "downtime", added=True)


@command(Role.SUPERVISOR)
def add_extra_shift(session: Session, machine_id: str, shift: SpanRecord, *, by: Author) -> None:
    """Adds a period in which a machine works outside its shifts."""
    read_machine(session, machine_id)
    row = ExtraShift(machine_id=machine_id, start_at=shift.start_at, end_at=shift.end_at)
    session.add(row)
    _log_period(session, by, row, "extra shift", added=True)


@command(Role.SUPERVISOR)
def remove_downtime(session: Session, downtime_id: int, *, by: Author) -> None:
    """Removes a period of downtime."""
    _remove(session, by, session.get(Downtime, downtime_id, with_for_update=True), "downtime")


@command(Role.SUPERVISOR)
def remove_extra_shift(session: Session, shift_id: int, *, by: Author) -> None:
    """Removes an extra shift."""
    _remove(session, by, session.get(ExtraShift, shift_id, with_for_update=True), "extra shift")


def _complete(calendar: CalendarRecord, current: CalendarRecord) -> CalendarRecord:
    """Fills in from the stored calendar what the editor left out, as opposed to what they emptied."""
    breaks = {(shift.weekday, shift.start_minute, shift.end_minute): shift.breaks for shift in current.shifts}
    shifts = tuple(
        shift
        if "breaks" in shift.model_fields_set
        else shift.model_copy(update={"breaks": breaks.get((shift.weekday, shift.start_minute, shift.end_minute), ())})
        for shift in calendar.shifts
    )
    left_out = {name: getattr(current, name) for name in _CALENDAR_PARTS if name not in calendar.model_fields_set}
    return calendar.model_copy(update={"shifts": shifts} | left_out)


def _remove(session: Session, by: Author, row: Downtime | ExtraShift | None, kind: str) -> None:
    if not row:
        raise ConflictError(f"That {kind} has been removed already.")
    session.delete(row)
    _log_period(session, by, row, kind, added=False)


def _log_period(session: Session, by: Author, row: Downtime | ExtraShift, kind: str, *, added: bool) -> None:
    zone = read_plant(session).zone
    start, end = (f"{time.astimezone(zone):%Y-%m-%d %H:%M}" for time in (row.start_at, row.end_at))
    summary = f"{'Added' if added else 'Removed'} the {kind} of {row.machine_id or 'a calendar'} from {start} to {end}"
    values = row.model_dump(exclude={"id"})
    fields = {kind: (None, values) if added else (values, None)}
    log_change(session, by, kind, summary, machine_id=row.machine_id, fields=fields)
