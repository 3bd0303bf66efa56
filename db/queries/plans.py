"""Reads what the planning cycle has published."""

import gzip
import math
from collections import defaultdict
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.columns import select_columns, table_of
from dueline.db.records.plans import OUTSIDE, Entry, ListState
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import JOB_DETAIL_COLUMNS, DispatchEntry, MachinePlan, PlanningRun, RunProblem, SetAside

IS_LATE = col(DispatchEntry.end_at) > col(DispatchEntry.due_at)

_ENTRIES = (
    select_columns(DispatchEntry, (name for name in Entry._fields if name not in JOB_DETAIL_COLUMNS))
    # As text, since on SQLite another program may have stored anything in them.
    .add_columns(*(sa.func.nullif(sa.cast(table_of(JobRow).c[name], sa.Text), "") for name in JOB_DETAIL_COLUMNS[:-1]))
    .add_columns(col(JobRow.quantity))
    .select_from(sa.outerjoin(DispatchEntry, JobRow, col(JobRow.id) == DispatchEntry.job_id))
    .order_by(col(DispatchEntry.machine_id), col(DispatchEntry.position))
)
_STATES = select_columns(MachinePlan, ("machine_id", *ListState._fields))
_SET_ASIDE = sa.select(table_of(SetAside)).order_by(col(SetAside.job_id))
_RUNS = select(PlanningRun).order_by(col(PlanningRun.id).desc()).limit(1)


def find_entries(session: Session, *conditions: Any) -> list[Entry]:
    """Returns the lines that meet the conditions on `DispatchEntry`'s columns, by machine and position."""
    rows = session.connection().execute(_ENTRIES.where(*conditions)).all()
    return [Entry._make((*row[:-1], _usable_quantity(row[-1]))) for row in rows]


def read_lists(
    session: Session, machine_id: str | None = None, *, lines: int | None = None, with_outside: bool = False
) -> dict[str, tuple[Entry, ...]]:
    """Returns the lists that are not empty, by machine: whole, or their first so many `lines`.

    The outside steps come only `with_outside`, or if `machine_id` is OUTSIDE.
    """
    conditions = [] if lines is None else [DispatchEntry.position <= lines]
    if machine_id is not None:
        conditions.append(DispatchEntry.machine_id == machine_id)
    elif not with_outside:
        conditions.append(DispatchEntry.machine_id != OUTSIDE)
    lists = defaultdict(list)
    for entry in find_entries(session, *conditions):
        lists[entry.machine_id].append(entry)
    return {machine: tuple(entries) for machine, entries in sorted(lists.items())}


def read_list_states(session: Session) -> dict[str, ListState]:
    """Returns the state of each machine's list."""
    return {row[0]: ListState._make(row[1:]) for row in session.connection().execute(_STATES).all()}


def read_set_aside(session: Session) -> dict[str, str]:
    """Returns the reason for each open job that is on no list."""
    return {row.job_id: row.reason for row in session.connection().execute(_SET_ASIDE).all()}


def latest_run(session: Session, *, good: bool = False) -> PlanningRun | None:
    """Returns the latest run, or with `good` the latest that did not fail."""
    return session.exec(_RUNS.where(~col(PlanningRun.failed)) if good else _RUNS).first()


def read_run(session: Session, run_id: int) -> PlanningRun | None:
    """Returns the run with this id, which may be any number, since it comes from a URL."""
    return session.get(PlanningRun, run_id) if 0 < run_id < 2**63 else None


def read_problem(session: Session, run_id: int) -> bytes | None:
    """Returns the run's problem file. A run that only retimed the lists has that of the run before it."""
    query = select(RunProblem.content).where(RunProblem.run_id <= run_id).order_by(col(RunProblem.run_id).desc())
    content = session.exec(query.limit(1)).first()
    return gzip.decompress(content) if content else None


def _usable_quantity(stored: object) -> float | None:
    return stored if isinstance(stored, float | int) and math.isfinite(stored) else None
