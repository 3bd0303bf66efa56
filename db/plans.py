"""Reads what the planning cycle has published."""

import gzip
from collections import defaultdict

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.columns import table_of
from dueline.db.records import Entry, ListState
from dueline.db.tables.plans import DispatchEntry, MachinePlan, PlanningRun, RunProblem, SetAside

_ENTRIES = sa.select(*(table_of(DispatchEntry).c[name] for name in Entry._fields)).order_by(
    col(DispatchEntry.machine_id), col(DispatchEntry.position)
)
_STATES = sa.select(*(table_of(MachinePlan).c[name] for name in ("machine_id", *ListState._fields)))
_SET_ASIDE = sa.select(table_of(SetAside)).order_by(col(SetAside.job_id))
_RUNS = select(PlanningRun).order_by(col(PlanningRun.id).desc()).limit(1)


def read_lists(session: Session, machine_id: str | None = None) -> dict[str, tuple[Entry, ...]]:
    """The lists that are not empty, by machine."""
    query = _ENTRIES if machine_id is None else _ENTRIES.where(col(DispatchEntry.machine_id) == machine_id)
    lists = defaultdict(list)
    for row in session.connection().execute(query).all():
        lists[row[0]].append(Entry._make(row))
    return {machine: tuple(entries) for machine, entries in sorted(lists.items())}


def read_list_states(session: Session) -> dict[str, ListState]:
    return {row[0]: ListState._make(row[1:]) for row in session.connection().execute(_STATES).all()}


def read_set_aside(session: Session) -> dict[str, str]:
    """Why each open job that is on no list is not."""
    return {row.job_id: row.reason for row in session.connection().execute(_SET_ASIDE).all()}


def latest_run(session: Session, *, good: bool = False) -> PlanningRun | None:
    return session.exec(_RUNS.where(~col(PlanningRun.failed)) if good else _RUNS).first()


def read_problem(session: Session, run_id: int) -> bytes | None:
    """The run's problem file. A run that only retimed the lists has that of the run before it."""
    query = select(RunProblem.content).where(RunProblem.run_id <= run_id).order_by(col(RunProblem.run_id).desc())
    content = session.exec(query.limit(1)).first()
    return gzip.decompress(content) if content else None
