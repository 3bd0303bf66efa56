"""Sets the ends that the search aims at: due times less the safety margin, and just in time for earlier steps.

An earlier step's target only ranks it in the EDD baseline and counts toward the reserve. The search does not see it.
"""

from collections.abc import Mapping
from typing import NamedTuple

from dueline.config.plant.shifts import DAY_MINUTES
from dueline.db.records.plant import PlantRecord
from dueline.planning.inputs.calendar import WorkingTime, to_minute, to_next_minute
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.needs import Claim
from dueline.planning.inputs.outside_steps import is_outside
from dueline.planning.inputs.resource_profiles import ResourceProfiles
from dueline.planning.inputs.screening import OpenJob
from dueline.planning.model.transfer import StepEnd, ready_after, running_ends


class Target(NamedTuple):
    """The minutes within which a job should end. Without `until`, ending later costs nothing of its own."""

    since: int
    until: int | None = None

    @property
    def end(self) -> int:
        """The last minute of the target."""
        return self.until or self.since


def target_before(due: int, margin: int, working: WorkingTime) -> int:
    """Returns the due minute less the safety margin.

    The margin is working time, since a night makes up no delay. But it is not worth a weekend of earliness.
    """
    if not margin:
        return due
    by_clock = working.before(due, 1) + 1 - margin
    by_work = working.before(due, margin + 1) + 1
    return by_work if by_clock - by_work < DAY_MINUTES else by_clock


def buffer_before(job: OpenJob, plant: PlantRecord) -> int:
    """Returns the buffer between the job and its predecessors. An outside step begins at once, so it has none."""
    return 0 if is_outside(job.record) else plant.step_buffer_minutes


def earliest_ends(
    jobs: Mapping[str, OpenJob], statuses: Mapping[str, MachineStatus], profiles: ResourceProfiles
) -> dict[str, int]:
    """Returns when each job could end if it and its predecessors ran first, and when each running job should."""
    ends = running_ends(statuses)
    for name, job in jobs.items():
        for machine, minutes in job.minutes.items():
            status = statuses[machine]
            ready = max(status.free_at, job.release, *(ready_after(job, status, ends[other]) for other in job.after))
            unhindered = status.working.after(ready, status.setup_minutes(job.record.family) + minutes)
            if name not in ends or unhindered < ends[name].minute:
                end = _end_if_first(job, status, profiles, ready)
                if name not in ends or end < ends[name].minute:
                    ends[name] = StepEnd(job.record, status, end)
    return {name: end.minute for name, end in ends.items()}


def compute_targets(
    plant: PlantRecord, jobs: Mapping[str, OpenJob], statuses: Mapping[str, MachineStatus], earliest: Mapping[str, int]
) -> dict[str, Target]:
    """Returns the target of each job that has a due time or leads to one, by a backward pass."""
    found: dict[str, Target] = {}
    needed_by: dict[str, int] = {}
    for name in reversed(list(jobs)):
        job = jobs[name]
        machine, minutes = next(iter(job.minutes.items()))
        working = statuses[machine].working
        since = to_next_minute(job.record.due_from_at) if job.record.due_from_at else None
        if job.record.due_at:
            due = to_minute(job.record.due_at)
            # A job that cannot have all of the margin gets what there is, and so does not count as lost.
            target = max(target_before(due, plant.safety_margin_minutes, working), min(due, earliest[name]))
            found[name] = Target(min(target, since or target), target)
        elif since := since or needed_by.get(name):
            found[name] = Target(since)
        if name in found:
            start = working.before(found[name].since, minutes + buffer_before(job, plant)) - job.record.lag_minutes
            for other in job.after:
                needed_by[other] = min(start, needed_by.get(other, start))
    return found


def _end_if_first(job: OpenJob, status: MachineStatus, profiles: ResourceProfiles, ready: int) -> int:
    machine = status.machine
    counters = status.counters
    working = status.working
    minutes = job.minutes[machine.id]
    family = job.record.family
    start = status.free_at
    is_full = machine.max_jobs is not None and counters.jobs >= machine.max_jobs
    if machine.modes and (is_full or counters.run + minutes > machine.modes[-1].max_run_minutes):
        mode = next((mode for mode in machine.modes if mode.max_run_minutes >= counters.run), machine.modes[-1])
        start = profiles.first_room(
            status, Claim.of(status.snapshot, machine, None), start, mode.duration_minutes
        ).start
        start = working.after(start, mode.duration_minutes)
    elif is_full and status.periodic:
        start = status.periodic.next_stop(start)
    if family and family != counters.family and family in status.snapshot.families:
        start = working.after(start, status.snapshot.families[family].prep_minutes - counters.prep)
    setup = status.setup_minutes(family)
    claim = Claim.of(status.snapshot, machine, job.record)
    room = profiles.first_room(status, claim, max(start, ready), minutes, setup=setup, may_pause=job.record.may_pause)
    return working.after(room.start, setup + minutes)
