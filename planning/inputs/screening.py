"""Sorts the open jobs into those that can be planned, and those that are set aside with a reason."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from dueline.config.durations import format_minutes
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import MachineRecord, machine_groups
from dueline.db.records.precedence import sort_by_precedence
from dueline.planning.inputs.calendar import has_working_time, to_next_minute
from dueline.planning.inputs.outside_steps import is_outside
from dueline.planning.inputs.routing import predecessors

FURTHEST_YEARS = 10
FURTHEST = timedelta(days=366 * FURTHEST_YEARS)
FURTHEST_MINUTES = FURTHEST // timedelta(minutes=1)


class OpenJob(NamedTuple):
    """A job that can be planned, with its remaining times and its predecessors resolved."""

    record: JobRecord
    minutes: dict[str, int]  # what is left to do, on each machine that can run it
    after: tuple[str, ...]  # its open and running predecessors
    release: int  # the minute from which its own release and its finished predecessors let it start
    transfer: Fraction | None = None  # the share of its pieces with which it can begin

    @property
    def is_dated(self) -> bool:
        """Whether it has a time of its own at which to end."""
        return bool(self.record.due_at or self.record.due_from_at)


class Unplannable(Exception):
    """Says why a job cannot be planned, in a sentence for the supervisor."""


def screen(snapshot: Snapshot, running: Mapping[str, str]) -> tuple[dict[str, OpenJob], dict[str, str]]:
    """Returns the plannable jobs, each after its predecessors, and the reasons of the others.

    `running` gives each running job's machine.
    """
    after = {name: others for name, others in predecessors(snapshot.jobs).items() if name not in running}
    sorted_names, cycles = sort_by_precedence(after)
    reasons = {
        name: f"These jobs wait for each other: {' after '.join([*cycle, cycle[0]])}."
        for cycle in cycles
        for name in cycle
    }
    groups = machine_groups(snapshot.machines)
    for name, job in snapshot.jobs.items():
        if job.status == "running" and name not in running:
            reasons[name] = f"It is running, but on no known machine ({job.machine_id or job.machine_group or 'none'})."
    jobs = {}
    for name in sorted_names:
        job = snapshot.jobs[name]
        try:
            _check_values(job, snapshot)
            minutes = _machine_minutes(job, snapshot, groups)
            unfinished, release = _waits(job, after[name], snapshot.jobs, reasons)
            transfer = lot_share(job, [snapshot.jobs[other] for other in unfinished])
            jobs[name] = OpenJob(job, minutes, unfinished, release, transfer)
        except Unplannable as reason:
            reasons[name] = str(reason)
    return jobs, reasons


def set_aside(jobs: Mapping[str, OpenJob], reasons: dict[str, str]) -> dict[str, OpenJob]:
    """Returns the jobs without those that have a reason, and without their successors, which are given one."""
    for name, job in jobs.items():
        if name not in reasons and (blocker := next((other for other in job.after if other in reasons), None)):
            reasons[name] = _blocked_by(blocker, reasons)
    return {name: job for name, job in jobs.items() if name not in reasons}


def _check_values(job: JobRecord, snapshot: Snapshot) -> None:
    if job.fault:
        raise Unplannable(f"Its row cannot be used: {job.fault}.")
    if (family := snapshot.families.get(job.family or "")) and family.fault:
        raise Unplannable(f"The data of its family {job.family} cannot be used: {family.fault}.")
    for label, time in (("due time", job.due_at), ("release", job.release_at and max(job.release_at, snapshot.now))):
        if time and abs(time - snapshot.now) > FURTHEST:
            raise Unplannable(f"Its {label} is in {time.year}, more than {FURTHEST_YEARS} years from now.")


def _machine_minutes(job: JobRecord, snapshot: Snapshot, groups: Mapping[str, list[str]]) -> dict[str, int]:
    names = job.machines_among(groups)
    if not names:
        group = job.machine_group
        raise Unplannable(
            f"No machine is in its group {group!r}." if group else "It has neither a machine nor a group."
        )
    minutes = {}
    obstacles = []
    for name in names:
        machine = snapshot.machines.get(name)
        if not machine:
            obstacles.append(f"Its machine {name!r} is unknown.")
            continue
        left = max(1, machine.processing_minutes(job.minutes_on(name) - job.done_minutes))
        if obstacle := _obstacle(machine, left, snapshot):
            obstacles.append(obstacle)
        else:
            minutes[name] = left
    if not minutes:
        raise Unplannable(" ".join(obstacles[:3]))
    return minutes


def _obstacle(machine: MachineRecord, minutes: int, snapshot: Snapshot) -> str | None:
    if machine.fault:
        return machine_fault(machine)
    longest = machine.modes[-1].max_run_minutes if machine.modes else machine.periodic_every_minutes
    if longest and minutes > longest:
        return (
            f"It takes {format_minutes(minutes)}, longer than the {format_minutes(longest)} "
            f"that {machine.id} may run between maintenance stops."
        )
    if not has_working_time(machine, snapshot.now):
        return f"{machine.id} has no shifts."
    return None


def lot_share(job: JobRecord, steps_before: list[JobRecord]) -> Fraction | None:
    """Returns the transfer lot's share of the job. A supplier takes and returns all pieces at once."""
    if not job.transfer_quantity or not steps_before or any(map(is_outside, (job, *steps_before))):
        return None
    quantity = job.quantity or max(step.quantity or 0 for step in steps_before)
    if job.transfer_quantity >= quantity:
        return None
    return Fraction(str(job.transfer_quantity)) / Fraction(str(quantity))


def machine_fault(machine: MachineRecord) -> str | None:
    """Says why the machine's data cannot be used, if it cannot."""
    return machine.fault and f"The data of {machine.id} cannot be used: {machine.fault}."


def _waits(
    job: JobRecord, after: Iterable[str], jobs: Mapping[str, JobRecord], reasons: Mapping[str, str]
) -> tuple[tuple[str, ...], int]:
    unfinished = []
    release = to_next_minute(job.release_at) if job.release_at else 0
    for name in after:
        other = jobs.get(name)
        if not other:
            raise Unplannable(f"It waits for {name}, but there is no such job.")
        if other.status == "held":
            raise Unplannable(f"It waits for {name}, which is held.")
        if name in reasons:
            raise Unplannable(_blocked_by(name, reasons))
        if other.status != "done":
            unfinished.append(name)
        elif other.finished_at and job.lag_minutes:
            release = max(release, to_next_minute(other.finished_at) + job.lag_minutes)
    return tuple(unfinished), release


def _blocked_by(name: str, reasons: Mapping[str, str]) -> str:
    """Names the job at the root of the trouble, however long the chain is."""
    reason = reasons[name]
    return reason if reason.startswith("It waits for") else f"It waits for {name}, which is set aside: {reason}"
