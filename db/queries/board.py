"""Queries for the dashboard about the current plan and jobs."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa
from sqlmodel import Session, col, func, select

from dueline.db.columns import mentions
from dueline.db.queries.jobs import read_jobs, read_jobs_named
from dueline.db.queries.plans import IS_LATE, find_entries
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import ActivityRecord, Entry
from dueline.db.tables.floor import Activity
from dueline.db.tables.jobs import ACTIVE_STATUSES, Job
from dueline.db.tables.plans import DispatchEntry, MachinePlan, SetAside
from dueline.db.tables.plant import Machine
from dueline.db.writers.activities import find_activities

_VIEWS: dict[str, sa.ColumnElement[bool]] = {
    "To do": col(Job.status).in_(ACTIVE_STATUSES),
    "Late": IS_LATE,
    "Set aside": col(SetAside.job_id).is_not(None),
    "Held": col(Job.status) == "held",
    "Done": col(Job.status) == "done",
    "Cancelled": col(Job.status) == "cancelled",
}
JOB_VIEWS = tuple(_VIEWS)


def activities_between(session: Session, start: datetime, end: datetime) -> list[ActivityRecord]:
    """Reads the activities that overlap the period, and all that are under way."""
    ended = find_activities(session, col(Activity.end_at) >= start, col(Activity.start_at) <= end)
    return ended + activities_under_way(session)


def activities_under_way(session: Session) -> list[ActivityRecord]:
    """Reads the activities that have not ended."""
    return find_activities(session, col(Activity.end_at).is_(None))


def uncounted_activities(session: Session, machine_id: str) -> list[ActivityRecord]:
    """Reads the activities that the machine's stored counters do not include yet."""
    return find_activities(session, Activity.machine_id == machine_id, col(Activity.settled) == sa.false())


def failed_machines(session: Session) -> list[MachinePlan]:
    """Reads the machines whose list could not be renewed."""
    return list(session.exec(select(MachinePlan).where(col(MachinePlan.error).is_not(None))))


def has_machines(session: Session) -> bool:
    """Tells whether the plant has any machine."""
    return session.exec(select(Machine.id).limit(1)).first() is not None


def has_jobs(session: Session) -> bool:
    """Tells whether there is any job."""
    return session.exec(select(Job.id).limit(1)).first() is not None


def entries_of(session: Session, job_ids: Collection[str]) -> dict[str, Entry]:
    """Reads the current plan's entries for these jobs, by job id."""
    return {
        entry.job_id: entry for entry in find_entries(session, col(DispatchEntry.job_id).in_(job_ids)) if entry.job_id
    }


def late_or_overrunning_entries(session: Session) -> list[Entry]:
    """Reads the entries that will be late or are overrunning, the costliest first."""
    entries = find_entries(session, col(DispatchEntry.job_id).is_not(None), IS_LATE | col(DispatchEntry.overrunning))
    return sorted(entries, key=lambda entry: (-entry.tardiness_cost, entry.end_at))


def first_job_start(session: Session, machine_ids: Collection[str]) -> datetime | None:
    """Reads the earliest planned start of a job on these machines."""
    jobs = col(DispatchEntry.job_id).is_not(None), col(DispatchEntry.machine_id).in_(machine_ids)
    return session.exec(select(func.min(DispatchEntry.start_at)).where(*jobs)).one()


def lists_between(session: Session, start: datetime, end: datetime) -> dict[str, list[Entry]]:
    """Reads, by machine, the entries that run or are due in the period."""
    runs = (col(DispatchEntry.start_at) < end) & (col(DispatchEntry.end_at) > start)
    lists = defaultdict(list)
    for entry in find_entries(session, runs | col(DispatchEntry.due_at).between(start, end)):
        lists[entry.machine_id].append(entry)
    return lists


def routing_of(session: Session, name: str) -> list[JobRecord]:
    """Reads the steps of the order that has this name or holds this job.

    For a job outside any order, these are its predecessors and then itself.
    """
    jobs = read_jobs(session, col(Job.id) == name)
    job = jobs.get(name)
    if job and job.order_id is None:
        return [*read_jobs_named(session, job.after).values(), job]
    steps = read_jobs(session, col(Job.order_id) == (job.order_id if job else name))
    return sorted(steps.values(), key=lambda step: (step.step or 0, step.id))


def find_jobs(session: Session, view: str, text: str, rows: slice) -> tuple[list[JobRecord], int]:
    """Reads a slice of the jobs in one of JOB_VIEWS that mention `text`, by planned start, and their count."""
    query = (
        select(Job.id)
        .outerjoin(DispatchEntry, col(DispatchEntry.job_id) == Job.id)
        .outerjoin(SetAside, col(SetAside.job_id) == Job.id)
        .where(_VIEWS[view])
    )
    named = (Job.id, Job.order_id, Job.family, Job.machine_id, Job.machine_group, DispatchEntry.machine_id)
    query = query.where(mentions(text, *named))
    total = session.exec(select(func.count()).select_from(query.subquery())).one()
    sort_keys = col(DispatchEntry.start_at).nulls_first(), col(Job.finished_at).desc().nulls_last(), col(Job.id)
    ids = list(session.exec(query.order_by(*sort_keys).slice(rows.start, rows.stop)))
    jobs = read_jobs_named(session, ids)
    return [jobs[job_id] for job_id in ids if job_id in jobs], total
