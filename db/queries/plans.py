"""Reads what the planning cycle has published."""

import gzip
from collections import defaultdict
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.columns import select_columns, table_of
from dueline.db.records.plans import Entry, ListState
from dueline.db.tables.plans import DispatchEntry, MachinePlan, PlanningRun, RunProblem, SetAside

IS_LATE = col(DispatchEntry.end_at) > col(DispatchEntry.due_at)

_ENTRIES = select_columns(DispatchEntry, Entry._fields).order_by(
    col(DispatchEntry.machine_id), col(DispatchEntry.position)
)
_STATES = select_columns(MachinePlan, ("machine_id", *ListState._fields))
_SET_ASIDE = sa.select(table_of(SetAside)).order_by(col(SetAside.job_id))
_RUNS = select(PlanningRun).order_by(col(PlanningRun.id).desc()).limit(1)


def find_entries(session: Session, *conditions: Any) -> list[Entry]:
    """Those that meet the conditions on `DispatchEntry`'s columns, each machine's in the order of its list."""
    return [Entry._make(row) for row in session.connection().execute(_ENTRIES.where(*conditions)).all()]


def read_lists(
    session: Session, machine_id: str | None = None, *, lines: int | None = None
) -> dict[str, tuple[Entry, ...]]:
    """The lists that are not empty, by machine: whole, or their first so many `lines`."""
    on_machine = sa.true() if machine_id is None else DispatchEntry.machine_id == machine_id
    lists = defaultdict(list)
    for entry in find_entries(session, on_machine, sa.true() if lines is None else DispatchEntry.position <= lines):
        lists[entry.machine_id].append(entry)
    return {machine: tuple(entries) for machine, entries in sorted(lists.items())}


def read_list_states(session: Session) -> dict[str, ListState]:
    return {row[0]: ListState._make(row[1:]) for row in session.connection().execute(_STATES).all()}


def read_set_aside(session: Session) -> dict[str, str]:
    """Why each open job that is on no list is not."""
    return {row.job_id: row.reason for row in session.connection().execute(_SET_ASIDE).all()}


def latest_run(session: Session, *, good: bool = False) -> PlanningRun | None:
    return session.exec(_RUNS.where(~col(PlanningRun.failed)) if good else _RUNS).first()


def read_run(session: Session, run_id: int) -> PlanningRun | None:
    """The id may be any number, since it comes from an address."""
    return session.get(PlanningRun, run_id) if 0 < run_id < 2**63 else None


def read_problem(session: Session, run_id: int) -> bytes | None:
    """The run's problem file. A run that only retimed the lists has that of the run before it."""
    query = select(RunProblem.content).where(RunProblem.run_id <= run_id).order_by(col(RunProblem.run_id).desc())
    content = session.exec(query.limit(1)).first()
    return gzip.decompress(content) if content else None
