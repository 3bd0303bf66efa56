"""Deletes most old runs, so that the database stays bounded while each day of the trends keeps its figures."""

from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

import sqlalchemy as sa
from sqlmodel import col

from dueline.db.bulk import delete_rows, in_batches
from dueline.db.database import Database
from dueline.db.queries.plant import read_plant
from dueline.db.tables.operations import PlanRequest
from dueline.db.tables.plans import PlanningRun, RunProblem

ALL_RUNS_FOR = timedelta(days=2)
ALL_RUNS_UP_TO = 2000
HOURLY_RUNS_FOR = timedelta(days=30)
PROBLEMS_FOR = timedelta(days=7)
_RUNS_PER_TRANSACTION = 200


class _StoredRun(NamedTuple):
    id: int
    planned_at: datetime
    failed: bool
    has_problem: bool


_RUNS = (
    sa.select(
        col(PlanningRun.id),
        col(PlanningRun.planned_at),
        col(PlanningRun.failed),
        col(RunProblem.run_id).is_not(None),
    )
    .outerjoin(RunProblem)
    .order_by(col(PlanningRun.id))
)


def prune_runs(database: Database, now: datetime) -> int:
    """Deletes the runs, problems and plan requests that are past their retention, and returns the number of runs."""
    with database.reading() as session:
        runs = [_StoredRun._make(row) for row in session.connection().execute(_RUNS)]
        zone = read_plant(session).zone
    kept = _runs_to_keep(runs, now, zone)
    wanted_problems = _problems_to_keep(runs, kept, now)
    surplus = sorted({run.id for run in runs} - kept - wanted_problems)
    # Short transactions, so that the floor's reports do not wait.
    for batch in in_batches(surplus, _RUNS_PER_TRANSACTION):
        with database.writing() as session:
            delete_rows(session, PlanningRun, "id", batch)
    with database.writing() as session:
        if wanted_problems:
            session.exec(sa.delete(RunProblem).where(col(RunProblem.run_id) < min(wanted_problems)))
        session.exec(sa.delete(PlanRequest).where(col(PlanRequest.requested_at) < now - ALL_RUNS_FOR))
    return len(surplus)


def _runs_to_keep(runs: Sequence[_StoredRun], now: datetime, zone: tzinfo) -> set[int]:
    """Returns the recent runs, and the last good and the last failed run of each hour or day, and of all."""
    last_in_period = {}
    for run in sorted(runs, key=lambda run: run.planned_at):
        time = run.planned_at.astimezone(zone)
        hour = time.hour if now - run.planned_at < HOURLY_RUNS_FOR else None
        last_in_period[time.date(), hour, run.failed] = run.id
    recent = {run.id for run in runs[-ALL_RUNS_UP_TO:] if now - run.planned_at < ALL_RUNS_FOR}
    latest = {run.failed: run.id for run in runs}
    return {*recent, *last_in_period.values(), *latest.values()}


def _problems_to_keep(runs: Sequence[_StoredRun], kept: set[int], now: datetime) -> set[int]:
    """Returns the runs whose problems are still needed. A run without its own uses that of the last run before it."""
    wanted = set()
    last = None
    for run in runs:
        last = run.id if run.has_problem else last
        if run is runs[-1] or (run.id in kept and now - run.planned_at < PROBLEMS_FOR):
            wanted.add(last)
    return {number for number in wanted if number is not None}
