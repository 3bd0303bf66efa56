"""Finds each machine's best sequence, stops and idle times in a large neighbourhood, by dynamic programming.

The neighbourhood is given as *layers*: layer k holds the sets of k jobs that may come first, each as the exclusive-or
of its jobs' keys. Any two sets in adjacent layers that differ by one job are joined, so a few sets a layer stand for
exponentially many sequences. With one set a layer, this is the best timing of one sequence.

It is exact for one machine while the curves fit the pool; past that it keeps the parts nearest to the current times.
Tools are taken as in the current schedule, and preparation that must overlap several jobs is approximated. The caller
therefore builds the result, and keeps it only if it is better.
"""

import math
from typing import NamedTuple

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.kernels.dynamic_programming.cost_curves import (
    AWAIT_STOP,
    CurveBuffer,
    Transition,
    await_period,
    cost_at,
    extend,
)
from dueline.optimizer.kernels.dynamic_programming.states import (
    SCRATCH_CURVES,
    DPTable,
    PruningLimits,
    StateKey,
    merge_state,
    prune,
)
from dueline.optimizer.kernels.evaluation.placement import setup_time
from dueline.optimizer.kernels.records import INFINITY, NONE, ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Array, Row

JOB_BITS = 20  # a key's low bits are its job's number
_ROUNDING = 1e-13  # the share of a sum of costs that floating point may have lost
_HEADROOM = 1e-9  # the share by which a path may pass the current cost, lest rounding cut off the current path


class Layers(NamedTuple):
    """The machines' layers one after another: each machine's last set is the next one's first."""

    keys: Array
    sets: Array
    starts: Array  # where each layer begins in `sets`


@kernel
def optimize_sequences(
    data: ProblemData,
    state: SearchState,
    layers: Layers,
    table: DPTable,
    is_conservative: bool,
    sequences: Array,
    genes: Array,
) -> None:
    """Overwrites `sequences`, the current jobs machine by machine, with the best ones, and writes their genes.

    A conservative run leaves room for all preparation; the other kind ignores it.
    """
    first = 0
    while first < len(sequences):
        last = first
        while (
            last < len(sequences) and state.entries[sequences[last]].machine == state.entries[sequences[first]].machine
        ):
            last += 1
        row = _shortest_path(data, state, layers, table, is_conservative, sequences, first, last)
        if row != NONE:
            _trace_back(data, table.pool, row, last, sequences, genes)
        first = last


