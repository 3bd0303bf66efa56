"""Queries for the dashboard about the current plan and jobs."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa
from sqlmodel import Session, col, func, select

from dueline.config.job_fields import JOB_FIELDS
from dueline.db.columns import mentions
from dueline.db.queries.activities import find_activities
from dueline.db.queries.jobs import read_jobs, read_jobs_named
from dueline.db.queries.plans import IS_LATE, find_entries
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import ActivityRecord, Entry
from dueline.db.tables.floor import Activity, Change
from dueline.db.tables.jobs import ACTIVE_STATUSES, JobRow
from dueline.db.tables.plans import DispatchEntry, MachinePlan, PlanningRun, SetAside
from dueline.db.tables.plant import MachineRow

_VIEWS: dict[str, sa.ColumnElement[bool]] = {
    "To do": col(JobRow.status).in_(ACTIVE_STATUSES),
    "Late": IS_LATE,
    "Set aside": col(SetAside.job_id).is_not(None),
    "Held": col(JobRow.status) == "held",
    "Done": col(JobRow.status) == "done",
    "Cancelled": col(JobRow.status) == "cancelled",
}
JOB_VIEWS = tuple(_VIEWS)
_SEARCHED_COLUMNS = [getattr(JobRow, f.column) for f in JOB_FIELDS.values() if f.column and f.kind in ("name", "text")]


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
    return session.exec(select(MachineRow.id).limit(1)).first() is not None


def has_jobs(session: Session) -> bool:
    """Tells whether there is any job."""
    return session.exec(select(JobRow.id).limit(1)).first() is not None


def has_outside_steps(session: Session) -> bool:
    """Tells whether any job is an outside step, finished or not."""
    return session.exec(select(JobRow.id).where(col(JobRow.outside) == sa.true()).limit(1)).first() is not None


def families_to_do(session: Session) -> list[str]:
    """Reads the families of the jobs that are still to do."""
    names = select(sa.cast(col(JobRow.family), sa.Text)).where(col(JobRow.status).in_(ACTIVE_STATUSES)).distinct()
    return list(filter(None, session.exec(names)))


def last_outside_report(session: Session) -> Change | None:
    """Finds the latest report on an outside step that has not been undone. The log names no machine for those."""
    reports = select(Change).join(JobRow, col(JobRow.id) == Change.job_id).where(col(Change.undo).is_not(None))
    return session.exec(
        reports.where(col(JobRow.outside) == sa.true()).order_by(col(Change.id).desc()).limit(1)
    ).first()


def count_unplanned_jobs(session: Session) -> int:
    """Counts the open and running jobs that the current plan neither lists nor sets aside."""
    listed = select(DispatchEntry.job_id).where(col(DispatchEntry.job_id).is_not(None))
    unplanned = col(JobRow.id).not_in(listed), col(JobRow.id).not_in(select(SetAside.job_id))
    query = select(func.count()).select_from(JobRow).where(col(JobRow.status).in_(("open", "running")), *unplanned)
    return session.exec(query).one()


def awaits_first_plan(session: Session) -> bool:
    """Tells whether the first plan is still to come. One that was made before any job arrived does not count."""
    good_runs = select(PlanningRun.id).where(~col(PlanningRun.failed)).limit(1)
    if session.exec(good_runs.where(col(PlanningRun.jobs) + col(PlanningRun.set_aside_jobs) > 0)).first():
        return False
    return session.exec(good_runs).first() is None or count_unplanned_jobs(session) > 0


def steps_of_orders(session: Session, order_ids: Collection[str]) -> dict[str, JobRecord]:
    """Reads all steps of these orders, whatever their status."""
    return read_jobs(session, col(JobRow.order_id).in_(order_ids))


def entries_of(session: Session, job_ids: Collection[str]) -> dict[str, Entry]:
    """Reads the current plan's entries for these jobs, by job id."""
    return {
        entry.job_id: entry for entry in find_entries(session, col(DispatchEntry.job_id).in_(job_ids)) if entry.job_id
    }


def late_or_overrunning_entries(session: Session) -> list[Entry]:
    """Reads the entries that will be late or are overrunning, the costliest first."""
    entries = find_entries(session, col(DispatchEntry.job_id).is_not(None), IS_LATE | col(DispatchEntry.overrunning))
    return sorted(entries, key=lambda entry: (-entry.tardiness_cost, entry.end_at))


def capacity_warnings(session: Session) -> list[str]:
    """Reads the plan's distinct warnings that work under way holds more of a resource than there is."""
    entries = find_entries(session, col(DispatchEntry.warning).is_not(None))
    return list(dict.fromkeys(entry.warning for entry in entries if entry.warning))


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
    jobs = read_jobs(session, col(JobRow.id) == name)
    job = jobs.get(name)
    if job and job.order_id is None:
        return [*read_jobs_named(session, job.after).values(), job]
    steps = read_jobs(session, col(JobRow.order_id) == (job.order_id if job else name))
    return sorted(steps.values(), key=lambda step: (step.step or 0, step.id))


def find_jobs(session: Session, view: str, text: str, rows: slice) -> tuple[list[JobRecord], int]:
    """Reads a slice of the jobs in one of JOB_VIEWS that mention `text`, by planned start, and their count."""
    query = (
        select(JobRow.id)
        .outerjoin(DispatchEntry, col(DispatchEntry.job_id) == JobRow.id)
        .outerjoin(SetAside, col(SetAside.job_id) == JobRow.id)
        .where(_VIEWS[view])
    )
    query = query.where(mentions(text, *_SEARCHED_COLUMNS, DispatchEntry.machine_id))
    total = session.exec(select(func.count()).select_from(query.subquery())).one()
    sort_keys = col(DispatchEntry.start_at).nulls_first(), col(JobRow.finished_at).desc().nulls_last(), col(JobRow.id)
    ids = list(session.exec(query.order_by(*sort_keys).slice(rows.start, rows.stop)))
    jobs = read_jobs_named(session, ids)
    return [jobs[job_id] for job_id in ids if job_id in jobs], total
