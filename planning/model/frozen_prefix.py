"""Finds the jobs that keep their place at the front of a machine's list: the pinned, then those about to start."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from dueline.db.records.plans import Entry, Snapshot
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.needs import Claim
from dueline.planning.inputs.outside_steps import is_outside, planned_machine
from dueline.planning.inputs.resource_profiles import ResourceProfiles
from dueline.planning.inputs.screening import OpenJob


class Placement(NamedTuple):
    """A job's machine, and the minute at which it starts."""

    machine: str
    start: int


def listed_jobs(
    lists: Mapping[str, Sequence[Entry]], jobs: Mapping[str, OpenJob], machines: Iterable[str]
) -> dict[str, Placement]:
    """Returns where these machines' lists have each open job, if it can still run there."""
    return {
        entry.job_id: Placement(planned_machine(entry), to_minute(entry.start_at))
        for machine in machines
        for entry in lists.get(machine, ())
        if entry.job_id and entry.job_id in jobs and planned_machine(entry) in jobs[entry.job_id].minutes
    }


def fixed_jobs(
    snapshot: Snapshot, jobs: Mapping[str, OpenJob], statuses: Mapping[str, MachineStatus], profiles: ResourceProfiles
) -> dict[str, list[str]]:
    """Returns each machine's frozen prefix. A job is fixed only after its open predecessors, so it is feasible."""
    listed = listed_jobs(snapshot.lists, jobs, statuses)
    was_running = {entry.job_id for machine in statuses for entry in snapshot.lists.get(machine, ()) if entry.running}
    behind_outside = _behind_outside_steps(snapshot, jobs, statuses)
    fixed: dict[str, list[str]] = {machine: [] for machine in statuses}
    placed: set[str] = set()
    free_at = {machine: status.free_at for machine, status in statuses.items()}

    def fix(name: str, machine: str) -> None:
        fixed[machine].append(name)
        placed.add(name)
        free_at[machine] = statuses[machine].working.after(free_at[machine], jobs[name].minutes[machine])

    for name in _pinned_with_predecessors(jobs):
        if name not in behind_outside:
            fix(name, listed[name].machine if name in listed else min(jobs[name].minutes, key=free_at.__getitem__))
    if snapshot.plant.frozen_horizon_minutes:
        for name, (machine, listed_start) in sorted(listed.items(), key=lambda item: item[1].start):
            status = statuses[machine]
            # A breakdown, an overrun, an absence or a later release may have moved the job out of the horizon.
            start = max(listed_start, free_at[machine], jobs[name].release)
            frozen_until = status.now + snapshot.plant.frozen_horizon_minutes
            if start < frozen_until and profiles.steps:
                start = _start_with_resources(jobs[name], status, profiles, start, is_first=not fixed[machine])
            is_near = status.working.next_open(start) < frozen_until
            is_ready = all(other in placed for other in jobs[name].after if other in jobs)
            if is_near and is_ready and name not in placed and name not in behind_outside and name not in was_running:
                fix(name, machine)
    return fixed


def _start_with_resources(
    job: OpenJob, status: MachineStatus, profiles: ResourceProfiles, start: int, *, is_first: bool
) -> int:
    claim = Claim.of(status.snapshot, status.machine, job.record)
    setup = status.setup_minutes(job.record.family) if is_first else 0
    room = profiles.first_room(status, claim, start, job.minutes[status.machine.id], setup=setup)
    return room.start if room.awaited else start


def _behind_outside_steps(
    snapshot: Snapshot, jobs: Mapping[str, OpenJob], statuses: Mapping[str, MachineStatus]
) -> set[str]:
    """Returns the jobs that wait for a lead time to pass. Fixed at the front, one would idle its machine for days."""
    over = {work.activity.job_id for status in statuses.values() for work in status.under_way if work.end <= status.now}
    behind = set()
    for name, job in jobs.items():
        if any(other in behind or (is_outside(snapshot.jobs[other]) and other not in over) for other in job.after):
            behind.add(name)
    return behind


def _pinned_with_predecessors(jobs: Mapping[str, OpenJob]) -> list[str]:
    """Returns the pinned jobs with the steps before them, which they could not start without."""
    pinned_at = {name: job.record.pinned_at for name, job in jobs.items() if job.record.pinned_at}
    for name in reversed(list(jobs)) if pinned_at else ():
        for other in jobs[name].after if name in pinned_at else ():
            pinned_at[other] = min(pinned_at[name], pinned_at.get(other, pinned_at[name]))
    return sorted((name for name in jobs if name in pinned_at), key=pinned_at.__getitem__)
