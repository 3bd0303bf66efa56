"""Divides the plant into cells: machines that share no job and no resource with any others, and are planned alone."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from pydantic_core import to_json

from dueline.config.job_fields import DESCRIPTIVE_COLUMNS
from dueline.db.records.plans import ActivityRecord, ListState, Snapshot
from dueline.optimizer.cells import connected_components
from dueline.planning.inputs.calendar import to_next_minute, to_time
from dueline.planning.inputs.machine_status import settling_time
from dueline.planning.inputs.needs import machine_resources, own_needs
from dueline.planning.inputs.outside_steps import dummy_machine, is_outside, list_id, with_dummy_machines
from dueline.planning.inputs.routing import with_order_terms
from dueline.planning.inputs.screening import OpenJob, screen

# No plan depends on these, so an edit of them starts no search.
_JOB_LABELS = set(DESCRIPTIVE_COLUMNS)
_MACHINE_LABELS = {"name"}
_PLANT_LABELS = {"currency"}


@dataclass
class Cell:
    """Machines that share jobs or resources, with their jobs. `machines` ends with OUTSIDE if it has outside steps."""

    snapshot: Snapshot
    machines: list[str] = field(default_factory=list)
    jobs: dict[str, OpenJob] = field(default_factory=dict)  # each after its predecessors
    running: list[str] = field(default_factory=list)

    @cached_property
    def dummy_machines(self) -> list[str]:
        """The machines that stand for its outside steps."""
        return [dummy_machine(name) for name in (*self.jobs, *self.running) if is_outside(self.snapshot.jobs[name])]

    @cached_property
    def resources(self) -> list[str]:
        """The resources that its machines and jobs name, known or not."""
        snapshot = self.snapshot
        names = {resource for name in self.machines for resource in machine_resources(snapshot.machines[name])}
        return sorted(names.union(*(own_needs(snapshot, snapshot.jobs[name]) for name in (*self.jobs, *self.running))))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that its lists are made from, but for the time and what the cycle itself writes."""
        snapshot = self.snapshot
        parts: list[object] = [snapshot.plant.model_dump(exclude=_PLANT_LABELS), snapshot.families]
        parts += [(job.minutes, job.after, job.release, float(job.transfer or 0)) for job in self.jobs.values()]
        parts += [snapshot.resources.get(name) for name in self.resources]
        for name in (*self.jobs, *self.running):
            job = snapshot.jobs[name]
            parts += [job.model_dump(exclude=_JOB_LABELS), snapshot.order_of(job)]
        for name in (*self.machines, *self.dummy_machines):
            activities = snapshot.activities.get(name, ())
            since = settling_time(activities, snapshot.now)
            parts.append(snapshot.machines[name].model_dump(exclude={"state", *_MACHINE_LABELS}))
            parts += [each for each in activities if not each.assumed and (not each.end_at or each.end_at >= since)]
        return hashlib.blake2b(to_json(parts), digest_size=16).hexdigest()

    @property
    def states(self) -> list[ListState]:
        """The stored states of its machines' lists."""
        return [self.snapshot.list_states[name] for name in self.machines if name in self.snapshot.list_states]

    @property
    def has_changed(self) -> bool:
        """Whether its data differs from that behind its published lists."""
        return [state.fingerprint for state in self.states] != [self.fingerprint] * len(self.machines)

    @property
    def is_outdated(self) -> bool:
        """Whether one of its lists needs retiming, because time has passed or the clock has gone back."""
        now = to_time(to_next_minute(self.snapshot.now))
        return any(not state.holds_at(now) for state in self.states)


@dataclass(frozen=True)
class Preparation:
    """The plant's cells, with every machine in one, and the jobs set aside. Translation may set more aside."""

    cells: list[Cell]
    set_aside: dict[str, str]


def prepare(snapshot: Snapshot) -> Preparation:
    """Sets aside the jobs that cannot be planned, and divides the others among the cells."""
    snapshot = with_dummy_machines(replace(snapshot, jobs=with_order_terms(snapshot.jobs, snapshot.plant)))
    snapshot = replace(snapshot, activities=_activities_matching_jobs(snapshot))
    running = {
        activity.job_id: activity.machine_id
        for activities in snapshot.activities.values()
        for activity in activities
        if activity.job_id is not None and not activity.end_at
    }
    jobs, set_aside = screen(snapshot, running)
    home = running | {name: next(iter(job.minutes)) for name, job in jobs.items()}
    home = {name: list_id(machine) for name, machine in home.items()}
    links = [[*map(list_id, job.minutes), *(home[other] for other in job.after)] for job in jobs.values()]
    # An order's end is known only where all its steps are planned together, parallel ones too.
    for name, machine in home.items():
        steps = snapshot.order_of(snapshot.jobs[name]).unfinished
        links.append([machine, next(home[step] for step in (*steps, name) if step in home)])
    links += _machines_by_resource(snapshot, home)
    list_ids = [name for name in snapshot.machines if list_id(name) == name]
    cells = [Cell(snapshot, machines) for machines in connected_components(list_ids, links)]
    cell_of = {machine: cell for cell in cells for machine in cell.machines}
    for name, job in jobs.items():
        cell_of[home[name]].jobs[name] = job
    for name in running:
        cell_of[home[name]].running.append(name)
    return Preparation(cells, set_aside)


def _machines_by_resource(snapshot: Snapshot, home: Mapping[str, str]) -> list[list[str]]:
    """Returns the machines that compete for each resource. `home` gives one machine of each job."""
    users = defaultdict(list)
    for machine in snapshot.machines.values():
        for resource in machine_resources(machine):
            users[resource].append(machine.id)
    for name, machine_id in home.items():
        for resource in own_needs(snapshot, snapshot.jobs[name]):
            users[resource].append(machine_id)
    return list(users.values())


def _activities_matching_jobs(snapshot: Snapshot) -> dict[str, tuple[ActivityRecord, ...]]:
    """Returns the machines' activities, matched to the jobs' rows, which may be newer or edited for a what-if."""
    activities: dict[str, list[ActivityRecord]] = {name: [] for name in snapshot.machines}
    unrecorded = {name: job for name, job in snapshot.jobs.items() if job.status == "running"}
    for machine, recorded in activities.items():
        for activity in snapshot.activities.get(machine, ()):
            if activity.job_id is not None and not activity.end_at and not unrecorded.pop(activity.job_id, None):
                activity = activity._replace(end_at=max(snapshot.now, activity.start_at))
            recorded.append(activity)
    listed = {entry.job_id: name for name, entries in snapshot.lists.items() for entry in entries} if unrecorded else {}
    for name, job in unrecorded.items():
        if (machine := job.machine_id or listed.get(name, "")) in activities:
            start = job.started_at or snapshot.now
            minutes = job.minutes_on(machine)
            activities[machine].append(ActivityRecord(machine, "job", start, None, name, job.family, minutes))
    return {machine: tuple(recorded) for machine, recorded in activities.items()}
