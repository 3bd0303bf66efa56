"""The model's rules: where one job lands after another, and what it costs there.

Besides its cost, a placed job has a *guide*: a small price on the machine time of a job that is not late. A count of
tardy jobs or a makespan is the same for most neighbouring plans, and the guide leads the annealing toward those that
leave more room. It is no part of any solution's cost.
"""

from typing import NamedTuple

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.calendars import barrier, first_fit, segment_at, working_tick
from dueline.optimizer.kernels.records import FAR, Array, Cursor, Row, Shop


class Placed(NamedTuple):
    cursor: Cursor
    mode: int
    length: int
    ready: int
    begin: int
    finish: int
    cost: float
    guide: float


@inline
def cursor_of(slot: Row) -> Cursor:
    return Cursor(slot.end, slot.run, slot.count, slot.family, slot.prep_from, slot.segment)


@inline
def job_cost(job: Row, finish: int) -> float:
    early, late = max(0, job.due_from - finish), max(0, finish - job.due)
    return job.early * early + job.late * late + (job.tardy if late > 0 else 0.0)  # type: ignore[no-any-return]


@inline
def stop_length(shop: Shop, slot: Row) -> int:
    return shop.modes[shop.machines[slot.machine].first_mode + slot.mode - 1].duration if slot.mode else 0


@inline
def setup_time(shop: Shop, machine: int, old_family: int, family: int, mounted: Array, previous: int) -> int:
    """The changeover between two families, with the tools that are mounted after the job `previous`."""
    unnamed = shop.setup_times.shape[1] - 1
    setup: int = shop.setup_times[machine, min(old_family, unnamed), min(family, unnamed)]
    for word in range(mounted.shape[1]):
        missing = shop.tools[family, 0, word] & ~mounted[previous, word]
        while missing:
            setup += shop.machines[machine].tool_change
            missing &= missing - 1
    return setup


@inline
def predecessors_end(shop: Shop, slots: Array, job: Row) -> int:
    """The real tick from which a job's predecessors let it start."""
    ready = 0
    for link in range(job.first_before, job.first_after):
        ready = max(ready, slots[shop.links[link]].finish + job.lag)
    return ready


@inline
def place(
    shop: Shop,
    slots: Array,
    mounted: Array,
    machine: int,
    cursor: Cursor,
    previous: int,
    number: int,
    wish: int,
    hold: int,
) -> Placed:
    """Puts a job after `cursor`: behind a stop if one is wished or needed, and as early as its hold allows."""
    job, fit, limits = shop.jobs[number], shop.fits[number, machine], shop.machines[machine]
    free, run, count, family, prep_from, segment = cursor
    mode, length, cost = 0, 0, 0.0

    if limits.mode_count:
        if run + fit.duration > limits.max_run or count >= limits.max_jobs or (wish > 0 and run + count > 0):
            mode = min(max(wish, 1), limits.mode_count)
            while mode < limits.mode_count and run > shop.modes[limits.first_mode + mode - 1].max_run:
                mode += 1
            stop = shop.modes[limits.first_mode + mode - 1]
            if shop.has_calendar:
                free, segment = first_fit(shop.segments, segment, free, stop.duration, 1)
            free, prep_from = free + stop.duration, prep_from + stop.duration * shop.has_prep
            run, count, length, cost = 0, 0, stop.duration, stop.cost
        run += fit.duration

    ready = fit.release
    if shop.is_routed:
        ready = max(ready, working_tick(shop.segments, segment, predecessors_end(shop, slots, job)))
    earliest, setup = max(free, ready), 0
    changes_over = shop.has_setups and job.family >= 0 and job.family != family
    if changes_over:
        setup, family = setup_time(shop, machine, family, job.family, mounted, previous), job.family
        if shop.has_prep:
            earliest = max(earliest, prep_from + shop.preps[family])

    work = setup + fit.duration
    start = max(earliest, hold - work)
    offset = shop.segments[segment].offset
    begin, finish = start + offset, start + work + offset
    if shop.has_calendar:
        period_end = FAR if limits.mode_count else shop.segments[segment].period_end
        if count >= limits.max_jobs and period_end < FAR:
            earliest = max(earliest, period_end)
        start, segment = _start_in_calendar(shop.segments, segment, earliest, hold, work, job.may_pause, fit.closes)
        begin, count = start + shop.segments[segment].offset, count * (start < period_end)
        segment = segment_at(shop.segments, segment, start + work - 1)
        finish = start + work + shop.segments[segment].offset
        cost += shop.overrun_cost * (finish > limits.horizon)

    if changes_over and shop.has_prep:
        prep_from = start + setup
    after = Cursor(start + work, run, count + (limits.max_jobs < FAR), family, prep_from, segment)
    guide = shop.guide_weight * (length + work) * (finish <= job.due)
    return Placed(after, mode, length + work, ready, begin, finish, cost + job_cost(job, finish), guide)


@inline
def _start_in_calendar(
    segments: Array, near: int, earliest: int, hold: int, work: int, may_pause: int, closes: int
) -> tuple[int, int]:
    """Where a barrier is in the way of a held job, the job ends at the barrier rather than turn late behind it."""
    start = max(earliest, hold - work)
    if start > earliest:
        near = segment_at(segments, near, start)
        limit = barrier(segments, near, may_pause)
        if start + work > limit and limit + work > closes:
            start = max(earliest, limit - work)
    return first_fit(segments, near, start, work, may_pause)
