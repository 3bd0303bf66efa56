"""Converts a single-machine problem into arrays for the methods' kernels, and batches back into a schedule."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.problem import PeriodicMaintenance, Problem, UsageMaintenance
from dueline.optimizer.schedule import Block, Stop

Entries = dict[str, tuple[Block | Stop, ...]]

NO_DUE_DATE = 2**61


class JobArrays(NamedTuple):
    """The jobs' processing times, due dates and cost rates. A job due at NO_DUE_DATE costs nothing."""

    duration: Ints
    due: Ints
    early_cost: Floats
    late_cost: Floats


class ModeArrays(NamedTuple):
    """The maintenance modes, from the shortest run to the longest."""

    max_run: Ints
    duration: Ints


class PeriodLimits(NamedTuple):
    """Periodic maintenance: the time between stops, a stop's duration, and the jobs allowed in a period."""

    length: int
    stop: int
    max_jobs: int


def durations_of(problem: Problem) -> Ints:
    """Returns each job's processing time on the problem's one machine."""
    return np.array([job.duration_on(problem.machines[0].id) for job in problem.jobs], np.int64)


def jobs_of(problem: Problem) -> JobArrays:
    """Returns the jobs as arrays, with the objective's weights in their cost rates."""
    due = np.array([NO_DUE_DATE if job.due is None else job.due for job in problem.jobs], np.int64)
    priced = (due != NO_DUE_DATE) | problem.quote_due
    early_cost = np.array([job.early_cost for job in problem.jobs], float) * problem.objective.earliness
    late_cost = np.array([job.late_cost for job in problem.jobs], float) * problem.objective.tardiness
    return JobArrays(durations_of(problem), due, early_cost * priced, late_cost * priced)


def modes_of(problem: Problem) -> ModeArrays:
    """Returns the modes. A machine without usage maintenance gets one, whose run holds all the work."""
    policy = problem.machines[0].maintenance
    if not isinstance(policy, UsageMaintenance):
        return ModeArrays(durations_of(problem).sum(keepdims=True), np.zeros(1, np.int64))
    modes = policy.modes
    return ModeArrays(np.array([m.max_run for m in modes], np.int64), np.array([m.duration for m in modes], np.int64))


def periods_of(problem: Problem) -> PeriodLimits:
    """Returns the periods. A machine without periodic maintenance gets one, which holds all the work."""
    policy = problem.machines[0].maintenance
    count = len(problem.jobs)
    if not isinstance(policy, PeriodicMaintenance):
        return PeriodLimits(int(durations_of(problem).sum()), 0, count)
    return PeriodLimits(policy.every, policy.duration, policy.max_jobs or count)


def tardy_job_cost(problem: Problem) -> float:
    """Returns what each tardy job costs, where all cost the same."""
    return problem.objective.tardy_jobs * next((job.tardy_cost for job in problem.jobs if job.due is not None), 0)


def ends_in_periods(problem: Problem, period_of: Ints) -> Ints:
    """Returns when each job ends if every period's jobs run from its start."""
    durations = durations_of(problem)
    periods = periods_of(problem)
    clock = np.arange(len(durations)) * (periods.length + periods.stop)
    ends = np.empty_like(durations)
    for job, period in enumerate(period_of):
        ends[job] = clock[period] = clock[period] + durations[job]
    return ends


def build_entries(problem: Problem, batches: Iterable[Sequence[int] | Ints], ends: Ints | None = None) -> Entries:
    """Builds a machine's entries, with the shortest stops between batches. Jobs end at `ends`, or earliest."""
    durations = durations_of(problem).tolist()
    modes = modes_of(problem)
    has_stops = isinstance(problem.machines[0].maintenance, UsageMaintenance)
    entries: list[Block | Stop] = []
    time = run = 0
    for batch in filter(len, batches):
        if run and has_stops:
            mode = int(modes.max_run.searchsorted(run))
            entries.append(Stop(mode + 1, time, time + int(modes.duration[mode])))
            time = entries[-1].end
            run = 0
        for job in batch:
            time = time + durations[job] if ends is None else int(ends[job])
            run += durations[job]
            entries.append(Block(problem.jobs[job].id, time - durations[job], time))
    return {problem.machines[0].id: tuple(entries)}
