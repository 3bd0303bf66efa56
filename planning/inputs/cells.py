"""Divides the plant into cells: machines that share no job with any other cell, and so are planned on their own."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property

from pydantic_core import to_json

from dueline.db.records.plans import ActivityRecord, ListState, Snapshot
from dueline.planning.inputs.calendar import to_next_minute, to_time
from dueline.planning.inputs.machine_status import settling_time
from dueline.planning.inputs.routing import with_order_dues
from dueline.planning.inputs.screening import OpenJob, screen


@dataclass
class Cell:
    snapshot: Snapshot
    machines: list[str] = field(default_factory=list)
    jobs: dict[str, OpenJob] = field(default_factory=dict)  # each after its predecessors
    running: list[str] = field(default_factory=list)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that its lists are made from, but for the time and what the cycle itself writes."""
        snapshot = self.snapshot
        parts: list[object] = [snapshot.plant.model_dump(), snapshot.families, self.jobs]
        parts += [snapshot.jobs[name] for name in self.running]
        for name in self.machines:
            activities = snapshot.activities.get(name, ())
            since = settling_time(activities, snapshot.now)
            parts.append(snapshot.machines[name].model_dump(exclude={"state"}))
            parts += [each for each in activities if not each.assumed and (not each.end_at or each.end_at >= since)]
        return hashlib.blake2b(to_json(parts), digest_size=16).hexdigest()

    @property
    def states(self) -> list[ListState]:
        return [self.snapshot.list_states[name] for name in self.machines if name in self.snapshot.list_states]

    @property
    def has_changed(self) -> bool:
        return [state.fingerprint for state in self.states] != [self.fingerprint] * len(self.machines)

    @property
    def is_outdated(self) -> bool:
        """Whether time has overtaken one of its lists, or the clock has gone back."""
        now = to_time(to_next_minute(self.snapshot.now))
        return any(not state.holds_at(now) for state in self.states)


@dataclass(frozen=True)
class Preparation:
    """Every machine is in one cell. Translating a cell may set further jobs aside."""

    cells: list[Cell]
    set_aside: dict[str, str]


def prepare(snapshot: Snapshot) -> Preparation:
    snapshot = replace(snapshot, jobs=with_order_dues(snapshot.jobs))
    snapshot = replace(snapshot, activities=_in_step_with_jobs(snapshot))
    running = {
        activity.job_id: activity.machine_id
        for activities in snapshot.activities.values()
        for activity in activities
        if activity.job_id is not None and not activity.end_at
    }
    jobs, set_aside = screen(snapshot, running)
    home = running | {name: next(iter(job.minutes)) for name, job in jobs.items()}
    leaders = {name: name for name in snapshot.machines}

    def leader(name: str) -> str:
        while leaders[name] != name:
            leaders[name] = leaders[leaders[name]]
            name = leaders[name]
        return name

    for name, job in jobs.items():
        for machine in (*job.minutes, *(home[other] for other in job.after)):
            leaders[leader(machine)] = leader(home[name])
    cells: dict[str, Cell] = defaultdict(lambda: Cell(snapshot))
    for machine in snapshot.machines:
        cells[leader(machine)].machines.append(machine)
    for name, job in jobs.items():
        cells[leader(home[name])].jobs[name] = job
    for name, machine in running.items():
        cells[leader(machine)].running.append(name)
    return Preparation(list(cells.values()), set_aside)


def _in_step_with_jobs(snapshot: Snapshot) -> dict[str, tuple[ActivityRecord, ...]]:
    """The known machines' activities. A job's row may be a moment ahead of them, or edited for a what-if."""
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
            start, minutes = job.started_at or snapshot.now, job.minutes_on(machine)
            activities[machine].append(ActivityRecord(machine, "job", start, None, name, job.family, minutes))
    return {machine: tuple(recorded) for machine, recorded in activities.items()}
