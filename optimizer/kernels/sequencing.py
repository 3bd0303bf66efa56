"""The best order, stops and idle times of each machine among a whole family of orders, by dynamic programming.

The family is given as *layers*: layer k holds the sets of k jobs that may come first, each as the exclusive-or of its
jobs' keys. Any two sets in neighbouring layers that differ by one job are joined, so a few sets a layer stand for
exponentially many orders. With one set a layer, this is the best timing of one sequence.

It is exact for one machine while the curves fit the pool; past that it keeps the parts nearest to the plan's present
times. Tools are taken as in the plan, preparation that must overlap several jobs is approximated, and the other
machines of a routing stay as they are. The caller therefore loads the result, and keeps it only if it is better.
"""

import math
from typing import NamedTuple

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.kernels.calendars import working_tick
from dueline.optimizer.kernels.curves import AWAITING, Output, Step, await_period, cost_at, extend
from dueline.optimizer.kernels.placing import predecessors_end, setup_time
from dueline.optimizer.kernels.records import FAR, NONE, Array, Plan, Row, Shop
from dueline.optimizer.kernels.states import SCRATCH_CURVES, Budget, Key, Table, offer, prune

JOB_BITS = 20  # a key's low bits are its job's number
_ROUNDING = 1e-13  # the share of a sum of costs that floating point may have lost
_HEADROOM = 1e-9  # the share by which a way may pass the plan's cost, so that rounding cannot cut off the plan itself


class Layers(NamedTuple):
    """The machines' layers one after another: each machine's last set is the next one's first."""

    keys: Array
    sets: Array
    starts: Array  # where each layer begins in `sets`


@kernel
def sequence(
    shop: Shop, plan: Plan, layers: Layers, table: Table, is_cautious: bool, rows: Array, genes: Array
) -> None:
    """Writes the best sequences over `rows`, which holds the plan's jobs machine by machine, and their genes.

    A cautious run delays no successor and leaves room for all preparation; the other kind hopes for the best.
    """
    first = 0
    while first < len(rows):
        last = first
        while last < len(rows) and plan.slots[rows[last]].machine == plan.slots[rows[first]].machine:
            last += 1
        row = _cheapest_path(shop, plan, layers, table, is_cautious, rows, first, last)
        if row != NONE:
            _trace_back(shop, table.pool, row, last, rows, genes)
        first = last


