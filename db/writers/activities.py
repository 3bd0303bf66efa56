"""Keeps the machines' history in step with the jobs' rows, whoever wrote them.

The history outlives a job's row, and knows what the row does not: the machine of a group that ran the job, each work
interval of a job that was held in between, and the times of feedback that came without any.
"""

from datetime import datetime, timedelta

from sqlmodel import Session

from dueline.db.bulk import delete_rows, insert_rows
from dueline.db.database import lock_floor
from dueline.db.queries.activities import (
    FEEDBACK_QUEUE,
    NO_LONGER_RUNNING,
    default_machine,
    ongoing_activity,
    work_intervals,
)
from dueline.db.queries.jobs import read_jobs_named
from dueline.db.queries.plant import read_machines
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import MachineRecord
from dueline.db.tables.floor import Activity, JobFeedback

# After this long an activity is counted into its machine's state for good, and its report cannot be undone.
SETTLES_AFTER = timedelta(days=7)


def process_feedback(session: Session, now: datetime) -> None:
    """Takes the feedback that triggers have queued into the history. Feedback without a time happened `now`."""
    lock_floor(session)
    left = session.connection().scalars(NO_LONGER_RUNNING).all()
    insert_rows(session, JobFeedback, [{"job_id": name, "inserted": False} for name in left])
    while queue := session.connection().execute(FEEDBACK_QUEUE).all():
        machines = read_machines(session)
        inserted = {row.job_id: row.inserted for row in reversed(queue)}
        jobs = read_jobs_named(session, inserted)
        intervals = work_intervals(session, list(inserted))
        with session.no_autoflush:
            for name in dict.fromkeys(row.job_id for row in queue):
                job = jobs.get(name)
                is_history = job is not None and inserted[name] and job.status == "done"
                if job and is_history and not job.finished_at and all(each.end_at for each in intervals[name]):
                    continue
                machine_id = default_machine(session, job, machines) if job else None
                added = sync_intervals(session, job, intervals[name], machine_id, now)
                if added and added.end_at and is_history:
                    added.settled = added.end_at < _counted_since(machines.get(added.machine_id), now)
        session.flush()
        delete_rows(session, JobFeedback, "id", [row.id for row in queue])


def sync_intervals(
    session: Session, job: JobRecord | None, intervals: list[Activity], machine_id: str | None, now: datetime
) -> Activity | None:
    """Makes a job's work intervals agree with its row, and returns the one that it had to add. Safe to repeat."""
    last = intervals[-1] if intervals else None
    if job and job.status in ("running", "done"):
        if last and _is_continued(last, job):
            _update(last, job, intervals[:-1], now)
        elif machine_id:
            left = job.minutes_on(machine_id) - (job.done_minutes if intervals else 0)
            start = now if job.status == "running" else job.finished_at or now
            added = Activity(machine_id=machine_id, kind="job", job_id=job.id, start_at=start, minutes=max(0, left))
            _update(added, job, intervals, now)
            if job.status == "running" and (stop := ongoing_activity(session, machine_id, "stop")):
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
    """Tells whether the row describes this interval, rather than a new one."""
    if last.end_at is None:
        return True
    started_again = job.started_at is not None and job.started_at > last.end_at
    return last.completed and not started_again and not (last.settled and job.status == "running")


def _update(interval: Activity, job: JobRecord, earlier: list[Activity], now: datetime) -> None:
    interval.family = job.family
    if job.started_at and all(other.end_at and other.end_at <= job.started_at for other in earlier):
        interval.start_at = job.started_at
    if job.done_minutes != interval.done_minutes:
        interval.done_minutes = job.done_minutes
        interval.progress_at = now if job.done_minutes else None
    interval.completed = job.status == "done"
    interval.end_at = (job.finished_at or interval.end_at or now) if interval.completed else None
    interval.start_at = min(interval.start_at, interval.end_at or interval.start_at)


def _counted_since(machine: MachineRecord | None, now: datetime) -> datetime:
    as_of = machine.state.as_of if machine else None
    return max(as_of, now - SETTLES_AFTER) if as_of and as_of <= now else now - SETTLES_AFTER
