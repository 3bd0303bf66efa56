"""The commands that edit shared resources, their absences and extra shifts, and what a family needs of them."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col

from dueline.config.needs import format_needs
from dueline.config.roles import Role
from dueline.db.bulk import delete_rows, insert_rows
from dueline.db.commands.change_log import differences, log_change, own_changes
from dueline.db.commands.permissions import Author, command
from dueline.db.database import lock_floor
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.plant import read_calendars, read_families, read_plant
from dueline.db.queries.resources import read_resource, read_resource_users, read_resources, require_resources
from dueline.db.records.plant import FamilyRecord
from dueline.db.records.resources import ResourceRecord, ResourceSpanRecord
from dueline.db.row_checks import checked
from dueline.db.tables.plant import FamilyRow
from dueline.db.tables.resources import ResourceAbsence, ResourceExtraShift, ResourceRow, ResourceSpanRow

_SpanTable = type[ResourceSpanRow]
_SPAN_NAMES: dict[_SpanTable, str] = {ResourceAbsence: "absence", ResourceExtraShift: "extra shift"}
_PLAIN_COLUMNS = {"capacity", "kept_over_breaks", "capacity_by_shift"}


@command(Role.SUPERVISOR)
def save_resource(
    session: Session, resource_id: str, changes: Mapping[str, Any], *, by: Author, seen: ResourceRecord | None = None
) -> None:
    """Adds a resource, or changes some of its columns. `seen` is the resource as the editor read it.

    Saving a resource that has a fault also clears the values that could not be read.
    """
    lock_floor(session)
    if not resource_id.strip():
        raise EditError("A resource needs a name.")
    current = read_resources(session).get(resource_id)
    if seen and not current:
        raise ConflictError(f"{resource_id} has been removed meanwhile.")
    old = _columns(current or ResourceRecord(id="new"))
    if seen:
        changes = own_changes(changes, _columns(seen), old, resource_id)
    values = old | dict(changes)
    calendar_id = values.pop("calendar_id")
    if calendar_id is not None and calendar_id not in read_calendars(session):
        raise EditError(f"There is no calendar {calendar_id!r}.")
    new = _columns(checked(ResourceRecord, values | {"id": resource_id})) | {"calendar_id": calendar_id}
    fields = differences(old, new)
    if not current:
        insert_rows(session, ResourceRow, [new | {"id": resource_id}])
        log_change(session, by, "resource", f"Added the resource {resource_id}", fields=differences({}, new))
    elif fields or current.fault:
        session.connection().execute(sa.update(ResourceRow).where(col(ResourceRow.id) == resource_id).values(new))
        summary = f"Changed {', '.join(fields or current.unreadable)} of the resource {resource_id}"
        log_change(session, by, "resource", summary, fields=fields)


@command(Role.SUPERVISOR)
def remove_resource(session: Session, resource_id: str, *, by: Author) -> None:
    """Removes a resource with its absences and extra shifts, unless something still needs it."""
    lock_floor(session)
    resource = read_resource(session, resource_id)
    if users := read_resource_users(session).get(resource_id):
        raise EditError(f"{resource_id} is still needed by {users}. Take it out of their needs first.")
    delete_rows(session, ResourceRow, "id", [resource_id])
    fields = {name: (value, None) for name, value in _columns(resource).items()}
    log_change(session, by, "resource", f"Removed the resource {resource_id}", fields=fields)


@command(Role.SUPERVISOR)
def add_absence(session: Session, resource_id: str, absence: ResourceSpanRecord, *, by: Author) -> None:
    """Adds a span in which some units of a resource are missing."""
    _add_span(session, by, ResourceAbsence, resource_id, absence)


@command(Role.SUPERVISOR)
def add_resource_shift(session: Session, resource_id: str, shift: ResourceSpanRecord, *, by: Author) -> None:
    """Adds a span in which a resource has more units, also outside its calendar."""
    _add_span(session, by, ResourceExtraShift, resource_id, shift)


@command(Role.SUPERVISOR)
def remove_absence(session: Session, absence_id: int, *, by: Author) -> None:
    """Removes an absence."""
    _remove_span(session, by, ResourceAbsence, absence_id)


@command(Role.SUPERVISOR)
def remove_resource_shift(session: Session, shift_id: int, *, by: Author) -> None:
    """Removes a resource's extra shift."""
    _remove_span(session, by, ResourceExtraShift, shift_id)


@command(Role.SUPERVISOR)
def set_family_needs(
    session: Session, family_id: str, needs: Mapping[str, float], *, by: Author, seen: Mapping[str, float] | None = None
) -> None:
    """Replaces what each job of a family needs. `seen` holds the needs as the editor read them."""
    lock_floor(session)
    if not family_id.strip():
        raise EditError("A family needs a name.")
    current = read_families(session).get(family_id)
    old = current.needs if current else {}
    new = checked(FamilyRecord, {"needs": needs}).needs
    if seen is not None and old not in (seen, new):
        raise ConflictError.about(f"the needs of the family {family_id}")
    require_resources(session, new)
    if new == old and not (current and "needs" in current.unreadable):
        return
    if current:
        session.connection().execute(sa.update(FamilyRow).where(col(FamilyRow.id) == family_id).values(needs=new))
    else:
        session.add(FamilyRow(id=family_id, needs=new))
    summary = f"Set the needs of the family {family_id} to {format_needs(new) or 'none'}"
    log_change(session, by, "family", summary, fields={"needs": (old, new)})


def _columns(resource: ResourceRecord) -> dict[str, Any]:
    return resource.model_dump(include=_PLAIN_COLUMNS) | {"calendar_id": resource.calendar and resource.calendar.id}


def _add_span(session: Session, by: Author, table: _SpanTable, resource_id: str, span: ResourceSpanRecord) -> None:
    lock_floor(session)
    read_resource(session, resource_id)
    row = table(resource_id=resource_id, **span.model_dump(exclude={"id"}))
    session.add(row)
    _log_span(session, by, row, added=True)


def _remove_span(session: Session, by: Author, table: _SpanTable, row_id: int) -> None:
    row = session.get(table, row_id, with_for_update=True)
    if not row:
        raise ConflictError(f"That {_SPAN_NAMES[table]} has been removed already.")
    session.delete(row)
    _log_span(session, by, row, added=False)


def _log_span(session: Session, by: Author, row: ResourceSpanRow, *, added: bool) -> None:
    kind = _SPAN_NAMES[type(row)]
    zone = read_plant(session).zone
    start, end = (f"{time.astimezone(zone):%Y-%m-%d %H:%M}" for time in (row.start_at, row.end_at))
    summary = f"{'Added' if added else 'Removed'} the {kind} of {row.units} × {row.resource_id} from {start} to {end}"
    values = row.model_dump(exclude={"id"})
    log_change(session, by, kind, summary, fields={kind: (None, values) if added else (values, None)})