@inline
def _shortest_path(
    data: ProblemData,
    state: SearchState,
    layers: Layers,
    table: DPTable,
    is_conservative: bool,
    sequences: Array,
    first: int,
    last: int,
) -> int:
    """Returns the last piece of the shortest path through one machine's layers, or NONE."""
    pool = table.pool
    machine = state.entries[sequences[first]].machine
    limits = data.machines[machine]
    sets = layers.sets
    starts = layers.starts
    others_end, ceiling = _surroundings(data, state, machine, sequences[first:last])
    tolerance = data.tolerance + _ROUNDING * ceiling
    output = CurveBuffer(0, table.scratch, ceiling + _HEADROOM * ceiling + 4 * tolerance, tolerance)
    used = _begin(limits, table, first % 2)
    current_work = 0
    near = limits.segment

    for layer in range(first, last + 1):
        this_layer = layer % 2
        last_layer = 1 - layer % 2
        current_job = sequences[layer - 1] if layer > first else data.job_count + machine
        current_work += data.assignments[sequences[layer - 1], machine].duration if layer > first else 0
        for node in range(starts[layer + 1] - starts[layer]):
            states = table.states[this_layer, node]
            totals = table.totals[this_layer, node]
            row_budget = (len(pool) - used) // (starts[last + 1] - starts[layer] - node)
            totals.states *= layer == first
            for source in range(starts[layer] - starts[layer - 1] if layer > first else 0):
                difference = sets[starts[layer] + node] ^ sets[starts[layer - 1] + source]
                number = difference & ((1 << JOB_BITS) - 1)
                before = table.totals[last_layer, source]
                if number < data.job_count and layers.keys[number] == difference and before.states:
                    totals.work = before.work + data.assignments[number, machine].duration
                    totals.current_cost = before.current_cost + state.entries[number].cost
                    pruning = _pruning_limits(
                        data, state, table, current_job, current_work, totals, row_budget // (2 * before.states + 2)
                    )
                    transition = _transition(data, state, number, others_end if layer == last else INFINITY)
                    for index in range(before.states):
                        key, end = _append(
                            data,
                            state,
                            pool,
                            table.states[last_layer, source, index],
                            transition,
                            output,
                            near,
                            is_conservative,
                        )
                        used = merge_state(pool, used, states, totals, key, output, end, pruning)
                        state.counters[0].effort += 5 + 4 * end
            if totals.states == 0:
                continue
            pruning = _pruning_limits(
                data, state, table, current_job, current_work, totals, row_budget // (2 * totals.states + 2)
            )
            if layer < last and (limits.mode_count or limits.max_jobs < INFINITY):
                used = _add_stops(
                    data, limits, pool, used, states, totals, output, pruning, state.entries[current_job].segment
                )
                state.counters[0].effort += 16 * totals.states
            prune(pool, states, totals, pruning.tick, max(3, min(row_budget // 8, len(states) // 2)))
            state.counters[0].effort += 4 + (starts[layer + 1] - starts[layer]) // 8
        near = state.entries[current_job].segment
    return _cheapest_end(pool, table.states[last % 2, 0], table.totals[last % 2, 0].states, tolerance)


@inline
def _pruning_limits(
    data: ProblemData,
    state: SearchState,
    table: DPTable,
    current_job: int,
    current_work: int,
    totals: Row,
    max_count: int,
) -> PruningLimits:
    """Sets the beam for a set of jobs by the current schedule, which has done as many when `current_job` ends."""
    entry = state.entries[current_job]
    sensitivity = state.sensitivities[current_job]
    limits = data.machines[state.entries[current_job].machine]
    stop_ratio = (
        data.modes[limits.first_mode].duration / data.modes[limits.first_mode].max_run if limits.mode_count else 0.0
    )
    tick = entry.end + totals.work - current_work + int(stop_ratio * entry.run)
    advance_gain = max(sensitivity.advance_gain, 0.0) + data.makespan_weight
    delay_cost = max(sensitivity.delay_cost + data.makespan_weight, advance_gain)
    max_cost = totals.current_cost + table.beam * (1 + advance_gain / data.congestion_threshold)
    return PruningLimits(
        tick, max(2, min(max_count, table.longest_curve)), max_cost, delay_cost, advance_gain, stop_ratio
    )


@inline
def _surroundings(data: ProblemData, state: SearchState, machine: int, row: Array) -> tuple[int, float]:
    """Returns the last end on the other machines, and what this one adds to the cost."""
    entries = state.entries
    others_end = 0
    for head in range(data.job_count, len(entries)):
        if head != data.job_count + machine:
            others_end = max(others_end, entries[entries[head].previous].finish)
    cost = data.makespan_weight * max(0, entries[row[-1]].finish - others_end)
    for index in range(len(row)):
        cost += entries[row[index]].cost
    return others_end, cost


@inline
def _begin(limits: Row, table: DPTable, side: int) -> int:
    """Sets up the machine's first state. Returns the pool's fill."""
    used = SCRATCH_CURVES * table.scratch
    root = table.pool[used]
    dp_state = table.states[side, 0, 0]
    totals = table.totals[side, 0]
    root.low = 0
    root.high = 0
    root.cost = 0.0
    root.slope = 0.0
    root.parent = NONE
    root.label = 0
    dp_state.run = limits.run
    dp_state.count = limits.count
    dp_state.family = limits.family
    dp_state.prepared = -limits.prep_from
    dp_state.first = used
    dp_state.last = used + 1
    totals.states = 1
    totals.work = 0
    totals.current_cost = 0.0
    return used + 1


@inline
def _transition(data: ProblemData, state: SearchState, number: int, makespan_from: int) -> Transition:
    """Returns the transition that appends a job, as far as that does not depend on the machine's state."""
    job = data.jobs[number]
    machine = state.entries[number].machine
    assignment = data.assignments[number, machine]
    return Transition(
        assignment.duration,
        0,
        assignment.release,
        job.may_pause,
        number,
        assignment.cost,
        data.machines[machine].horizon,
        makespan_from,
        data.makespan_weight,
    )


@inline
def _append(
    data: ProblemData,
    state: SearchState,
    pool: Array,
    dp_state: Row,
    transition: Transition,
    output: CurveBuffer,
    near: int,
    is_conservative: bool,
) -> tuple[StateKey, int]:
    """Returns the key after one more job, and the end of its curve in the scratch rows: 0 if it does not fit."""
    job = data.jobs[transition.label]
    entry = state.entries[transition.label]
    limits = data.machines[entry.machine]
    run = dp_state.run + transition.work * (limits.mode_count > 0)
    count = dp_state.count + (limits.max_jobs < INFINITY)
    family = dp_state.family
    prepared = dp_state.prepared + transition.work if is_conservative else INFINITY
    setup = 0
    gap = 0
    if data.has_setups and job.family >= 0 and job.family != family:
        setup = setup_time(data, entry.machine, family, job.family, state.mounted, entry.previous)
        family = job.family
        prepared = transition.work
        gap = max(0, data.preps[job.family] - dp_state.prepared)
    key = StateKey(run, count, family, min(prepared, data.longest_prep))
    if run > limits.max_run or count > limits.max_jobs:
        return key, 0
    work, _, release, may_pause, label, cost, deadline, makespan_from, makespan_weight = transition
    cost += setup * limits.setup_cost
    with_setup = Transition(
        setup + work, gap, release, may_pause, label, cost, deadline, makespan_from, makespan_weight
    )
    return key, extend(pool, dp_state.first, dp_state.last, output, with_setup, job, data.segments, near)


@inline
def _add_stops(
    data: ProblemData,
    limits: Row,
    pool: Array,
    used: int,
    states: Array,
    totals: Row,
    output: CurveBuffer,
    pruning: PruningLimits,
    near: int,
) -> int:
    """Adds the states of a machine that has just stopped, in each mode that could pay."""
    for index in range(totals.states):
        dp_state = states[index]
        cheapest = math.inf
        for mode in range(1, max(limits.mode_count, 1) + 1 if dp_state.run + dp_state.count else 0):
            if limits.mode_count == 0:
                end = await_period(pool, dp_state.first, dp_state.last, output, data.segments, near)
            else:
                stop = data.modes[limits.first_mode + mode - 1]
                if (dp_state.run > stop.max_run and mode < limits.mode_count) or stop.cost >= cheapest:
                    continue
                cheapest = stop.cost
                transition = Transition(stop.duration, 0, 0, 1, AWAIT_STOP - mode, stop.cost, INFINITY, INFINITY, 0.0)
                end = extend(pool, dp_state.first, dp_state.last, output, transition, data.jobs[0], data.segments, near)
            used = merge_state(
                pool, used, states, totals, StateKey(0, 0, dp_state.family, dp_state.prepared), output, end, pruning
            )
    return used


@inline
def _cheapest_end(pool: Array, states: Array, state_count: int, tolerance: float) -> int:
    best = NONE
    for index in range(state_count):
        row = states[index].last - 1
        saving = math.inf if best == NONE else cost_at(pool[best], INFINITY) - cost_at(pool[row], INFINITY)
        if saving > tolerance or (saving >= -tolerance and pool[row].high < pool[best].high):
            best = row
    return best


@inline
def _trace_back(data: ProblemData, pool: Array, row: int, position: int, sequences: Array, genes: Array) -> None:
    """Follows the pieces' parents from the last job to the first, and writes each job's position and decisions."""
    end = pool[row].high
    while pool[row].parent != NONE:
        number = pool[row].label
        own_end = end
        free = end - pool[row].span
        position -= 1
        row = pool[row].parent
        sequences[position] = number
        end = min(free, pool[row].high)
        waits = end < free or pool[row].label == AWAIT_STOP
        genes[number].target_end = own_end if waits and data.jobs[number].early > 0 else -INFINITY
        genes[number].maintenance_before = max(0, AWAIT_STOP - pool[row].label)
        if pool[row].label < 0:
            end = min(end - pool[row].span, pool[pool[row].parent].high)
            row = pool[row].parent