@inline
def _cheapest_path(
    shop: Shop, plan: Plan, layers: Layers, table: Table, is_cautious: bool, rows: Array, first: int, last: int
) -> int:
    """The last stretch of the best way through one machine's layers, or NONE."""
    pool, machine = table.pool, plan.slots[rows[first]].machine
    limits, sets, starts = shop.machines[machine], layers.sets, layers.starts
    others_end, ceiling = _surroundings(shop, plan, machine, rows[first:last])
    tolerance = shop.tolerance + _ROUNDING * ceiling
    output = Output(0, table.scratch, ceiling + _HEADROOM * ceiling + 4 * tolerance, tolerance)
    used = _begin(limits, table, first % 2)
    planned_work, near = 0, limits.segment

    for layer in range(first, last + 1):
        here, there = layer % 2, 1 - layer % 2
        planned = rows[layer - 1] if layer > first else shop.job_count + machine
        planned_work += shop.fits[rows[layer - 1], machine].duration if layer > first else 0
        for node in range(starts[layer + 1] - starts[layer]):
            states, totals = table.states[here, node], table.totals[here, node]
            allowance = (len(pool) - used) // (starts[last + 1] - starts[layer] - node)
            totals.states *= layer == first
            for source in range(starts[layer] - starts[layer - 1] if layer > first else 0):
                difference = sets[starts[layer] + node] ^ sets[starts[layer - 1] + source]
                number, before = difference & ((1 << JOB_BITS) - 1), table.totals[there, source]
                if number < shop.job_count and layers.keys[number] == difference and before.states:
                    totals.work = before.work + shop.fits[number, machine].duration
                    totals.price = before.price + plan.slots[number].cost
                    budget = _budget(
                        shop, plan, table, planned, planned_work, totals, allowance // (2 * before.states + 2)
                    )
                    step = _step(shop, plan, number, is_cautious, others_end if layer == last else FAR)
                    for index in range(before.states):
                        key, end = _append(
                            shop, plan, pool, table.states[there, source, index], step, output, near, is_cautious
                        )
                        used = offer(pool, used, states, totals, key, output, end, budget)
                        plan.tally[0].effort += 5 + 4 * end
            if totals.states == 0:
                continue
            budget = _budget(shop, plan, table, planned, planned_work, totals, allowance // (2 * totals.states + 2))
            if layer < last and (limits.mode_count or limits.max_jobs < FAR):
                used = _add_stops(shop, limits, pool, used, states, totals, output, budget, plan.slots[planned].segment)
                plan.tally[0].effort += 16 * totals.states
            prune(pool, states, totals, budget.tick, max(3, min(allowance // 8, len(states) // 2)))
            plan.tally[0].effort += 4 + (starts[layer + 1] - starts[layer]) // 8
        near = plan.slots[planned].segment
    return _cheapest_end(pool, table.states[last % 2, 0], table.totals[last % 2, 0].states, tolerance)


@inline
def _budget(shop: Shop, plan: Plan, table: Table, planned: int, planned_work: int, totals: Row, most: int) -> Budget:
    """Judges a set of jobs against the plan, which has done as many jobs when it ends the one called `planned`."""
    slot, lean, limits = plan.slots[planned], plan.leans[planned], shop.machines[plan.slots[planned].machine]
    wear = shop.modes[limits.first_mode].duration / shop.modes[limits.first_mode].max_run if limits.mode_count else 0.0
    tick = slot.end + totals.work - planned_work + int(wear * slot.run)
    pull = max(lean.pull, 0.0) + shop.makespan_weight
    push = max(lean.push + shop.makespan_weight, pull)
    height = totals.price + table.beam * (1 + pull / shop.deep_push)
    return Budget(tick, max(2, min(most, table.longest_curve)), height, push, pull, wear)


@inline
def _surroundings(shop: Shop, plan: Plan, machine: int, row: Array) -> tuple[int, float]:
    """The last end on the other machines, and what this one adds to the cost."""
    slots, others_end = plan.slots, 0
    for head in range(shop.job_count, len(slots)):
        if head != shop.job_count + machine:
            others_end = max(others_end, slots[slots[head].previous].finish)
    cost = shop.makespan_weight * max(0, slots[row[-1]].finish - others_end)
    for index in range(len(row)):
        cost += slots[row[index]].cost
    return others_end, cost


@inline
def _begin(limits: Row, table: Table, side: int) -> int:
    """Sets up the machine's first state. Gives the pool's fill."""
    used = SCRATCH_CURVES * table.scratch
    root, state, totals = table.pool[used], table.states[side, 0, 0], table.totals[side, 0]
    root.low, root.high, root.cost, root.slope, root.parent, root.label = 0, 0, 0.0, 0.0, NONE, 0
    state.run, state.count, state.family, state.prepared = limits.run, limits.count, limits.family, -limits.prep_from
    state.first, state.last, totals.states, totals.work, totals.price = used, used + 1, 1, 0, 0.0
    return used + 1


@inline
def _step(shop: Shop, plan: Plan, number: int, is_cautious: bool, makespan_from: int) -> Step:
    """Appending a job, as far as that does not depend on the machine's state."""
    job, machine = shop.jobs[number], plan.slots[number].machine
    fit, limits = shop.fits[number, machine], shop.machines[machine]
    release, deadline = fit.release, limits.horizon
    if shop.is_routed:
        release = max(release, working_tick(shop.segments, limits.segment, predecessors_end(shop, plan.slots, job)))
        for link in range(job.first_after, job.first_option if is_cautious else 0):
            deadline = min(deadline, plan.slots[shop.links[link]].begin - shop.jobs[shop.links[link]].lag)
    return Step(fit.duration, 0, release, job.may_pause, number, 0.0, deadline, makespan_from, shop.makespan_weight)


@inline
def _append(
    shop: Shop, plan: Plan, pool: Array, state: Row, step: Step, output: Output, near: int, is_cautious: bool
) -> tuple[Key, int]:
    """The state after one more job, and the end of its curve in the scratch rows, which is 0 if there is no room."""
    job, slot = shop.jobs[step.label], plan.slots[step.label]
    limits = shop.machines[slot.machine]
    run, count = state.run + step.work * (limits.mode_count > 0), state.count + (limits.max_jobs < FAR)
    family, prepared, setup, gap = state.family, state.prepared + step.work if is_cautious else FAR, 0, 0
    if shop.has_setups and job.family >= 0 and job.family != family:
        setup = setup_time(shop, slot.machine, family, job.family, plan.mounted, slot.previous)
        family, prepared, gap = job.family, step.work, max(0, shop.preps[job.family] - state.prepared)
    key = Key(run, count, family, min(prepared, shop.longest_prep))
    if run > limits.max_run or count > limits.max_jobs:
        return key, 0
    work, _, release, may_pause, label, cost, deadline, makespan_from, makespan_weight = step
    whole = Step(setup + work, gap, release, may_pause, label, cost, deadline, makespan_from, makespan_weight)
    return key, extend(pool, state.first, state.last, output, whole, job, shop.segments, near)


@inline
def _add_stops(
    shop: Shop,
    limits: Row,
    pool: Array,
    used: int,
    states: Array,
    totals: Row,
    output: Output,
    budget: Budget,
    near: int,
) -> int:
    """Adds the states of a machine that has just stopped, in each mode that could pay."""
    for index in range(totals.states):
        state, cheapest = states[index], math.inf
        for mode in range(1, max(limits.mode_count, 1) + 1 if state.run + state.count else 0):
            if limits.mode_count == 0:
                end = await_period(pool, state.first, state.last, output, shop.segments, near)
            else:
                stop = shop.modes[limits.first_mode + mode - 1]
                if (state.run > stop.max_run and mode < limits.mode_count) or stop.cost >= cheapest:
                    continue
                cheapest, step = stop.cost, Step(stop.duration, 0, 0, 1, AWAITING - mode, stop.cost, FAR, FAR, 0.0)
                end = extend(pool, state.first, state.last, output, step, shop.jobs[0], shop.segments, near)
            used = offer(pool, used, states, totals, Key(0, 0, state.family, state.prepared), output, end, budget)
    return used


@inline
def _cheapest_end(pool: Array, states: Array, state_count: int, tolerance: float) -> int:
    best = NONE
    for index in range(state_count):
        row = states[index].last - 1
        saving = math.inf if best == NONE else cost_at(pool[best], FAR) - cost_at(pool[row], FAR)
        if saving > tolerance or (saving >= -tolerance and pool[row].high < pool[best].high):
            best = row
    return best


@inline
def _trace_back(shop: Shop, pool: Array, row: int, place: int, rows: Array, genes: Array) -> None:
    """Follows the stretches' parents from the last job to the first, and writes each job's place, hold and wish."""
    end = pool[row].high
    while pool[row].parent != NONE:
        number, own_end, free = pool[row].label, end, end - pool[row].span
        place, row = place - 1, pool[row].parent
        rows[place], end = number, min(free, pool[row].high)
        waits = end < free or pool[row].label == AWAITING
        genes[number].hold = own_end if waits and shop.jobs[number].early > 0 else -FAR
        genes[number].wish = max(0, AWAITING - pool[row].label)
        if pool[row].label < 0:
            end, row = min(end - pool[row].span, pool[pool[row].parent].high), pool[row].parent
