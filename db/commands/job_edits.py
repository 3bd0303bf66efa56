"""Adds, edits and pins jobs. Their status changes through `dueline.db.commands.reports`."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.exc import IntegrityError
from sqlmodel import Session, col, select

from dueline.config.roles import Role
from dueline.db.commands.change_log import differences, log_change, own_changes
from dueline.db.commands.permissions import Author, command
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.jobs import read_job, read_jobs, read_jobs_named
from dueline.db.queries.plant import read_machines
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import machine_groups
from dueline.db.row_checks import checked
from dueline.db.tables.jobs import ACTIVE_STATUSES, Job, JobPredecessor
from dueline.db.writers.jobs import insert_jobs, update_jobs

_PLACE_FIELDS = {"machine_id", "machine_group", "durations"}
_ROUTING_FIELDS = {"after", "order_id", "step"}


@command(Role.SUPERVISOR)
def add_job(session: Session, values: Mapping[str, Any], *, by: Author) -> JobRecord:
    """The keys are the fields of JobRecord."""
    job = checked(JobRecord, values)
    _check_place(session, job)
    try:
        with session.begin_nested():
            insert_jobs(session, {job.id: dict(job)})
    except IntegrityError:
        raise EditError(f"There is a job {job.id!r} already.") from None
    _check_routing(session, job)
    fields = differences({}, job.model_dump(exclude_defaults=True))
    log_change(session, by, "add", f"Added {job.id}", job_id=job.id, fields=fields)
    return job


@command(Role.SUPERVISOR)
def edit_job(
    session: Session, job_id: str, changes: Mapping[str, Any], *, by: Author, seen: JobRecord | None = None
) -> JobRecord:
    """`seen` is the job as the editor read it. What others have changed since stays, unless this edit collides with it.

    Saving a job that has a fault also clears the values that could not be read.
    """
    current = read_job(session, job_id, lock=True)
    if seen:
        if seen.status != current.status:
            raise ConflictError.about(f"the status of {job_id}")
        changes = own_changes(changes, dict(seen), dict(current), job_id)
    if "duration_minutes" in current.unreadable and "duration_minutes" not in changes:
        raise EditError(f"Not saved: {current.fault}.")
    job = checked(JobRecord, dict(current) | dict(changes) | {"id": job_id, "fault": None, "unreadable": ()})
    # An unreadable field is written even where its stand-in happens to be the value that is wanted.
    fields = {name: (None, getattr(job, name)) for name in current.unreadable}
    fields |= differences(dict(current.model_copy(update={"fault": None, "unreadable": ()})), dict(job))
    if not fields:
        return job
    if _PLACE_FIELDS & fields.keys():
        if current.status == "running" and {"machine_id", "machine_group"} & fields.keys():
            raise EditError(f"{job_id} is running, so it stays on its machine. Hold it first.")
        _check_place(session, job)
    update_jobs(session, {job_id: {name: getattr(job, name) for name in fields}})
    if _ROUTING_FIELDS & fields.keys():
        _check_routing(session, job)
    log_change(session, by, "edit", f"Changed {', '.join(fields)} of {job_id}", job_id=job_id, fields=fields)
    return job


@command(Role.SUPERVISOR)
def pin_job(session: Session, job_id: str, *, by: Author) -> None:
    """Puts it at the front of its machine's list, behind the jobs that were pinned before."""
    job = read_job(session, job_id, lock=True)
    if job.status != "open":
        raise EditError(f"{job_id} is {job.status}, so it cannot be pinned.")
    if not job.pinned_at:
        update_jobs(session, {job_id: {"pinned_at": by.at}})
        log_change(session, by, "pin", f"Pinned {job_id}", job_id=job_id, fields={"pinned_at": (None, by.at)})


@command(Role.SUPERVISOR)
def unpin_job(session: Session, job_id: str, *, by: Author) -> None:
    if pinned := read_job(session, job_id, lock=True).pinned_at:
        update_jobs(session, {job_id: {"pinned_at": None}})
        log_change(session, by, "unpin", f"Unpinned {job_id}", job_id=job_id, fields={"pinned_at": (pinned, None)})


def _check_place(session: Session, job: JobRecord) -> None:
    machines = read_machines(session)
    options = job.machines_among(machine_groups(machines))
    if unknown := [name for name in (*options, *job.durations) if name not in machines]:
        raise EditError(f"There is no machine {unknown[0]!r}.")
    if not options:
        raise EditError(
            f"No machine is in the group {job.machine_group!r}." if job.machine_group else f"{job.id} needs a machine."
        )


def _check_routing(session: Session, job: JobRecord) -> None:
    """Refuses unknown predecessors, and a job that would wait for itself."""
    if unknown := set(job.after) - read_jobs_named(session, job.after).keys():
        raise EditError(f"{job.id} cannot come after {min(unknown)!r}: there is no such job.")
    paths = [[job]]
    reached = set()
    while paths:
        path = paths.pop()
        last = path[-1]
        named = select(JobPredecessor.predecessor_id).where(JobPredecessor.job_id == last.id)
        waits_for: Any = col(Job.id).in_(named)
        if last.order_id and last.step is not None:
            waits_for |= (col(Job.order_id) == last.order_id) & (col(Job.step) < last.step)
        for other in read_jobs(session, waits_for, col(Job.status).in_(ACTIVE_STATUSES)).values():
            if other.id == job.id:
                raise EditError(f"{job.id} would wait for itself: {' after '.join(step.id for step in [*path, job])}.")
            if other.id not in reached:
                reached.add(other.id)
                paths.append([*path, other])
