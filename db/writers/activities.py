"""Keeps the record of what ran in step with the jobs' rows, whoever wrote them.

The record outlives a job's row, and knows what the row does not: the machine of a group that ran the job, each
stretch of a job that was held in between, and the times of feedback that came without any.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.bulk import BATCH_ROWS, delete_rows, in_batches, insert_rows
from dueline.db.columns import select_columns, table_of
from dueline.db.database import lock_floor
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.queries.plant import read_machines
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import ActivityRecord
from dueline.db.records.plant import MachineRecord, machine_groups
from dueline.db.tables.floor import Activity, JobFeedback
from dueline.db.tables.jobs import Job
from dueline.db.tables.plans import DispatchEntry

# After this long an activity is counted into its machine's state for good, and its report cannot be taken back.
SETTLES_AFTER = timedelta(days=7)

_ACTIVITIES = select_columns(Activity, ActivityRecord._fields)
_QUEUE = sa.select(table_of(JobFeedback)).order_by(col(JobFeedback.id)).limit(BATCH_ROWS)
# No trigger sees a running job go by TRUNCATE, by SQLite's INSERT OR REPLACE, or by a change of its id.
_LEFT_RUNNING = sa.select(col(Activity.job_id)).where(
    col(Activity.end_at).is_(None),
    col(Activity.job_id).is_not(None),
    ~sa.exists().where(col(Job.id) == Activity.job_id, col(Job.status) == "running"),
)


def find_activities(session: Session, *conditions: Any) -> list[ActivityRecord]:
    """Those that meet the conditions on `Activity`'s columns, in the order of their ids."""
    found = map(ActivityRecord._make, session.connection().execute(_ACTIVITIES.where(*conditions)).all())
    # Sorted here, since for an ORDER BY the database may walk the whole history rather than use an index.
    return sorted(found, key=lambda activity: activity.id or 0)


def read_activities(session: Session) -> dict[str, tuple[ActivityRecord, ...]]:
    """By machine, those that its state does not count yet."""
    activities = defaultdict(list)
    for activity in find_activities(session, col(Activity.settled) == sa.false()):
        activities[activity.machine_id].append(activity)
    return {machine: tuple(rows) for machine, rows in activities.items()}


def has_new_feedback(session: Session) -> bool:
    return any(session.connection().execute(query).first() for query in (_QUEUE.limit(1), _LEFT_RUNNING))


def under_way(session: Session, machine_id: str, kind: str) -> Activity | None:
    query = select(Activity).where(Activity.machine_id == machine_id, Activity.kind == kind)
    return session.exec(query.where(col(Activity.end_at).is_(None))).first()


def stretches_of(session: Session, job_ids: Sequence[str]) -> dict[str | None, list[Activity]]:
    stretches = defaultdict(list)
    for batch in in_batches(job_ids):
        for row in session.exec(select(Activity).where(col(Activity.job_id).in_(batch)).order_by(col(Activity.id))):
            stretches[row.job_id].append(row)
    return stretches


def known_machines(job: JobRecord, machines: Mapping[str, MachineRecord]) -> list[str]:
    groups = machine_groups(machines) if job.machine_group else {}
    return [name for name in job.machines_among(groups) if name in machines]


def likely_machine(session: Session, job: JobRecord, machines: Mapping[str, MachineRecord]) -> str | None:
    """Where a job runs when nobody says: on its own machine, or where it was listed, or on the first that can."""
    options = known_machines(job, machines)
    if len(options) > 1:
        listed = session.exec(select(DispatchEntry.machine_id).where(DispatchEntry.job_id == job.id)).first()
        if listed in options:
            return listed
    return next(iter(options), None)


def follow_feedback(session: Session, now: datetime) -> None:
    """Works off the queue. Feedback without a time happened `now`."""
    lock_floor(session)
    left = session.connection().scalars(_LEFT_RUNNING).all()
    insert_rows(session, JobFeedback, [{"job_id": name, "inserted": False} for name in left])
    while queue := session.connection().execute(_QUEUE).all():
        machines = read_machines(session)
        inserted = {row.job_id: row.inserted for row in reversed(queue)}
        jobs = read_jobs_named(session, inserted)
        stretches = stretches_of(session, list(inserted))
        with session.no_autoflush:
            for name in dict.fromkeys(row.job_id for row in queue):
                job = jobs.get(name)
                is_history = job is not None and inserted[name] and job.status == "done"
                if job and is_history and not job.finished_at and all(each.end_at for each in stretches[name]):
                    continue
                machine_id = likely_machine(session, job, machines) if job else None
                added = follow_job(session, job, stretches[name], machine_id, now)
                if added and added.end_at and is_history:
                    added.settled = added.end_at < _counted_since(machines.get(added.machine_id), now)
        session.flush()
        delete_rows(session, JobFeedback, "id", [row.id for row in queue])


def follow_job(
    session: Session, job: JobRecord | None, stretches: list[Activity], machine_id: str | None, now: datetime
) -> Activity | None:
    """Makes a job's stretches agree with its row, and gives the one that it had to add. Safe to repeat."""
    last = stretches[-1] if stretches else None
    if job and job.status in ("running", "done"):
        if last and _is_continued(last, job):
            _update(last, job, stretches[:-1], now)
        elif machine_id:
            left = job.minutes_on(machine_id) - (job.done_minutes if stretches else 0)
            start = now if job.status == "running" else job.finished_at or now
            added = Activity(machine_id=machine_id, kind="job", job_id=job.id, start_at=start, minutes=max(0, left))
            _update(added, job, stretches, now)
            if job.status == "running" and (stop := under_way(session, machine_id, "stop")):
                stop.end_at = max(stop.start_at, added.start_at)
            session.add(added)
            return added
    elif last and not last.settled and (last.end_at is None or last.completed):
        if job and job.status == "open" and not job.started_at and not job.done_minutes:
            session.delete(last)
        else:
            last.end_at = last.end_at or max(last.start_at, now)
            last.completed = last.completed and not (job and job.status in ("open", "held"))
    return None


def _is_continued(last: Activity, job: JobRecord) -> bool:
    """Whether the row speaks of this stretch, rather than of a new one."""
    if last.end_at is None:
        return True
    started_again = job.started_at is not None and job.started_at > last.end_at
    return last.completed and not started_again and not (last.settled and job.status == "running")


def _update(stretch: Activity, job: JobRecord, earlier: list[Activity], now: datetime) -> None:
    stretch.family = job.family
    if job.started_at and all(other.end_at and other.end_at <= job.started_at for other in earlier):
        stretch.start_at = job.started_at
    if job.done_minutes != stretch.done_minutes:
        stretch.done_minutes, stretch.progress_at = job.done_minutes, now if job.done_minutes else None
    stretch.completed = job.status == "done"
    stretch.end_at = (job.finished_at or stretch.end_at or now) if stretch.completed else None
    stretch.start_at = min(stretch.start_at, stretch.end_at or stretch.start_at)


def _counted_since(machine: MachineRecord | None, now: datetime) -> datetime:
    as_of = machine.state.as_of if machine else None
    return max(as_of, now - SETTLES_AFTER) if as_of and as_of <= now else now - SETTLES_AFTER
