"""Builds a schedule from a permutation of the jobs and their genes, and reads the genes back."""

from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.kernels.evaluation.idle_time import insert_idle_time
from dueline.optimizer.kernels.evaluation.incremental_eval import clear_undo_log, makespan_cost, propagate, retime_job
from dueline.optimizer.kernels.evaluation.placement import machine_state_of, place_job, stop_length
from dueline.optimizer.kernels.evaluation.sensitivities import update_sensitivities
from dueline.optimizer.kernels.records import INFINITY, NONE, ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Array, Row
from dueline.optimizer.primitives.calendars import first_fit, segment_at
from dueline.optimizer.primitives.heap import heap_pop, heap_push

_EFFORT_PER_JOB = 4


@routine
def copy_genes(entries: Array, genes: Array) -> None:
    """Writes each scheduled job's decisions, times and cost to its gene."""
    for job in range(len(genes)):
        entry = entries[job]
        gene = genes[job]
        gene.machine = entry.machine
        gene.maintenance_before = entry.maintenance_before
        gene.target_end = entry.target_end
        gene.mode = entry.mode
        gene.begin = entry.begin
        gene.finish = entry.finish
        gene.cost = entry.cost


@kernel
def build_schedule(
    data: ProblemData, state: SearchState, permutation: Array, genes: Array, reset_idle_time: bool, scratch: Array
) -> float:
    """Appends the jobs as `permutation` lists them, but fixed jobs first, and returns the cost.

    A job whose gene names no machine goes where it ends first. With `reset_idle_time`, the target ends are chosen
    afresh. The genes are then overwritten with the result. `scratch` has two rows of a cell for each node.
    """
    entries = state.entries
    counters = state.counters[0]
    count = data.job_count
    _append_all(data, state, permutation, genes, scratch)
    _sort_by_time(state)
    if reset_idle_time and data.has_earliness:
        for node in range(count, len(entries)):
            if entries[node].previous < count:
                insert_idle_time(data, state, entries[node].previous, count)
        propagate(data, state)
        _sort_by_time(state)
    clear_undo_log(state)
    counters.makespan = counters.cost = makespan_cost(data, state)
    for number in range(count):
        counters.cost += entries[number].cost
    counters.best_cost = counters.cost
    counters.effort += _EFFORT_PER_JOB * count
    update_sensitivities(data, state)
    copy_genes(entries, genes)
    return counters.cost  # type: ignore[no-any-return]


@inline
def _append_all(data: ProblemData, state: SearchState, permutation: Array, genes: Array, scratch: Array) -> None:
    """Appends every job to its machine, lowest rank first.

    The heap has the ranks of the jobs to try next. The `blocked` ones wait for fixed jobs.
    """
    heap = state.heap
    placed_fixed = scratch[0]
    blocked = scratch[1]
    for machine in range(len(data.machines)):
        _clear(data, state, machine)
        placed_fixed[machine] = 0
    ready = blocked_count = 0
    for rank in range(data.job_count):
        state.sensitivities[permutation[rank]].rank = rank
        ready = heap_push(heap, ready, rank, 0.0)

    while ready:
        number = permutation[heap[0].key]
        ready = heap_pop(heap, ready)
        machine = genes[number].machine
        if machine == NONE:
            machine = _best_machine(data, state, number, placed_fixed)
        if machine == NONE or not _may_append(data, number, machine, placed_fixed):
            blocked[blocked_count] = number
            blocked_count += 1
            continue

        _append(data, state, number, machine, genes[number])
        if data.jobs[number].fixed:
            placed_fixed[machine] += 1
            for index in range(blocked_count):
                ready = heap_push(heap, ready, state.sensitivities[blocked[index]].rank, 0.0)
            blocked_count = 0


@inline
def _append(data: ProblemData, state: SearchState, number: int, machine: int, gene: Row) -> None:
    entry = state.entries[number]
    head = state.entries[data.job_count + machine]
    entry.machine = machine
    entry.maintenance_before = gene.maintenance_before
    entry.target_end = gene.target_end
    entry.previous = head.previous
    entry.next = data.job_count + machine
    state.entries[head.previous].next = number
    head.previous = number
    retime_job(data, state, number)


@inline
def _clear(data: ProblemData, state: SearchState, machine: int) -> None:
    node = data.job_count + machine
    first = data.machines[machine]
    head = state.entries[node]
    head.next = node
    head.previous = node
    head.machine = machine
    head.run = first.run
    head.count = first.count
    head.family = first.family
    head.prep_from = first.prep_from
    head.segment = first.segment
    for word in range(state.mounted.shape[1]):
        state.mounted[node, word] = data.first_tools[machine, word]


@inline
def _may_append(data: ProblemData, number: int, machine: int, placed_fixed: Array) -> bool:
    fixed_position = data.jobs[number].fixed
    return bool(placed_fixed[machine] == (fixed_position - 1 if fixed_position else data.machines[machine].fixed_count))


@routine
def _best_machine(data: ProblemData, state: SearchState, number: int, placed_fixed: Array) -> int:
    best = NONE
    earliest = INFINITY
    for option in range(data.jobs[number].first_option, data.jobs[number].end_option):
        machine = data.options[option]
        if _may_append(data, number, machine, placed_fixed):
            last = state.entries[data.job_count + machine].previous
            before = machine_state_of(state.entries[last])
            placement = place_job(data, state.mounted, machine, before, last, number, 0, -INFINITY)
            if placement.finish < earliest:
                best = machine
                earliest = placement.finish
    return best


@routine
def _sort_by_time(state: SearchState) -> None:
    """Sorts the jobs by their start with a heap, as `update_sensitivities` is quick only on nearly sorted jobs."""
    size = 0
    for job in range(len(state.by_time)):
        size = heap_push(state.heap, size, state.entries[job].begin, float(job))
    for rank in range(len(state.by_time)):
        state.by_time[rank] = job = int(state.heap[0].value)
        state.sensitivities[job].rank = rank
        size = heap_pop(state.heap, size)


@kernel
def read_setups_and_stops(data: ProblemData, state: SearchState, setups_and_stops: Array) -> None:
    """Writes a row for each job: its setup, and the mode, real start and real end of the stop before it."""
    for job in range(data.job_count):
        entry = state.entries[job]
        before = state.entries[entry.previous]
        work = stop_length(data, entry)
        setups_and_stops[job, 0] = entry.length - work - data.assignments[job, entry.machine].duration
        setups_and_stops[job, 1] = entry.mode
        if entry.mode:
            start, segment = first_fit(data.segments, before.segment, before.end, work, 1)
            setups_and_stops[job, 2] = start + data.segments[segment].offset
            setups_and_stops[job, 3] = (
                start + work + data.segments[segment_at(data.segments, segment, start + work - 1)].offset
            )
