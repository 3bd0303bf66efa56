"""Piecewise-linear curves: the least cost of a machine's first jobs, by the tick from which the machine is free.

Waiting is always allowed, so a curve never rises. It is stored as the stretches in which it falls, in time order, and
is level between them. Each stretch names the one that it grew from, which leads back to the times of all its jobs.
A curve is a range of rows in a pool.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.calendars import barrier, segment_at
from dueline.optimizer.kernels.placing import job_cost
from dueline.optimizer.kernels.records import FAR, Array, Row

# From tick `low` to `high` the cost falls from `cost` by `slope` a tick.
# Its parent ends at least `span` before it. `label` is a job's number, or AWAITING less the mode of a stop.
STRETCH = np.dtype(
    [("low", "i8"), ("high", "i8"), ("span", "i8"), ("parent", "i4"), ("label", "i4"), ("cost", "f8"), ("slope", "f8")]
)

AWAITING = -1  # the label of standing idle until a periodic stop
_MOST_CROSSINGS = 64  # in one envelope, before the rest are taken with a tolerance


class Output(NamedTuple):
    """Where a new curve goes. It leaves out what costs more than `ceiling`."""

    first: int
    limit: int
    ceiling: float
    tolerance: float


class Step(NamedTuple):
    """A job or a stop to append. `deadline` and `makespan_from` are real ticks."""

    work: int
    gap: int
    release: int
    may_pause: int
    label: int
    cost: float
    deadline: int
    makespan_from: int
    makespan_weight: float


@inline
def cost_at(stretch: Row, tick: int) -> float:
    return stretch.cost + stretch.slope * (min(tick, stretch.high) - stretch.low)  # type: ignore[no-any-return]


@inline
def _emit(
    pool: Array,
    output: Output,
    end: int,
    low: int,
    high: int,
    cost: float,
    slope: float,
    parent: int,
    span: int,
    label: int,
) -> int:
    """Appends the part of a line that lies below the curve so far, and gives the curve's new end."""
    floor = cost_at(pool[end - 1], FAR) - output.tolerance if end > output.first else output.ceiling
    if slope >= 0:
        high, slope = low, 0.0
    if cost + slope * (high - low) >= floor:
        return end
    if cost >= floor:
        skipped = min(int((cost - floor) / -slope) + 1, high - low)
        low, cost = low + skipped, cost + slope * skipped
    if end > output.first:
        last = pool[end - 1]
        is_in_line = last.slope == slope and abs(cost_at(last, FAR) + slope - cost) <= output.tolerance
        if last.parent == parent and last.label == label and last.high + 1 == low and is_in_line:
            last.high = high
            return end
        end -= last.low == low
    if end == output.limit:
        return end
    row = pool[end]
    row.low, row.high, row.cost, row.slope = low, high, cost, slope
    row.parent, row.span, row.label = parent, span, label
    return end + 1


@routine
def extend(pool: Array, first: int, last: int, output: Output, step: Step, job: Row, segments: Array, near: int) -> int:
    """The curve with one more job or stop. A stop passes any `job`, whose cost is then ignored."""
    end, is_job = output.first, step.label >= 0
    for index in range(first, last):
        source = pool[index]
        start = max(source.low + step.gap, step.release)
        until = pool[index + 1].low + step.gap if index + 1 < last else FAR
        while start < until:
            near = segment_at(segments, near, start)
            limit = barrier(segments, near, step.may_pause)
            if start + step.work > limit:
                start = limit
                continue
            segment = segments[segment_at(segments, near, start + step.work - 1)]
            finish = start + step.work + segment.offset
            if finish > step.deadline:
                return end
            # The cost stays linear in the start for `ahead` more ticks.
            ahead = min(until - 1, min(limit, segment.end) - step.work, step.deadline - finish + start) - start
            cost, slope = cost_at(source, start - step.gap) + step.cost, 0.0
            is_waiting = start - step.gap >= source.high
            if not is_waiting:
                ahead, slope = min(ahead, source.high + step.gap - start), source.slope
            is_early = is_job and job.early > 0 and finish < job.due_from
            if is_early:
                ahead, slope = min(ahead, job.due_from - finish), slope - job.early
            elif is_job and finish <= job.due:
                ahead = min(ahead, job.due - finish)
            elif is_job:
                slope += job.late
            if is_job:
                cost += job_cost(job, finish)
            if finish < step.makespan_from:
                ahead = min(ahead, step.makespan_from - finish)
            else:
                cost, slope = cost + step.makespan_weight * (finish - step.makespan_from), slope + step.makespan_weight
            low = start + step.work
            end = _emit(pool, output, end, low, low + ahead, cost, slope, index, step.work + step.gap, step.label)
            if is_waiting and not is_early:
                break
            start += ahead + 1
    return end


