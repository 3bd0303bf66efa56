"""Reads the shared resources, and finds what needs them. A bad row spoils no other resource."""

from collections import defaultdict

from pydantic import ValidationError
from sqlmodel import Session, col

from dueline.config.plant.resources import unknown_resources
from dueline.db.errors import EditError
from dueline.db.queries.jobs import read_jobs
from dueline.db.queries.plant import read_calendars, read_families, read_machines, read_shared_extra_shifts
from dueline.db.records.plant import some_of
from dueline.db.records.resources import ResourceRecord, ResourceSpanRecord
from dueline.db.row_checks import Row, describe, read_rows, salvage
from dueline.db.tables.jobs import ACTIVE_STATUSES, JobRow
from dueline.db.tables.resources import ResourceAbsence, ResourceExtraShift, ResourceRow

_MOST_USERS = 6
_SPAN_TABLES = {"absences": ResourceAbsence, "extra_shifts": ResourceExtraShift}


def read_resources(session: Session) -> dict[str, ResourceRecord]:
    """Reads all resources with their calendars, absences and extra shifts, sorted by id."""
    rows = read_rows(session, ResourceRow)
    if not rows:
        return {}
    calendars = read_calendars(session)
    shared_shifts = read_shared_extra_shifts(session)
    spans = _read_spans(session)
    resources = {}
    for row in sorted(rows, key=lambda row: row.get("id", "")):
        name = row.get("id", "")
        calendar_id = row.pop("calendar_id", None)
        calendar = calendars.get(calendar_id)
        parts = {"calendar": calendar, "calendar_extra_shifts": shared_shifts[calendar_id] if calendar else ()}
        resource = salvage(ResourceRecord, row | parts | spans[name], id="?")
        if calendar_id and (not calendar or calendar.fault):
            fault = f"its calendar {calendar_id!r} " + (f"has a fault: {calendar.fault}" if calendar else "is unknown")
            resource = resource.model_copy(update={"fault": fault, "unreadable": (*resource.unreadable, "calendar")})
        resources[name] = resource
    return resources


def read_resource(session: Session, resource_id: str) -> ResourceRecord:
    """Reads one resource, or raises an EditError that suggests the nearest id."""
    resources = read_resources(session)
    for message in unknown_resources([resource_id], resources):
        raise EditError(_sentence(message))
    return resources[resource_id]


def require_resources(session: Session, *needs: dict[str, float]) -> None:
    """Raises an EditError if any of these needs names a resource that the plant lacks."""
    if names := [name for each in needs for name in each]:
        for message in unknown_resources(names, read_resources(session)):
            raise EditError(_sentence(message))


def read_resource_users(session: Session) -> dict[str, str]:
    """Says what needs each resource, known or not, such as `changeovers of M1, M2; family lid`."""
    machines = read_machines(session)
    jobs = read_jobs(session, col(JobRow.status).in_(ACTIVE_STATUSES), col(JobRow.needs).is_not(None))
    needs_by_kind = {
        "machine": {name: machine.needs for name, machine in machines.items()},
        "changeovers of": {name: machine.setup_needs for name, machine in machines.items()},
        "maintenance of": {name: machine.maintenance_needs for name, machine in machines.items()},
        "family": {name: family.needs for name, family in read_families(session).items()},
        "job": {name: job.needs for name, job in jobs.items()},
    }
    users: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
    for kind, needs_by_user in needs_by_kind.items():
        for user, needs in needs_by_user.items():
            for resource_id in needs:
                users[resource_id].setdefault(kind, []).append(user)
    return {
        resource_id: "; ".join(f"{kind} {some_of(names, _MOST_USERS)}" for kind, names in by_kind.items())
        for resource_id, by_kind in users.items()
    }


def _read_spans(session: Session) -> defaultdict[str, Row]:
    """Reads each resource's valid absences and extra shifts, and under `ignored` the faults of the others."""
    spans: defaultdict[str, Row] = defaultdict(lambda: defaultdict(list))
    for field, table in _SPAN_TABLES.items():
        for row in read_rows(session, table):
            of_resource = spans[row.pop("resource_id", "")]
            try:
                of_resource[field].append(ResourceSpanRecord.model_validate(row))
            except ValidationError as error:
                of_resource["ignored"].append(f"row {row['id']} of {table.__tablename__}: {describe(error)}")
    return spans


def _sentence(message: str) -> str:
    return message[0].upper() + message[1:] + ("" if message.endswith("?") else ".")
