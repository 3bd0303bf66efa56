"""Builds small plants by writing rows, as an outside program would."""

from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from dueline.config.roles import Role
from dueline.db.commands.permissions import Author
from dueline.db.tables.floor import MachineStateRow
from dueline.db.tables.jobs import JobDuration, JobPredecessor, JobRow
from dueline.db.tables.plant import Calendar, Holiday, MachineRow, MaintenanceMode, Plant, SetupTime, Shift

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAYS = DAYS[:5]
SUPERVISOR = Author("supervisor", role=Role.SUPERVISOR)


def at(text, week=0):
    """`at("tue 10:30")` is that time, in UTC, in the week of MONDAY."""
    day, clock = text.split()
    return MONDAY + timedelta(weeks=week, days=DAYS.index(day), minutes=_minutes(clock))


def sql(database, statement, **values):
    """Runs plain SQL with `:name` parameters, and gives its rows, if any."""
    with database.writing() as session:
        result = session.connection().execute(sa.text(statement), values)
        return result.all() if result.returns_rows else None


def read(database, query):
    """Runs a query that takes only a session."""
    with database.reading() as session:
        return query(session)


def add_rows(database, *rows):
    with database.writing() as session:
        for row in rows:
            session.add(row)
            session.flush()


def set_plant(database, **rules):
    """Changes these of the plant's rules."""
    with database.writing() as session:
        session.add((session.get(Plant, 1) or Plant()).sqlmodel_update(rules))


def add_calendar(database, name="days", shifts=("08:00-16:00",), days=WEEKDAYS, holidays=(), **other_days):
    """The same shifts on each of `days`, except for those given like `fri=["08:00-12:00"]`."""
    rows = [Holiday(calendar_id=name, day=day) for day in holidays]
    for day, spans in (dict.fromkeys(days, shifts) | other_days).items():
        for span in spans:
            start, end = map(_minutes, span.split("-"))
            end += 1440 if end <= start else 0
            rows.append(Shift(calendar_id=name, weekday=DAYS.index(day), start_minute=start, end_minute=end))
    add_rows(database, Calendar(id=name), *rows)


def add_machine(database, name="M1", *, modes=(), setups=None, state=None, **columns):
    """`modes` are (T, W) in minutes, `setups` maps (from, to) to minutes, `state` holds columns of `machine_state`."""
    add_rows(
        database,
        MachineRow(id=name, **columns),
        *(MaintenanceMode(machine_id=name, max_run_minutes=run, duration_minutes=stop) for run, stop in modes),
        *(
            SetupTime(machine_id=name, from_family=source, to_family=target, minutes=minutes)
            for (source, target), minutes in (setups or {}).items()
        ),
        *([MachineStateRow(machine_id=name, **state)] if state else []),
    )


def add_job(database, name, minutes=60, *, after=(), durations=None, **columns):
    """On M1, unless it is given a machine, a group or durations."""
    if "machine_group" not in columns and not durations:
        columns.setdefault("machine_id", "M1")
    add_rows(
        database,
        JobRow(id=name, duration_minutes=minutes, **columns),
        *(JobPredecessor(job_id=name, predecessor_id=other) for other in after),
        *(JobDuration(job_id=name, machine_id=key, duration_minutes=value) for key, value in (durations or {}).items()),
    )


def _minutes(clock):
    hours, minutes = clock.split(":")
    return int(hours) * 60 + int(minutes)
