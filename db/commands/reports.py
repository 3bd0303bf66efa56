"""The commands that report from the floor. `at` is when it happened, if that was not when it is reported."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.config.durations import MAX_MINUTES, format_minutes
from dueline.config.roles import Role
from dueline.db.commands.change_log import differences, log_change
from dueline.db.commands.permissions import Author, command
from dueline.db.database import lock_floor
from dueline.db.errors import EditError
from dueline.db.queries.activities import default_machine, eligible_machines, ongoing_activity, work_intervals
from dueline.db.queries.jobs import read_job, read_jobs
from dueline.db.queries.plant import read_machine, read_machines
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE
from dueline.db.records.plant import MachineRecord
from dueline.db.row_checks import checked
from dueline.db.tables.floor import Activity, Change, JobFeedback
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import DispatchEntry
from dueline.db.writers.activities import process_feedback, sync_intervals
from dueline.db.writers.jobs import update_jobs


@command(Role.OPERATOR)
def start_job(
    session: Session, job_id: str, *, by: Author, at: datetime | None = None, machine_id: str | None = None
) -> Change:
    """Reports that a job has started, with its setup. The outside steps before it are finished with that."""
    predecessors = _lock_outside_predecessors(session, job_id)
    job = _lock_job(session, job_id, by, "started", ("open", "held"))
    machine_id = _choose_machine(session, job, machine_id)
    if not job.outside and (other := ongoing_activity(session, machine_id, "job")):
        raise EditError(f"{machine_id} is still running {other.job_id}. Report that job done or held first.")
    if ongoing_activity(session, machine_id, "down"):
        raise EditError(f"{machine_id} is down. Report it up first.")
    resumed = job.started_at and work_intervals(session, [job_id])
    values = {"status": "running", "started_at": job.started_at if resumed else at or by.at, "finished_at": None}
    summary = f"Started {job_id}" if job.outside else f"Started {job_id} on {machine_id}"
    implied = _finish_outside_steps(session, predecessors, by, at or by.at)
    return _report_job(session, job, values, by, at, "start", summary, machine_id, implied)


@command(Role.OPERATOR)
def report_progress(
    session: Session, job_id: str, done_minutes: int, *, by: Author, at: datetime | None = None
) -> Change:
    """Reports how much of a job's duration is done in all."""
    job = _lock_job(session, job_id, by, "given progress", ("open", "held", "running"))
    longest = max([job.duration_minutes, *job.durations.values()])
    if not 0 <= done_minutes <= longest:
        raise EditError(
            f"{job_id} takes {format_minutes(longest)}, so {done_minutes} minutes of it cannot be done. "
            "If it takes longer, change its duration."
        )
    summary = f"{format_minutes(done_minutes)} of {job_id} done"
    return _report_job(session, job, {"done_minutes": done_minutes}, by, at, "progress", summary)


@command(Role.OPERATOR)
def finish_job(
    session: Session, job_id: str, *, by: Author, at: datetime | None = None, machine_id: str | None = None
) -> Change:
    """Reports that a job is done, whether or not its start was reported."""
    predecessors = _lock_outside_predecessors(session, job_id)
    job = _lock_job(session, job_id, by, "reported done", ("open", "held", "running"))
    machine_id = None if job.status == "running" else _choose_machine(session, job, machine_id)
    values = {"status": "done", "finished_at": at or by.at}
    started_at = job.started_at if job.status == "running" else None
    implied = _finish_outside_steps(session, predecessors, by, started_at or at or by.at)
    return _report_job(session, job, values, by, at, "done", f"Finished {job_id}", machine_id, implied)


@command(Role.SUPERVISOR)
def hold_job(session: Session, job_id: str, *, by: Author, at: datetime | None = None) -> Change:
    """Takes a job off the plan until it is released."""
    job = _lock_job(session, job_id, by, "held", ("open", "running"))
    return _report_job(session, job, {"status": "held"}, by, at, "hold", f"Held {job_id}")


@command(Role.SUPERVISOR)
def release_job(session: Session, job_id: str, *, by: Author, at: datetime | None = None) -> Change:
    """Puts a held or cancelled job back on the plan."""
    job = _lock_job(session, job_id, by, "released", ("held", "cancelled"))
    return _report_job(session, job, {"status": "open"}, by, at, "release", f"Released {job_id}")


@command(Role.SUPERVISOR)
def cancel_job(session: Session, job_id: str, *, by: Author, at: datetime | None = None) -> Change:
    """Cancels an unfinished job."""
    job = _lock_job(session, job_id, by, "cancelled", ("open", "held", "running"))
    return _report_job(session, job, {"status": "cancelled"}, by, at, "cancel", f"Cancelled {job_id}")


