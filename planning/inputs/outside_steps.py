"""Prepares the steps that take no machine: those at a supplier, and those that only wait.

Each gets a dummy machine of its own that never closes. So it takes its lead time on the clock, beside any number of
others, and every rule for jobs holds for it. The dummy machines' lines are published as the one list `OUTSIDE`.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from dueline.db.records.jobs import JobRecord
from dueline.db.records.plans import OUTSIDE, ActivityRecord, Entry, Snapshot
from dueline.db.records.plant import MachineRecord
from dueline.planning.inputs.routing import predecessors

_DUMMY_PREFIX = f"{OUTSIDE} "


def dummy_machine(job_id: str) -> str:
    """Returns the id of the machine that stands for an outside step's supplier."""
    return _DUMMY_PREFIX + job_id


def list_id(machine_id: str) -> str:
    """Returns the list on which a machine's lines are published."""
    return OUTSIDE if machine_id.startswith(_DUMMY_PREFIX) else machine_id


def planned_machine(entry: Entry) -> str:
    """Returns the machine on which a published line was planned."""
    return dummy_machine(entry.job_id or "") if entry.machine_id == OUTSIDE else entry.machine_id


def with_dummy_machines(snapshot: Snapshot) -> Snapshot:
    """Puts each unfinished outside step on its dummy machine, with the status that its routing implies."""
    if not any(job.outside for job in snapshot.jobs.values()):
        return snapshot
    jobs = _with_implied_starts(_with_implied_finishes(snapshot.jobs), snapshot.now)
    steps = [name for name, job in jobs.items() if job.outside and job.status in ("open", "running")]
    if not steps:
        return replace(snapshot, jobs=jobs)
    recorded = snapshot.activities.get(OUTSIDE, ())
    activities: dict[str, tuple[ActivityRecord, ...]] = dict(snapshot.activities)
    activities[OUTSIDE] = tuple(activity for activity in recorded if activity.end_at)
    under_way = {activity.job_id: activity for activity in recorded if not activity.end_at}
    machines = {**snapshot.machines, OUTSIDE: MachineRecord(id=OUTSIDE)}
    for name in steps:
        machine = dummy_machine(name)
        machines[machine] = MachineRecord(id=machine)
        on_dummy = {"outside": False, "machine_id": machine, "durations": {}, "family": None, "may_pause": True}
        jobs[name] = jobs[name].model_copy(update=on_dummy)
        if name in under_way:
            activities[machine] = (under_way[name]._replace(machine_id=machine, family=None),)
    return replace(snapshot, jobs=jobs, machines=machines, activities=activities)


def is_outside(job: JobRecord) -> bool:
    """Tells whether a job of a prepared snapshot is an outside step."""
    return job.outside or list_id(job.machine_id or "") == OUTSIDE


def _with_implied_finishes(jobs: Mapping[str, JobRecord]) -> dict[str, JobRecord]:
    """Takes an outside step as done once a job that waits for it has begun."""
    result = dict(jobs)
    after = predecessors(jobs, statuses=("open", "held", "running", "done"))
    begun = [name for name, job in jobs.items() if job.status in ("running", "done")]
    while begun:
        for name in after[begun.pop()]:
            step = result.get(name)
            if step and step.outside and step.status in ("open", "running"):
                result[name] = step.model_copy(update={"status": "done"})
                begun.append(name)
    return result


def _with_implied_starts(jobs: Mapping[str, JobRecord], now: datetime) -> dict[str, JobRecord]:
    """Takes an outside step as running from the finish of its last predecessor, since few plants report that start."""
    result = dict(jobs)
    for name, after in predecessors(jobs).items():
        step = jobs[name]
        # A step that was held and released has its own record of what is done.
        if not step.outside or step.fault or step.started_at or not after:
            continue
        finishes = [jobs[other].finished_at for other in after if other in jobs and jobs[other].status == "done"]
        if len(finishes) == len(after) and all(finishes):
            ready = max(filter(None, finishes)) + timedelta(minutes=step.lag_minutes)
            start = max(ready, step.release_at or ready)
            if start <= now:
                result[name] = step.model_copy(update={"status": "running", "started_at": start})
    return result
