"""The best stops and idle times for one machine's sequence, by dynamic programming over cost curves.

After each job there is a curve for each place that the last stop could have. It is exact for one machine while the
curves fit their share of the pool; past that it keeps the parts nearest to the plan's present times. Preparation that
must overlap several jobs is only approximated, and so are routings, since the other machines stay as they are.
"""

import numpy as np

from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.kernels.calendars import working_tick
from dueline.optimizer.kernels.curves import (
    Output,
    Step,
    await_period,
    cost_at,
    extend,
    is_dominated,
    keep_near,
    lower_envelope,
)
from dueline.optimizer.kernels.placing import predecessors_end, stop_length
from dueline.optimizer.kernels.records import FAR, NONE, Array, Plan, Row, Shop

STATE = np.dtype([(name, np.int64) for name in ("run", "count", "first", "last")])
SCRATCH_CURVES = 3
LEAST_SHARE = 24


@kernel
def split(
    shop: Shop, plan: Plan, genes: Array, pool: Array, states: Array, scratch: int, share: int, is_cautious: bool
) -> None:
    """Writes each machine's best wishes and holds to `genes`.

    The pool has SCRATCH_CURVES times `scratch` rows, and then `share` rows for each job and one more. A cautious split
    delays no successor and leaves room for all preparation; the other kind hopes for the best.
    """
    for machine in range(len(shop.machines)):
        if plan.slots[shop.job_count + machine].next < shop.job_count:
            _split_machine(shop, plan, genes, machine, pool, states, scratch, share, is_cautious)


