"""The commands that add, edit and pin jobs. A job's status changes through `dueline.db.commands.reports`."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.exc import IntegrityError
from sqlmodel import Session

from dueline.config.job_fields import DESCRIPTIVE_COLUMNS
from dueline.config.roles import Role
from dueline.db.commands.change_log import differences, log_change, own_changes
from dueline.db.commands.permissions import Author, command
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.jobs import read_job, read_jobs_named, read_steps
from dueline.db.queries.plant import read_machines
from dueline.db.queries.resources import require_resources
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import machine_groups
from dueline.db.records.precedence import find_cycles
from dueline.db.row_checks import checked
from dueline.db.tables.jobs import ACTIVE_STATUSES
from dueline.db.writers.jobs import insert_jobs, update_jobs

_PLACE_FIELDS = {"machine_id", "machine_group", "durations", "outside"}
_NO_MACHINE: dict[str, Any] = {"machine_id": None, "machine_group": None, "durations": {}}
_ROUTING_FIELDS = {"after", "order_id", "step"}


@command(Role.SUPERVISOR)
def add_job(session: Session, values: Mapping[str, Any], *, by: Author) -> JobRecord:
    """Adds a job. The keys are the fields of JobRecord."""
    job = checked(JobRecord, values)
    _check_place(session, job)
    require_resources(session, job.needs)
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
    """Changes some of a job's fields, and keeps the others.

    `seen` is the job as the editor read it: what others have changed since stays, unless this edit collides with it.
    Saving a job that has a fault also clears the values that could not be read.
    """
    current = read_job(session, job_id, lock=True)
    if seen:
        if seen.status != current.status:
            raise ConflictError.about(f"the status of {job_id}")
        changes = own_changes(changes, dict(seen), dict(current), job_id)
    if "duration_minutes" in current.unreadable and "duration_minutes" not in changes:
        raise EditError(f"Not saved: {current.fault}.")
    if changes.get("outside") and not current.outside:
        # The step leaves its machine. Only a machine that this edit names anew contradicts that.
        stale = {name for name in _NO_MACHINE if changes.get(name, getattr(current, name)) == getattr(current, name)}
        changes = {**changes, **{name: _NO_MACHINE[name] for name in stale}}
    job = checked(JobRecord, dict(current) | dict(changes) | {"id": job_id, "fault": None, "unreadable": ()})
    if job.duration_minutes != current.duration_minutes and job.durations == current.durations and not current.fault:
        job = job.model_copy(update={"durations": current.durations_after(job.duration_minutes)})
    # An unreadable field is written even where its stand-in happens to be the value that is wanted.
    fields = {name: (None, getattr(job, name)) for name in current.unreadable}
    fields |= differences(dict(current.model_copy(update={"fault": None, "unreadable": ()})), dict(job))
    if not fields:
        return job
    if _PLACE_FIELDS & fields.keys():
        if current.status == "running" and {"machine_id", "machine_group", "outside"} & fields.keys():
            place = "outside" if current.outside else "on its machine"
            raise EditError(f"{job_id} is running, so it stays {place}. Hold it first.")
        _check_place(session, job)
    if "needs" in fields:
        require_resources(session, job.needs)
    update_jobs(session, {job_id: {name: getattr(job, name) for name in fields}})
    if _ROUTING_FIELDS & fields.keys():
        _check_routing(session, job)
    summary = f"Changed {', '.join(fields)} of {job_id}"
    affects_plan = bool(fields.keys() - DESCRIPTIVE_COLUMNS or ("quantity" in fields and job.transfer_quantity))
    log_change(session, by, "edit", summary, job_id=job_id, fields=fields, affects_plan=affects_plan)
    return job


@command(Role.SUPERVISOR)
def pin_job(session: Session, job_id: str, *, by: Author) -> None:
    """Puts a job at the front of its machine's list, behind the jobs that were pinned before."""
    job = read_job(session, job_id, lock=True)
    if job.status != "open":
        raise EditError(f"{job_id} is {job.status}, so it cannot be pinned.")
    if job.outside:
        raise EditError(f"{job_id} is an outside step, so it is on no machine's list and cannot be pinned.")
    if not job.pinned_at:
        update_jobs(session, {job_id: {"pinned_at": by.at}})
        log_change(session, by, "pin", f"Pinned {job_id}", job_id=job_id, fields={"pinned_at": (None, by.at)})


@command(Role.SUPERVISOR)
def unpin_job(session: Session, job_id: str, *, by: Author) -> None:
    """Lets the planner place a pinned job freely again."""
    if pinned := read_job(session, job_id, lock=True).pinned_at:
        update_jobs(session, {job_id: {"pinned_at": None}})
        log_change(session, by, "unpin", f"Unpinned {job_id}", job_id=job_id, fields={"pinned_at": (pinned, None)})


def _check_place(session: Session, job: JobRecord) -> None:
    if job.outside:
        if job.machine_id or job.machine_group or job.durations:
            raise EditError(f"{job.id} is an outside step, so it takes no machine.")
        return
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
    # The job comes first, so that the search meets every cycle through it.
    for cycle in find_cycles(_with_predecessors(session, job)):
        if cycle[0] == job.id:
            raise EditError(f"{job.id} would wait for itself: {' after '.join([*cycle, job.id])}.")


def _with_predecessors(session: Session, job: JobRecord) -> list[JobRecord]:
    """Reads the unfinished jobs that a job may wait for, directly or not, and lists them after the job itself."""
    jobs: dict[str, JobRecord] = {}
    found = {job.id: job}
    while new := [each for each in found.values() if each.id not in jobs and each.status in ACTIVE_STATUSES]:
        jobs |= {each.id: each for each in new}
        found = read_jobs_named(session, {name for each in new for name in each.after})
        found |= read_steps(session, {each.order_id for each in new if each.order_id})
    return list(jobs.values())
