"""Piecewise-linear cost curves: the least cost of a machine's first jobs, by the tick from which it is free.

Waiting is always allowed, so a curve never rises. It is stored as the linear pieces in which it falls, in time order,
and is level between them. Each piece names its parent, which leads back to the times of all its jobs. A curve is a
range of rows in a pool.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.evaluation.placement import job_cost
from dueline.optimizer.kernels.records import INFINITY
from dueline.optimizer.primitives.arrays import Array, Row
from dueline.optimizer.primitives.calendars import barrier, segment_at

# From tick `low` to `high` the cost falls from `cost` by `slope` a tick.
# Its parent ends at least `span` before it. `label` is a job's number, or AWAITING less the mode of a stop.
LINEAR_PIECE = np.dtype(
    [("low", "i8"), ("high", "i8"), ("span", "i8"), ("parent", "i4"), ("label", "i4"), ("cost", "f8"), ("slope", "f8")]
)

AWAIT_STOP = -1  # the label of standing idle until a periodic stop
_MAX_CROSSINGS = 64  # in one envelope, before the rest are taken with a tolerance


class CurveBuffer(NamedTuple):
    """The rows of the pool that take a new curve. What costs more than `ceiling` is left out."""

    first: int
    limit: int
    ceiling: float
    tolerance: float


class Transition(NamedTuple):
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
def cost_at(piece: Row, tick: int) -> float:
    """Returns a piece's cost at a tick, which stays level past its end."""
    return piece.cost + piece.slope * (min(tick, piece.high) - piece.low)  # type: ignore[no-any-return]


@inline
def _emit(
    pool: Array,
    output: CurveBuffer,
    end: int,
    low: int,
    high: int,
    cost: float,
    slope: float,
    parent: int,
    span: int,
    label: int,
) -> int:
    """Appends the part of a line that lies below the curve so far, and returns the curve's new end."""
    floor = cost_at(pool[end - 1], INFINITY) - output.tolerance if end > output.first else output.ceiling
    if slope >= 0:
        high = low
        slope = 0.0
    if cost + slope * (high - low) >= floor:
        return end
    if cost >= floor:
        skipped = min(int((cost - floor) / -slope) + 1, high - low)
        low += skipped
        cost += slope * skipped
    if end > output.first:
        last = pool[end - 1]
        is_in_line = last.slope == slope and abs(cost_at(last, INFINITY) + slope - cost) <= output.tolerance
        if last.parent == parent and last.label == label and last.high + 1 == low and is_in_line:
            last.high = high
            return end
        end -= last.low == low
    if end == output.limit:
        return end
    row = pool[end]
    row.low = low
    row.high = high
    row.cost = cost
    row.slope = slope
    row.parent = parent
    row.span = span
    row.label = label
    return end + 1


@routine
def extend(
    pool: Array, first: int, last: int, output: CurveBuffer, step: Transition, job: Row, segments: Array, near: int
) -> int:
    """Returns the curve with one more job or stop. A stop passes any `job`, whose cost is then ignored."""
    end = output.first
    is_job = step.label >= 0
    for index in range(first, last):
        source = pool[index]
        start = max(source.low + step.gap, step.release)
        until = pool[index + 1].low + step.gap if index + 1 < last else INFINITY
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
            cost = cost_at(source, start - step.gap) + step.cost
            slope = 0.0
            is_waiting = start - step.gap >= source.high
            if not is_waiting:
                ahead = min(ahead, source.high + step.gap - start)
                slope = source.slope
            is_early = is_job and job.early > 0 and finish < job.due_from
            if is_early:
                ahead = min(ahead, job.due_from - finish)
                slope -= job.early
            elif is_job and finish <= job.due:
                ahead = min(ahead, job.due - finish)
            elif is_job:
                slope += job.late
            if is_job:
                cost += job_cost(job, finish)
            if finish < step.makespan_from:
                ahead = min(ahead, step.makespan_from - finish)
            else:
                cost += step.makespan_weight * (finish - step.makespan_from)
                slope += step.makespan_weight
            low = start + step.work
            end = _emit(pool, output, end, low, low + ahead, cost, slope, index, step.work + step.gap, step.label)
            if is_waiting and not is_early:
                break
            start += ahead + 1
    return end


@routine
def await_period(pool: Array, first: int, last: int, output: CurveBuffer, segments: Array, near: int) -> int:
    """Returns the curve of a machine that stands idle until its next periodic stop."""
    end = output.first
    for index in range(first, last):
        tick = pool[index].low
        while tick <= pool[index].high:
            near = segment_at(segments, near, max(tick - 1, 0))
            tick = segments[near].period_end
            if tick < INFINITY:
                end = _emit(pool, output, end, tick, tick, cost_at(pool[index], tick), 0.0, index, 0, AWAIT_STOP)
            tick += 1
    return end


@routine
def lower_envelope(pool: Array, one: int, one_end: int, other: int, other_end: int, output: CurveBuffer) -> int:
    """Returns the lower of two curves at each tick."""
    end = output.first
    tick = -INFINITY
    crossings = 0
    while one < one_end or other < other_end:
        one_low = max(pool[one].low, tick) if one < one_end else INFINITY
        other_low = max(pool[other].low, tick) if other < other_end else INFINITY
        tick = min(one_low, other_low)
        if one_low != other_low:
            lower = pool[one if one_low < other_low else other]
            high = min(lower.high, max(one_low, other_low) - 1)
        else:
            is_one_lower = cost_at(pool[one], tick) <= cost_at(pool[other], tick)
            lower = pool[one if is_one_lower else other]
            upper = pool[other if is_one_lower else one]
            high = min(lower.high, upper.high)
            if upper.slope < lower.slope:
                # Two lines that differ only by rounding seem to cross at every tick, until the tolerance parts them.
                lead = cost_at(upper, tick) - cost_at(lower, tick) + output.tolerance * (crossings > _MAX_CROSSINGS)
                crossing = tick + int(min(lead / (lower.slope - upper.slope), high - tick))
                crossings += crossing < high
                high = crossing
        end = _emit(
            pool, output, end, tick, high, cost_at(lower, tick), lower.slope, lower.parent, lower.span, lower.label
        )
        tick = high + 1
        one += one < one_end and pool[one].high < tick
        other += other < other_end and pool[other].high < tick
    return end


@routine
def keep_near(pool: Array, first: int, last: int, tick: int, most: int, target: int) -> int:
    """Copies the `most` pieces nearest to a tick to `target`, and returns their end."""
    middle = first
    while last - first > most and middle < last and pool[middle].high < tick:
        middle += 1
    start = max(first, min(middle - most // 2, last - most))
    for index in range(start, min(start + most, last)):
        pool[target + index - start] = pool[index]
    return target + min(most, last - start)


@routine
def trim_dominated(pool: Array, first: int, last: int, competitor: int, rival_end: int) -> int:
    """Returns the end of a curve without those last pieces that lie nowhere below a competing curve."""
    while last > first:
        own = pool[last - 1]
        while rival_end > competitor and pool[rival_end - 1].low > own.high:
            rival_end -= 1
        row = rival_end - 1
        if row < competitor or cost_at(pool[row], own.high) > cost_at(own, INFINITY):
            return last
        # The competitor is furthest above at an end of this piece, or where one of its own begins.
        while pool[row].low > own.low:
            tick = pool[row].low
            if (
                row == competitor
                or pool[row].cost > cost_at(own, tick)
                or cost_at(pool[row - 1], INFINITY) > cost_at(own, tick - 1)
            ):
                return last
            row -= 1
        if cost_at(pool[row], own.low) > own.cost:
            return last
        last -= 1
    return last
