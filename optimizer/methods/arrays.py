"""A single-machine problem as arrays for the kernels, and the way back from batches to a schedule."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueline.optimizer.problem import PeriodicMaintenance, Problem, UsageMaintenance
from dueline.optimizer.schedule import Block, Stop

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Entries = dict[str, tuple[Block | Stop, ...]]

NEVER = 2**61


class Jobs(NamedTuple):
    """A job without a due date is due NEVER, and costs nothing."""

    duration: Ints
    due: Ints
    early_cost: Floats
    late_cost: Floats


class Modes(NamedTuple):
    max_run: Ints
    duration: Ints


class Periods(NamedTuple):
    length: int
    stop: int
    max_jobs: int


def durations_of(problem: Problem) -> Ints:
    return np.array([job.duration_on(problem.machines[0].id) for job in problem.jobs], np.int64)


def jobs_of(problem: Problem) -> Jobs:
    due = np.array([NEVER if job.due is None else job.due for job in problem.jobs], np.int64)
    priced = (due != NEVER) | problem.quote_due
    early_cost = np.array([job.early_cost for job in problem.jobs], float) * problem.objective.earliness
    late_cost = np.array([job.late_cost for job in problem.jobs], float) * problem.objective.tardiness
    return Jobs(durations_of(problem), due, early_cost * priced, late_cost * priced)


def modes_of(problem: Problem) -> Modes:
    """A machine without usage maintenance gets one mode, which all the work together does not outlast."""
    policy = problem.machines[0].maintenance
    if not isinstance(policy, UsageMaintenance):
        return Modes(durations_of(problem).sum(keepdims=True), np.zeros(1, np.int64))
    modes = policy.modes
    return Modes(np.array([m.max_run for m in modes], np.int64), np.array([m.duration for m in modes], np.int64))


def periods_of(problem: Problem) -> Periods:
    """A machine without periodic maintenance gets one period, which holds all the work."""
    policy, count = problem.machines[0].maintenance, len(problem.jobs)
    if not isinstance(policy, PeriodicMaintenance):
        return Periods(int(durations_of(problem).sum()), 0, count)
    return Periods(policy.every, policy.duration, policy.max_jobs or count)


def tardy_job_cost(problem: Problem) -> float:
    """What each tardy job costs, where all cost the same."""
    return problem.objective.tardy_jobs * next((job.tardy_cost for job in problem.jobs if job.due is not None), 0)


def ends_in_periods(problem: Problem, period_of: Ints) -> Ints:
    """When each job ends if every period's jobs run from its start."""
    durations, periods = durations_of(problem), periods_of(problem)
    clock = np.arange(len(durations)) * (periods.length + periods.stop)
    ends = np.empty_like(durations)
    for job, period in enumerate(period_of):
        ends[job] = clock[period] = clock[period] + durations[job]
    return ends


def lay_out(problem: Problem, batches: Iterable[Sequence[int] | Ints], ends: Ints | None = None) -> Entries:
    """Parts the batches by the shortest stops allowed. Jobs end at `ends`, or else as early as they can."""
    durations, modes = durations_of(problem).tolist(), modes_of(problem)
    has_stops = isinstance(problem.machines[0].maintenance, UsageMaintenance)
    entries: list[Block | Stop] = []
    time = run = 0
    for batch in filter(len, batches):
        if run and has_stops:
            mode = int(modes.max_run.searchsorted(run))
            entries.append(Stop(mode + 1, time, time + int(modes.duration[mode])))
            time, run = entries[-1].end, 0
        for job in batch:
            time = time + durations[job] if ends is None else int(ends[job])
            run += durations[job]
            entries.append(Block(problem.jobs[job].id, time - durations[job], time))
    return {problem.machines[0].id: tuple(entries)}
