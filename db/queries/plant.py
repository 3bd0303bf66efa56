"""Reads the plant's description. A record with a bad row comes back with its fault, and the others stay usable."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from sqlmodel import Session, SQLModel, col

from dueline.config.errors import DuelineError
from dueline.config.toml_file import suggest
from dueline.db.errors import EditError
from dueline.db.records.plant import CalendarRecord, FamilyRecord, MachineRecord, PlantRecord, SpanRecord
from dueline.db.row_checks import Row, describe, read_rows, salvage
from dueline.db.tables.floor import MachineStateRow
from dueline.db.tables.plant import (
    Calendar,
    CalendarPeriod,
    Downtime,
    ExtraShift,
    FamilyRow,
    Holiday,
    MachineRow,
    MaintenanceMode,
    Plant,
    SetupTime,
    Shift,
)

_KEPT_DESPITE_FAULT = {"name", "machine_group", "needs", "setup_needs", "maintenance_needs"}


def read_plant(session: Session) -> PlantRecord:
    """Reads the plant's rules. An invalid rule gets its default, but an invalid time zone raises."""
    rows = read_rows(session, Plant)
    row = {"timezone": ""} | rows[0] if rows else {}
    row.pop("id", None)
    plant = salvage(PlantRecord, row)
    if "timezone" in plant.unreadable:
        raise DuelineError(
            f"The plant's rules cannot be used: {plant.fault}. "
            "Name the time zone in the plant file, and import that with --overwrite."
        )
    return plant


def read_families(session: Session) -> dict[str, FamilyRecord]:
    """Reads the families that have tools, preparation or needs, by id."""
    return {name: salvage(FamilyRecord, row) for name, [row] in _grouped(session, FamilyRow, "id").items()}


def read_calendars(session: Session) -> dict[str, CalendarRecord]:
    """Reads all calendars, by id."""
    return {name: salvage(CalendarRecord, row, id="?") for name, row in _calendars(session).items()}


def read_shared_extra_shifts(session: Session) -> defaultdict[str, list[SpanRecord]]:
    """Reads the valid extra shifts of each calendar. A machine's record holds them beside its own."""
    shifts = defaultdict(list)
    for row in read_rows(session, ExtraShift, col(ExtraShift.machine_id).is_(None)):
        calendar_id = row.pop("calendar_id", "")
        with suppress(ValidationError):
            shifts[calendar_id].append(SpanRecord.model_validate(row))
    return shifts


def read_machines(session: Session) -> dict[str, MachineRecord]:
    """Reads all machines with their calendars, maintenance and changeovers, sorted by id."""
    calendars = _calendars(session)
    modes = _grouped(session, MaintenanceMode, "machine_id")
    setups = _grouped(session, SetupTime, "machine_id")
    downtime = _grouped(session, Downtime, "machine_id")
    states = _grouped(session, MachineStateRow, "machine_id")
    own_shifts = _grouped(session, ExtraShift, "machine_id", col(ExtraShift.machine_id).is_not(None))
    shared_shifts = _grouped(session, ExtraShift, "calendar_id", col(ExtraShift.machine_id).is_(None))
    machines = {}
    for name, [row] in sorted(_grouped(session, MachineRow, "id").items()):
        calendar = row.pop("calendar_id", None)
        setup_times: dict[Any, Row] = defaultdict(dict)
        for setup in setups[name]:
            setup_times[setup.get("from_family")][setup.get("to_family", "")] = setup.get("minutes")
        parts = {
            "calendar": calendars.get(calendar, {"id": calendar}) if calendar else None,
            "extra_shifts": own_shifts[name] + shared_shifts[calendar],
            "downtime": downtime[name],
            "modes": modes[name],
            "setup_times": setup_times,
            "state": states[name][0] if states[name] else {},
        }
        try:
            machines[name] = MachineRecord.model_validate({"id": name} | row | parts)
        except ValidationError as error:
            invalid = {place for fault in error.errors() for place in fault["loc"][:1]}
            kept = {key: row[key] for key in row.keys() & _KEPT_DESPITE_FAULT - invalid}
            machines[name] = MachineRecord(id=name, fault=describe(error), **kept)
    return machines


def read_machine(session: Session, machine_id: str) -> MachineRecord:
    """Reads one machine, or raises an EditError that suggests the nearest id."""
    machines = read_machines(session)
    if machine_id not in machines:
        named = [name for name, machine in machines.items() if (machine.name or "").casefold() == machine_id.casefold()]
        hint = suggest(named[0] if named and machine_id else machine_id, machines)
        raise EditError(f"There is no machine {machine_id!r}{hint or '.'}")
    return machines[machine_id]


def _calendars(session: Session) -> dict[str, Row]:
    shifts = _grouped(session, Shift, "calendar_id")
    holidays = _grouped(session, Holiday, "calendar_id")
    periods = _grouped(session, CalendarPeriod, "calendar_id")
    return {
        name: {
            "id": name,
            "shifts": shifts[name],
            "periods": periods[name],
            "holidays": [row.get("day") for row in holidays[name]],
        }
        for name in _grouped(session, Calendar, "id")
    }


def _grouped(session: Session, model: type[SQLModel], key: str, *conditions: Any) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in read_rows(session, model, *conditions):
        groups[row.pop(key, "")].append(row)
    return groups
