"""Turns outside steps into time lags where that is exact, so that the search meets few dummy machines."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from dueline.optimizer import Block, Job, Problem, Stop
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.outside_steps import dummy_machine, is_outside, list_id
from dueline.planning.inputs.screening import OpenJob

Rows = dict[str, list[Block | Stop]]


def immediate_steps(jobs: Mapping[str, OpenJob], now: int) -> list[str]:
    """Returns the outside steps that begin as soon as a predecessor or a release lets them, predecessors first."""
    steps = (name for name, job in jobs.items() if is_outside(job.record) and not job.record.needs)
    return [name for name in steps if jobs[name].after or jobs[name].release > now]


def with_time_lags(problem: Problem, steps: Collection[str]) -> Problem:
    """Replaces these outside steps by lags on their successors, and drops the dummy machines that have no job.

    A job has one lag for all its predecessors, so a step stays if a successor waits for another job too. So does a step
    with a cost of its own.
    """
    jobs = {job.id: job for job in problem.jobs}
    successors = defaultdict(list)
    for job in problem.jobs:
        for other in job.after:
            successors[other].append(job.id)
    for name in steps:
        if successors[name] and all(jobs[other].after == (name,) for other in successors[name]):
            step = jobs.pop(name)
            for other in successors[name]:
                jobs[other] = _after_lead_time(jobs[other], step)
    in_use = {dummy_machine(name) for name in jobs}
    machines = tuple(each for each in problem.machines if each.id in in_use or list_id(each.id) == each.id)
    return problem.model_copy(update={"machines": machines, "jobs": tuple(jobs.values())})


def time_immediate_steps(
    rows: Rows, jobs: Mapping[str, OpenJob], statuses: Mapping[str, MachineStatus], origin: int
) -> Rows:
    """Adds the outside steps that became lags to a schedule, and starts every immediate step as soon as it can."""
    steps = immediate_steps(jobs, origin)
    if not steps:
        return rows
    ends = {work.activity.job_id: work.end - origin for status in statuses.values() for work in status.under_way}
    ends |= {entry.job: entry.end for row in rows.values() for entry in row if isinstance(entry, Block)}
    timed = dict(rows)
    for name in steps:
        job = jobs[name]
        start = max([0, job.release - origin, *(ends[other] + job.record.lag_minutes for other in job.after)])
        ends[name] = start + job.minutes[dummy_machine(name)]
        timed[dummy_machine(name)] = [Block(name, start, ends[name])]
    return timed


def _after_lead_time(successor: Job, step: Job) -> Job:
    delay = (step.duration_on(dummy_machine(step.id)) or 0) + successor.lag
    release = max(successor.release, step.release + delay)
    return successor.model_copy(update={"after": step.after, "lag": step.lag + delay, "release": release})
