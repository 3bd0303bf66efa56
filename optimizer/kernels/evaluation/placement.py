"""The model's rules: when a job runs after another, and what it costs there.

Besides its cost, a placed job has a *surrogate cost*: a small price on the machine time of a job that is not late. A
count of tardy jobs or a makespan is the same for most neighbouring schedules, and the surrogate leads the annealing
toward those that leave more room. It is no part of any solution's cost.
"""

from typing import NamedTuple

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.records import INFINITY, MachineState, ProblemData
from dueline.optimizer.primitives.arrays import Array, Row
from dueline.optimizer.primitives.calendars import barrier, first_fit, segment_at


class JobTiming(NamedTuple):
    """A job's times and costs behind a given job, and the machine state that it leaves."""

    machine_state: MachineState
    mode: int
    length: int
    begin: int
    finish: int
    cost: float
    surrogate_cost: float


@inline
def machine_state_of(entry: Row) -> MachineState:
    """Returns the machine's state just after a scheduled job."""
    return MachineState(entry.end, entry.run, entry.count, entry.family, entry.prep_from, entry.segment)


@inline
def job_cost(job: Row, finish: int) -> float:
    """Returns a job's earliness, tardiness and tardy-job cost for a real end."""
    early = max(0, job.due_from - finish)
    late = max(0, finish - job.due)
    return job.early * early + job.late * late + (job.tardy if late > 0 else 0.0)  # type: ignore[no-any-return]


@inline
def stop_length(data: ProblemData, entry: Row) -> int:
    """Returns the duration of the maintenance stop before a scheduled job, or 0."""
    return data.modes[data.machines[entry.machine].first_mode + entry.mode - 1].duration if entry.mode else 0


@inline
def setup_time(data: ProblemData, machine: int, old_family: int, family: int, mounted: Array, previous: int) -> int:
    """Returns the setup time between two families, with the tools that are mounted after the job `previous`."""
    unnamed = data.setup_times.shape[1] - 1
    setup: int = data.setup_times[machine, min(old_family, unnamed), min(family, unnamed)]
    for word in range(mounted.shape[1]):
        missing = data.tools[family, 0, word] & ~mounted[previous, word]
        while missing:
            setup += data.machines[machine].tool_change
            missing &= missing - 1
    return setup


@inline
def place_job(
    data: ProblemData,
    mounted: Array,
    machine: int,
    machine_state: MachineState,
    previous: int,
    number: int,
    maintenance_before: int,
    target_end: int,
) -> JobTiming:
    """Times a job after `machine_state`: behind a stop if one is asked for or needed, and as its target end allows."""
    job = data.jobs[number]
    assignment = data.assignments[number, machine]
    limits = data.machines[machine]
    free, run, count, family, prep_from, segment = machine_state
    mode = 0
    length = 0
    cost = assignment.cost

    if limits.mode_count:
        if (
            run + assignment.duration > limits.max_run
            or count >= limits.max_jobs
            or (maintenance_before > 0 and run + count > 0)
        ):
            mode = min(max(maintenance_before, 1), limits.mode_count)
            while mode < limits.mode_count and run > data.modes[limits.first_mode + mode - 1].max_run:
                mode += 1
            stop = data.modes[limits.first_mode + mode - 1]
            if data.has_calendar:
                free, segment = first_fit(data.segments, segment, free, stop.duration, 1)
            free += stop.duration
            prep_from += stop.duration * data.has_prep
            run = 0
            count = 0
            length = stop.duration
            cost += stop.cost
        run += assignment.duration

    earliest = max(free, assignment.release)
    setup = 0
    changes_over = data.has_setups and job.family >= 0 and job.family != family
    if changes_over:
        setup = setup_time(data, machine, family, job.family, mounted, previous)
        family = job.family
        cost += setup * limits.setup_cost
        if data.has_prep:
            earliest = max(earliest, prep_from + data.preps[family])

    work = setup + assignment.duration
    start = max(earliest, target_end - work)
    offset = data.segments[segment].offset
    begin = start + offset
    finish = start + work + offset
    if data.has_calendar:
        period_end = INFINITY if limits.mode_count else data.segments[segment].period_end
        if count >= limits.max_jobs and period_end < INFINITY:
            earliest = max(earliest, period_end)
        start, segment = _start_in_calendar(
            data.segments, segment, earliest, target_end, work, job.may_pause, assignment.window_end
        )
        begin = start + data.segments[segment].offset
        count = count * (start < period_end)
        segment = segment_at(data.segments, segment, start + work - 1)
        finish = start + work + data.segments[segment].offset
        cost += data.overrun_cost * (finish > limits.horizon)

    if changes_over and data.has_prep:
        prep_from = start + setup
    after = MachineState(start + work, run, count + (limits.max_jobs < INFINITY), family, prep_from, segment)
    surrogate_cost = data.surrogate_weight * (length + work) * (finish <= job.due)
    return JobTiming(after, mode, length + work, begin, finish, cost + job_cost(job, finish), surrogate_cost)


@inline
def _start_in_calendar(
    segments: Array, near: int, earliest: int, target_end: int, work: int, may_pause: int, window_end: int
) -> tuple[int, int]:
    """Returns a job's start and its calendar segment.

    Where a barrier is in the way of a waiting job, the job ends at the barrier rather than turn late behind it.
    """
    start = max(earliest, target_end - work)
    if start > earliest:
        near = segment_at(segments, near, start)
        limit = barrier(segments, near, may_pause)
        if start + work > limit and limit + work > window_end:
            start = max(earliest, limit - work)
    return first_fit(segments, near, start, work, may_pause)