@routine
def await_period(pool: Array, first: int, last: int, output: Output, segments: Array, near: int) -> int:
    """The curve of a machine that stands idle until its next periodic stop."""
    end = output.first
    for index in range(first, last):
        tick = pool[index].low
        while tick <= pool[index].high:
            near = segment_at(segments, near, max(tick - 1, 0))
            tick = segments[near].period_end
            if tick < FAR:
                end = _emit(pool, output, end, tick, tick, cost_at(pool[index], tick), 0.0, index, 0, AWAITING)
            tick += 1
    return end


@routine
def lower_envelope(pool: Array, one: int, one_end: int, other: int, other_end: int, output: Output) -> int:
    """The lower of two curves at each tick."""
    end, tick, crossings = output.first, -FAR, 0
    while one < one_end or other < other_end:
        one_low = max(pool[one].low, tick) if one < one_end else FAR
        other_low = max(pool[other].low, tick) if other < other_end else FAR
        tick = min(one_low, other_low)
        if one_low != other_low:
            lower = pool[one if one_low < other_low else other]
            high = min(lower.high, max(one_low, other_low) - 1)
        else:
            is_one_lower = cost_at(pool[one], tick) <= cost_at(pool[other], tick)
            lower, upper = pool[one if is_one_lower else other], pool[other if is_one_lower else one]
            high = min(lower.high, upper.high)
            if upper.slope < lower.slope:
                # Two lines that differ only by rounding seem to cross at every tick, until the tolerance parts them.
                lead = cost_at(upper, tick) - cost_at(lower, tick) + output.tolerance * (crossings > _MOST_CROSSINGS)
                crossing = tick + int(min(lead / (lower.slope - upper.slope), high - tick))
                high, crossings = crossing, crossings + (crossing < high)
        end = _emit(
            pool, output, end, tick, high, cost_at(lower, tick), lower.slope, lower.parent, lower.span, lower.label
        )
        tick = high + 1
        one += one < one_end and pool[one].high < tick
        other += other < other_end and pool[other].high < tick
    return end


@routine
def keep_near(pool: Array, first: int, last: int, tick: int, most: int, target: int) -> int:
    """Copies the `most` stretches nearest to a tick to `target`, and gives their end."""
    middle = first
    while last - first > most and middle < last and pool[middle].high < tick:
        middle += 1
    start = max(first, min(middle - most // 2, last - most))
    for index in range(start, min(start + most, last)):
        pool[target + index - start] = pool[index]
    return target + min(most, last - start)


@routine
def end_of_lead(pool: Array, first: int, last: int, rival: int, rival_end: int) -> int:
    """The end of a curve without those last stretches that lie nowhere below a rival curve."""
    while last > first:
        own = pool[last - 1]
        while rival_end > rival and pool[rival_end - 1].low > own.high:
            rival_end -= 1
        row = rival_end - 1
        if row < rival or cost_at(pool[row], own.high) > cost_at(own, FAR):
            return last
        # The rival is furthest above at an end of this stretch, or where one of its own begins.
        while pool[row].low > own.low:
            tick = pool[row].low
            if (
                row == rival
                or pool[row].cost > cost_at(own, tick)
                or cost_at(pool[row - 1], FAR) > cost_at(own, tick - 1)
            ):
                return last
            row -= 1
        if cost_at(pool[row], own.low) > own.cost:
            return last
        last -= 1
    return last
