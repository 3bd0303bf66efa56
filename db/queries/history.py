"""Queries about the past: planning runs, changes, and completed jobs."""

from collections.abc import Collection, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import sqlalchemy as sa
from sqlmodel import Session, col, func, select

from dueline.db.bulk import in_batches
from dueline.db.columns import mentions, select_columns, table_of
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.records.jobs import JobRecord
from dueline.db.tables.floor import Activity, Change
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import PlanningRun, RunMachine


class CompletedJob(NamedTuple):
    """Where and when a job was finished."""

    job_id: str
    machine_id: str
    at: datetime


class RunFigures(NamedTuple):
    """The late jobs and costs of one planning run."""

    planned_at: datetime
    tardy_jobs: int
    earliness_cost: float
    tardiness_cost: float


def runs(session: Session, rows: slice) -> tuple[list[PlanningRun], int]:
    """Reads a slice of the planning runs, the latest first, and their count."""
    query = select(PlanningRun).order_by(col(PlanningRun.id).desc()).slice(rows.start, rows.stop)
    return list(session.exec(query)), session.exec(select(func.count()).select_from(PlanningRun)).one()


def run_machines(session: Session, run_ids: Sequence[int | None]) -> list[RunMachine]:
    """Reads the figures and changes of each machine in these runs."""
    query = select(RunMachine).where(col(RunMachine.run_id).in_(run_ids))
    return list(session.exec(query.order_by(RunMachine.machine_id)))


def last_run_in_each(session: Session, bounds: Sequence[datetime]) -> list[int | None]:
    """Reads the last successful run in force in each period between two bounds.

    Retention keeps each day's last run.
    """
    latest = select(PlanningRun.id, PlanningRun.confirmed_at).where(~col(PlanningRun.failed))
    latest = latest.order_by(col(PlanningRun.planned_at).desc()).limit(1)
    found = [
        (start, session.exec(latest.where(PlanningRun.planned_at < end)).first()) for start, end in pairwise(bounds)
    ]
    return [run[0] if run and run[1] >= start else None for start, run in found]


def run_figures(session: Session, since: datetime, machine_ids: Collection[str]) -> list[RunFigures]:
    """Reads the figures of each successful run since then, summed over these machines or else the plant."""
    source = table_of(RunMachine if machine_ids else PlanningRun)
    sums = (func.sum(source.c[name]) for name in RunFigures._fields[1:])
    query = sa.select(col(PlanningRun.planned_at), *sums).select_from(PlanningRun)
    if machine_ids:
        query = query.join(RunMachine).where(col(RunMachine.machine_id).in_(machine_ids))
    query = query.where(col(PlanningRun.planned_at) >= since, ~col(PlanningRun.failed))
    query = query.group_by(col(PlanningRun.id)).order_by(col(PlanningRun.planned_at))
    return [RunFigures._make(row) for row in session.connection().execute(query)]


def changes(session: Session, text: str, rows: slice, *, accounts: bool = True) -> tuple[list[Change], int]:
    """Reads a slice of the changes that mention `text`, the latest first, and their count.

    Without `accounts`, the changes to accounts are left out.
    """
    wanted = mentions(text, Change.who, Change.summary, Change.job_id, Change.machine_id)
    if not accounts:
        wanted &= col(Change.action) != "account"
    query = select(Change).where(wanted).order_by(col(Change.id).desc()).slice(rows.start, rows.stop)
    return list(session.exec(query)), session.exec(select(func.count()).select_from(Change).where(wanted)).one()


def finishes_between(
    session: Session, start: datetime, end: datetime
) -> tuple[list[CompletedJob], dict[str, JobRecord]]:
    """Reads the jobs finished in the period, and the records of all steps of their orders."""
    finished = col(Activity.completed), col(Activity.end_at) >= start, col(Activity.end_at) < end
    rows = session.connection().execute(select_columns(Activity, ("job_id", "machine_id", "end_at")).where(*finished))
    finishes = [CompletedJob._make(row) for row in rows]
    jobs = read_jobs_named(session, {finish.job_id for finish in finishes})
    for orders in in_batches({job.order_id for job in jobs.values() if job.order_id}):
        others = set(session.exec(select(JobRow.id).where(col(JobRow.order_id).in_(orders)))) - jobs.keys()
        jobs |= read_jobs_named(session, others)
    return finishes, jobs