@command(Role.OPERATOR)
def start_stop(
    session: Session, machine_id: str, *, by: Author, at: datetime | None = None, mode: int | None = None
) -> Change:
    """Reports that a maintenance stop has begun, which keeps it in its place on the list until it is done."""
    machine = _lock_machine(session, machine_id)
    if ongoing_activity(session, machine_id, "stop"):
        raise EditError(f"A stop is already under way on {machine_id}.")
    if running := ongoing_activity(session, machine_id, "job"):
        raise EditError(f"{machine_id} is still running {running.job_id}. Report that job done or held first.")
    at = at or by.at
    stop = _assumed_stop(session, machine_id, at) or Activity(machine_id=machine_id, kind="stop", start_at=at)
    values = {
        "start_at": at,
        "end_at": None,
        "mode": _choose_mode(session, machine, stop.mode if mode is None else mode),
        "assumed": False,
    }
    return _report_machine(session, stop, values, by, "stop-start", f"Began a stop on {machine_id}")


@command(Role.OPERATOR)
def finish_stop(
    session: Session, machine_id: str, *, by: Author, at: datetime | None = None, mode: int | None = None
) -> Change:
    """Reports that a maintenance stop is done, which resets the machine's run.

    Without `mode`, it was the next stop on the list.
    """
    machine = _lock_machine(session, machine_id)
    at = at or by.at
    stop = ongoing_activity(session, machine_id, "stop") or _assumed_stop(session, machine_id, at)
    mode = _choose_mode(session, machine, stop.mode if stop and mode is None else mode)
    if not stop:
        start = at - timedelta(minutes=machine.modes[mode - 1].duration_minutes)
        worked = (Activity.machine_id == machine_id, col(Activity.end_at).between(start, at))
        start = session.exec(select(sa.func.max(Activity.end_at)).where(*worked)).one() or start
        stop = Activity(machine_id=machine_id, kind="stop", start_at=start)
    values = {"end_at": at, "mode": mode, "assumed": False}
    return _report_machine(session, stop, values, by, "stop-done", f"Finished a stop on {machine_id}")


@command(Role.OPERATOR)
def machine_down(
    session: Session,
    machine_id: str,
    *,
    by: Author,
    at: datetime | None = None,
    until: datetime | None = None,
    reason: str | None = None,
) -> Change:
    """Reports a breakdown. For a machine that is down already, it changes the reason or the expected repair."""
    _lock_machine(session, machine_id)
    down = ongoing_activity(session, machine_id, "down")
    if down and not (until or reason):
        raise EditError(f"{machine_id} is down already.")
    down = down or Activity(machine_id=machine_id, kind="down", start_at=at or by.at)
    if until and until <= down.start_at:
        raise EditError(f"{machine_id} cannot be expected back before it went down.")
    values = {"expected_end_at": until or down.expected_end_at, "note": reason or down.note}
    return _report_machine(
        session, down, values, by, "down", f"{machine_id} is down" + (f": {reason}" if reason else "")
    )


@command(Role.OPERATOR)
def machine_up(session: Session, machine_id: str, *, by: Author, at: datetime | None = None) -> Change:
    """Reports that a machine is repaired."""
    _lock_machine(session, machine_id)
    down = ongoing_activity(session, machine_id, "down")
    if not down:
        raise EditError(f"{machine_id} is not down.")
    return _report_machine(session, down, {"end_at": at or by.at}, by, "up", f"{machine_id} is up again")


@command(Role.SUPERVISOR)
def correct_run(
    session: Session, machine_id: str, run_minutes: int, *, by: Author, at: datetime | None = None
) -> Change:
    """Sets a machine's run since its last stop, not counting the job that is running."""
    _lock_machine(session, machine_id)
    if not 0 <= run_minutes <= MAX_MINUTES:
        raise EditError(f"A run of {run_minutes} minutes is not possible.")
    reading = Activity(machine_id=machine_id, kind="reading", start_at=at or by.at)
    summary = f"{machine_id} has run {format_minutes(run_minutes)} since its last stop"
    return _report_machine(session, reading, {"end_at": at or by.at, "minutes": run_minutes}, by, "run", summary)


def _lock_job(session: Session, job_id: str, by: Author, verb: str, statuses: tuple[str, ...]) -> JobRecord:
    job = read_job(session, job_id, lock=True)
    if job.status not in statuses:
        raise EditError(f"{job_id} is {job.status}, so it cannot be {verb}.")
    process_feedback(session, by.at)
    return job


def _lock_outside_predecessors(session: Session, job_id: str) -> list[JobRecord]:
    """Locks a job, and then the unfinished outside steps before it. Rows must be locked before the floor is."""
    found: dict[str, JobRecord] = {}
    jobs = [read_job(session, job_id, lock=True)]
    while jobs:
        job = jobs.pop()
        precedes: Any = col(JobRow.id).in_(job.after)
        if job.order_id and job.step is not None:
            precedes |= (col(JobRow.order_id) == job.order_id) & (col(JobRow.step) < job.step)
        unfinished = (
            precedes,
            col(JobRow.outside),
            col(JobRow.status).in_(("open", "running")),
            col(JobRow.id) != job_id,
        )
        session.connection().execute(sa.select(col(JobRow.id)).where(*unfinished).with_for_update())
        new = [other for other in read_jobs(session, *unfinished).values() if other.id not in found and not other.fault]
        found |= {other.id: other for other in new}
        jobs += new
    return list(found.values())