@inline
def _split_machine(
    shop: Shop,
    plan: Plan,
    genes: Array,
    machine: int,
    pool: Array,
    states: Array,
    scratch: int,
    share: int,
    is_cautious: bool,
) -> None:
    slots, limits, head = plan.slots, shop.machines[machine], shop.job_count + machine
    others_end, ceiling = _surroundings(shop, plan, machine)
    tolerance = shop.tolerance + 1e-13 * ceiling
    output = Output(0, scratch, ceiling + 1e-9 * ceiling + 4 * tolerance, tolerance)
    used = SCRATCH_CURVES * scratch
    root = pool[used]
    root.low, root.high, root.cost, root.slope, root.parent = 0, 0, 0.0, 0.0, NONE
    states[0].run, states[0].count, states[0].first, states[0].last = limits.run, limits.count, used, used + 1
    state_count, used, prepared = 1, used + 1, -limits.prep_from

    number = slots[head].next
    while number != head:
        slot, job, before = slots[number], shop.jobs[number], slots[slots[number].previous]
        duration, pause = shop.fits[number, machine].duration, stop_length(shop, slot)
        if limits.mode_count or limits.max_jobs < FAR:
            first, last = _after_stop(shop, limits, job, pool, states, state_count, output, before.segment)
            stopped = states[state_count]
            stopped.run, stopped.count, stopped.first = 0, 0, used
            stopped.last = used = keep_near(pool, first, last, before.end + pause, share // 4, used)
            state_count = _prune(
                limits, duration, pool, states, state_count, before.end, min(len(states) - 1, share // 4)
            )

        gap = 0
        if shop.has_prep and slot.family != before.family:
            is_next_to_setup = slot.previous == head or before.family != slots[before.previous].family
            gap, prepared = max(0, shop.preps[slot.family] - prepared) * (is_cautious or is_next_to_setup), 0
        prepared += duration
        release = shop.fits[number, machine].release
        if shop.is_routed:
            release = max(release, working_tick(shop.segments, limits.segment, predecessors_end(shop, slots, job)))
        deadline = min(limits.horizon, _successors_begin(shop, plan, job) if is_cautious else FAR)
        makespan_from = others_end if slot.next == head else FAR
        step = Step(
            slot.length - pause, gap, release, job.may_pause, 0, 0.0, deadline, makespan_from, shop.makespan_weight
        )

        kept, most = 0, (share - share // 4) // max(state_count, 1)
        for index in range(state_count):
            state = states[index]
            last = extend(pool, state.first, state.last, output, step, job, shop.segments, before.segment)
            plan.tally[0].effort += 4 + 3 * last
            if last:
                run, count = state.run + duration * (limits.mode_count > 0), state.count + (limits.max_jobs < FAR)
                states[kept].run, states[kept].count, states[kept].first = run, count, used
                states[kept].last = used = keep_near(pool, 0, last, slot.end, most, used)
                kept += 1
        if kept == 0:
            return
        state_count, number = kept, slot.next
    _trace_back(shop, plan, genes, head, pool, _cheapest_end(pool, states, state_count, tolerance))


@inline
def _surroundings(shop: Shop, plan: Plan, machine: int) -> tuple[int, float]:
    """The last end on the other machines, and what this one adds to the cost."""
    slots, head = plan.slots, shop.job_count + machine
    others_end = 0
    for node in range(shop.job_count, len(slots)):
        if node != head:
            others_end = max(others_end, slots[slots[node].previous].finish)
    cost = shop.makespan_weight * max(0, slots[slots[head].previous].finish - others_end)
    number = slots[head].next
    while number != head:
        cost, number = cost + slots[number].cost, slots[number].next
    return others_end, cost


@inline
def _successors_begin(shop: Shop, plan: Plan, job: Row) -> int:
    deadline = FAR
    for link in range(job.first_after, job.first_option):
        deadline = min(deadline, plan.slots[shop.links[link]].begin - shop.jobs[shop.links[link]].lag)
    return deadline


@inline
def _after_stop(
    shop: Shop, limits: Row, job: Row, pool: Array, states: Array, state_count: int, output: Output, near: int
) -> tuple[int, int]:
    """The curve of a machine that has just stopped, from all states and modes. It alternates between two scratch curves."""
    size = output.limit
    first = last = size
    for index in range(state_count):
        state, cheapest = states[index], np.inf
        for mode in range(1, max(limits.mode_count, 1) + 1):
            if limits.mode_count == 0:
                end = await_period(pool, state.first, state.last, output, NONE, shop.segments, near)
            else:
                stop = shop.modes[limits.first_mode + mode - 1]
                is_too_short = state.run > stop.max_run and mode < limits.mode_count
                if is_too_short or stop.cost >= cheapest or state.run + state.count == 0:
                    continue
                cheapest, step = stop.cost, Step(stop.duration, 0, 0, 1, mode, stop.cost, FAR, FAR, 0.0)
                end = extend(pool, state.first, state.last, output, step, job, shop.segments, near)
            target = 3 * size - first
            last = lower_envelope(
                pool, 0, end, first, last, Output(target, target + size, output.ceiling, output.tolerance)
            )
            first = target
    return first, last


@routine
def _prune(limits: Row, duration: int, pool: Array, states: Array, stopped: int, tick: int, most: int) -> int:
    """Keeps the states, the stopped one among them, that have room for the next job and are worth following."""
    first, last = states[stopped].first, states[stopped].last
    kept = 0
    for index in range(stopped + 1):
        state = states[index]
        has_room = state.run + duration <= limits.max_run and state.count < limits.max_jobs
        if (
            has_room
            and state.first < state.last
            and (index == stopped or not is_dominated(pool, state.first, state.last, first, last))
        ):
            states[kept] = state
            kept += 1
    if kept <= most:
        return kept
    # The oldest state is the earliest and the newest lasts longest, so the dearest one between them goes.
    dearest, highest = 1, -np.inf
    for index in range(1, kept - 1):
        row = states[index].first
        while row + 1 < states[index].last and pool[row + 1].low <= tick:
            row += 1
        if cost_at(pool[row], tick) >= highest:
            dearest, highest = index, cost_at(pool[row], tick)
    for index in range(dearest, kept - 1):
        states[index] = states[index + 1]
    return kept - 1


@inline
def _cheapest_end(pool: Array, states: Array, state_count: int, tolerance: float) -> int:
    best: int = states[0].last - 1
    for index in range(1, state_count):
        row = states[index].last - 1
        saving = cost_at(pool[best], FAR) - cost_at(pool[row], FAR)
        if saving > tolerance or (saving >= -tolerance and pool[row].high < pool[best].high):
            best = row
    return best


@inline
def _trace_back(shop: Shop, plan: Plan, genes: Array, head: int, pool: Array, row: int) -> None:
    number, end = plan.slots[head].previous, pool[row].high
    while number != head:
        gene, own_end = genes[number], end
        gene.wish, free = 0, end - pool[row].span
        row = pool[row].parent
        end = min(free, pool[row].high)
        gene.hold = own_end if shop.jobs[number].early > 0 and end < free else -FAR
        if pool[row].parent != NONE and pool[row].mode != 0:
            gene.wish = max(pool[row].mode, 0)
            if pool[row].mode == NONE and shop.jobs[number].early > 0:
                gene.hold = own_end
            end = min(end - pool[row].span, pool[pool[row].parent].high)
            row = pool[row].parent
        number = plan.slots[number].previous
