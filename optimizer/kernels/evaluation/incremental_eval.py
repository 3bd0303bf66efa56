"""Incremental evaluation: changes a schedule in place, retimes what the change reaches, and commits or rolls back.

An entry is *touched* once it is in the undo log, and *dirty* while its time may be wrong.
"""

import math

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.evaluation.placement import machine_state_of, place_job
from dueline.optimizer.kernels.records import ProblemData, SearchState


@inline
def save_for_undo(state: SearchState, node: int) -> None:
    """Copies an entry to the undo log, unless it is there already."""
    if not state.marks[node].touched:
        counters = state.counters[0]
        state.marks[node].touched = 1
        state.saved[node] = state.entries[node]
        for word in range(state.mounted.shape[1]):
            state.saved_mounted[node, word] = state.mounted[node, word]
        state.touched[counters.touched] = node
        counters.touched += 1


@inline
def enqueue(state: SearchState, job: int) -> None:
    """Marks a job as one from which `propagate` must start."""
    counters = state.counters[0]
    state.marks[job].dirty = 1
    state.pending[counters.pending] = job
    counters.pending += 1


@inline
def retime_job(data: ProblemData, state: SearchState, job: int) -> bool:
    """Times a job behind its machine's previous one, and tells whether the machine's state after it has changed."""
    save_for_undo(state, job)
    entry = state.entries[job]
    before = machine_state_of(state.entries[entry.previous])
    placement = place_job(
        data,
        state.mounted,
        entry.machine,
        before,
        entry.previous,
        job,
        entry.maintenance_before,
        entry.target_end,
    )
    changed = placement.machine_state != machine_state_of(entry)
    for word in range(state.mounted.shape[1]):
        tools = state.mounted[entry.previous, word]
        if placement.machine_state.family != before.family:
            tools = (tools & ~data.tools[placement.machine_state.family, 1, word]) | data.tools[
                placement.machine_state.family, 0, word
            ]
        changed |= tools != state.mounted[job, word]
        state.mounted[job, word] = tools
    entry.end, entry.run, entry.count, entry.family, entry.prep_from, entry.segment = placement.machine_state
    entry.mode = placement.mode
    entry.length = placement.length
    entry.begin = placement.begin
    entry.finish = placement.finish
    entry.cost = placement.cost
    entry.surrogate_cost = placement.surrogate_cost
    # A stop that was needed stays where it is, so that a later change in its batch does not move all that follow.
    entry.maintenance_before = max(entry.maintenance_before, 1) if placement.mode else 0
    state.marks[job].dirty = 0
    return changed


@routine
def propagate(data: ProblemData, state: SearchState) -> None:
    """Times the queued jobs and all that they affect."""
    counters = state.counters[0]
    marks = state.marks
    for index in range(counters.pending):
        job = state.pending[index]
        while job < data.job_count and marks[job].dirty:
            counters.effort += 2
            has_changed = retime_job(data, state, job)
            job = state.entries[job].next
            if has_changed and job < data.job_count:
                marks[job].dirty = 1
    counters.pending = 0


@inline
def makespan_cost(data: ProblemData, state: SearchState) -> float:
    """Returns the makespan term of the current schedule's cost."""
    latest = 0
    if data.makespan_weight:
        for head in range(data.job_count, len(state.entries)):
            latest = max(latest, state.entries[state.entries[head].previous].finish)
    return data.makespan_weight * latest


@inline
def commit_or_rollback(data: ProblemData, state: SearchState, threshold: float) -> float:
    """Keeps a change if its cost and surrogate cost together rose by at most `threshold`, and otherwise undoes it.

    Returns that rise, or infinity after a rollback.
    """
    counters = state.counters[0]
    makespan = makespan_cost(data, state)
    change = makespan - counters.makespan
    surrogate_cost = 0.0
    for index in range(counters.touched):
        node = state.touched[index]
        change += state.entries[node].cost - state.saved[node].cost
        surrogate_cost += state.entries[node].surrogate_cost - state.saved[node].surrogate_cost
    if change + surrogate_cost <= threshold:
        counters.cost = counters.cost + change
        counters.makespan = makespan
        return change + surrogate_cost  # type: ignore[no-any-return]
    for index in range(counters.touched):
        node = state.touched[index]
        state.entries[node] = state.saved[node]
        for word in range(state.mounted.shape[1]):
            state.mounted[node, word] = state.saved_mounted[node, word]
    return math.inf


@inline
def clear_undo_log(state: SearchState) -> None:
    """Empties the undo log after a commit or a rollback."""
    counters = state.counters[0]
    for index in range(counters.touched):
        state.marks[state.touched[index]].touched = 0
    counters.touched = 0