def _finish_outside_steps(session: Session, steps: Sequence[JobRecord], by: Author, at: datetime) -> list[Change]:
    """Finishes outside steps whose successor is worked on, which shows that the parts have come back."""
    changes = []
    for step in steps:
        intervals = work_intervals(session, [step.id])[step.id]
        end = max([at, *(each.end_at or each.start_at for each in intervals)])
        values = {"status": "done", "finished_at": end}
        changes.append(_report_job(session, step, values, by, end, "done", f"Finished {step.id}", OUTSIDE))
    return changes


def _choose_machine(session: Session, job: JobRecord, machine_id: str | None) -> str:
    if job.outside and machine_id:
        raise EditError(f"{job.id} is an outside step, so it runs on no machine.")
    machines = read_machines(session)
    options = eligible_machines(job, machines)
    if not options:
        raise EditError(f"{job.id} names no known machine. Give it one first.")
    if machine_id and machine_id not in options:
        raise EditError(f"{job.id} runs on {' or '.join(options)}, not on {machine_id}.")
    return machine_id or default_machine(session, job, machines) or options[0]


def _lock_machine(session: Session, machine_id: str) -> MachineRecord:
    lock_floor(session)
    return read_machine(session, machine_id)


def _choose_mode(session: Session, machine: MachineRecord, mode: int | None) -> int:
    if machine.fault:
        raise EditError(f"The data of {machine.id} must be mended before a stop can be reported: {machine.fault}.")
    if not machine.modes:
        raise EditError(f"{machine.id} has no maintenance modes, so it has no stops to report.")
    if mode is None:
        stops = select(DispatchEntry.mode).where(DispatchEntry.machine_id == machine.id, col(DispatchEntry.mode) > 0)
        return min(session.exec(stops.order_by(col(DispatchEntry.position))).first() or 1, len(machine.modes))
    if not 1 <= mode <= len(machine.modes):
        raise EditError(f"{machine.id} has no mode {mode}: its modes are 1 to {len(machine.modes)}.")
    return mode


def _assumed_stop(session: Session, machine_id: str, at: datetime) -> Activity | None:
    query = select(Activity).where(Activity.machine_id == machine_id, col(Activity.assumed))
    return session.exec(query.where(col(Activity.start_at) <= at, col(Activity.end_at) >= at)).first()


def _report_job(
    session: Session,
    job: JobRecord,
    values: dict[str, Any],
    by: Author,
    at: datetime | None,
    action: str,
    summary: str,
    machine_id: str | None = None,
    implied: Sequence[Change] = (),
) -> Change:
    """Stores a report on a job, with all that undoing it needs. The `implied` reports are undone with it."""
    at = at or by.at
    intervals = work_intervals(session, [job.id])[job.id]
    if intervals and at < (intervals[-1].end_at or intervals[-1].start_at):
        raise EditError(f"That time is before {job.id} was {'last worked on' if intervals[-1].end_at else 'started'}.")
    stop = ongoing_activity(session, machine_id, "stop") if machine_id else None
    before = _copies([*intervals[-1:], *([stop] if stop else [])])
    reported = checked(JobRecord, dict(job) | values)
    update_jobs(session, {job.id: values})
    session.connection().execute(sa.delete(JobFeedback).where(col(JobFeedback.job_id) == job.id))
    added = sync_intervals(session, reported, intervals, machine_id, at)
    session.flush()
    machine_id = machine_id or (intervals[-1].machine_id if job.status == "running" and intervals else None)
    fields = differences(dict(job), values)
    undo = {"at": at, "before": before, "added": added.id if added else None, "implied": [each.id for each in implied]}
    machine_id = None if machine_id == OUTSIDE else machine_id
    return log_change(session, by, action, summary, job_id=job.id, machine_id=machine_id, fields=fields, undo=undo)


def _report_machine(
    session: Session, activity: Activity, values: dict[str, Any], by: Author, action: str, summary: str
) -> Change:
    before = _copies([activity] if activity.id else [])
    activity.sqlmodel_update(values)
    if activity.end_at:
        if activity.end_at < activity.start_at:
            raise EditError("That time is before it began.")
        # A report from before the counters' last settlement must not reset what has run since.
        later = (Activity.machine_id == activity.machine_id, col(Activity.end_at) > activity.end_at)
        activity.settled = bool(session.exec(select(Activity.id).where(*later, col(Activity.settled))).first())
    session.add(activity)
    session.flush()
    undo = {"at": activity.end_at or activity.start_at, "before": before, "added": None if before else activity.id}
    return log_change(session, by, action, summary, machine_id=activity.machine_id, undo=undo)


def _copies(activities: Iterable[Activity]) -> list[dict[str, Any]]:
    return [activity.model_dump() for activity in activities]
