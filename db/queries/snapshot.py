"""Takes one consistent view of everything that a plan is made from."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import aliased
from sqlmodel import Session, col

from dueline.db.database import Database
from dueline.db.queries.activities import has_new_feedback, read_activities, work_intervals
from dueline.db.queries.changes import data_version
from dueline.db.queries.jobs import read_jobs, read_jobs_named
from dueline.db.queries.plans import read_list_states, read_lists, read_set_aside
from dueline.db.queries.plant import read_families, read_machines, read_plant
from dueline.db.queries.resources import read_resources
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.tables.jobs import ACTIVE_STATUSES, JobRow
from dueline.db.writers.activities import process_feedback

Guard = Callable[[Session], None]
"""Runs first in a write transaction, and raises to forbid it."""

_IS_ACTIVE = col(JobRow.status).in_(ACTIVE_STATUSES)
_active = aliased(JobRow)
_IN_ACTIVE_ORDER = col(JobRow.order_id).in_(
    sa.select(col(_active.order_id)).where(col(_active.status).in_(ACTIVE_STATUSES))
)


def take_snapshot(database: Database, now: datetime, guard: Guard | None = None) -> Snapshot:
    """Reads the plant in one transaction. It writes only to process feedback that came by plain SQL."""
    with database.reading() as session:
        if not has_new_feedback(session):
            return _read(session, now)
    with database.writing() as session:
        if guard:
            guard(session)
        process_feedback(session, now)
    with database.reading() as session:
        return _read(session, now)


def read_machine_snapshot(session: Session, now: datetime) -> Snapshot:
    """Reads a quick snapshot of the machines, their activities and the resources, without open jobs and lists."""
    return _read_machines(session, now, read_jobs(session, col(JobRow.status) == "running"))


def _read_machines(session: Session, now: datetime, jobs: Mapping[str, JobRecord]) -> Snapshot:
    return Snapshot(
        now=now,
        plant=read_plant(session),
        machines=read_machines(session),
        families=read_families(session),
        resources=read_resources(session),
        jobs=jobs,
        activities=read_activities(session),
    )


def _read(session: Session, now: datetime) -> Snapshot:
    return replace(
        _read_machines(session, now, _read_jobs(session)),
        data_version=data_version(session),
        lists=read_lists(session, with_outside=True),
        list_states=read_list_states(session),
        set_aside=read_set_aside(session),
    )


def _read_jobs(session: Session) -> dict[str, JobRecord]:
    jobs = read_jobs(session, _IS_ACTIVE)
    if any(job.order_id for job in jobs.values()):
        jobs |= read_jobs(session, ~_IS_ACTIVE, _IN_ACTIVE_ORDER)
    found = jobs
    gone = set[str]()
    while wanted := {name for job in found.values() if job.status != "done" for name in job.after} - jobs.keys() - gone:
        found = read_jobs_named(session, wanted)
        gone |= wanted - found.keys()
        jobs = jobs | found
    return jobs | _finished_in_record(session, jobs, gone)


def _finished_in_record(session: Session, jobs: Mapping[str, JobRecord], gone: set[str]) -> dict[str, JobRecord]:
    """Returns the finished predecessors whose rows lack a finish time or are deleted, timed by their activities."""
    untimed = [*gone, *(job.id for job in jobs.values() if job.status == "done" and not job.finished_at)]
    finished = {}
    for name, intervals in work_intervals(session, untimed).items() if untimed else ():
        if name and intervals[-1].completed:
            job = jobs.get(name) or JobRecord(id=name, duration_minutes=1, status="done")
            finished[name] = job.model_copy(update={"finished_at": intervals[-1].end_at})
    return finished
