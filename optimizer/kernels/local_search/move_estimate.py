"""Estimates a move's cost from a few jobs at each new link, so that most moves are rejected without being made.

Once the machine is back in its old state, the rest of a subsequence only shifts in time, and the slopes of the
following jobs' cost (sensitivities.py) price that shift. Where costs are convex this never overstates it.
"""

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.evaluation.placement import machine_state_of, place_job
from dueline.optimizer.kernels.local_search.moves import EMPTY, KEEP_TARGET_ENDS, TWO_CHAINS
from dueline.optimizer.kernels.records import INFINITY, MachineState, ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Row

_MAX_PLACED = 12  # jobs of one subsequence; the rest is priced as a shift even if the machine's state differs
_PLACED_WHEN_MOVED = 4  # a moved subsequence shifts so far that slopes say little about it


@inline
def chain_length(size: int) -> int:
    """Returns the number of subsequences on each machine of a move that has `size` in all."""
    return TWO_CHAINS // 2 if size == TWO_CHAINS else size


@inline
def is_congested(data: ProblemData, state: SearchState, node: int) -> bool:
    """Tells whether so many late jobs follow the node that none near it should wait."""
    return state.sensitivities[node].advance_gain > data.congestion_threshold  # type: ignore[no-any-return]


@inline
def set_latest_ends(data: ProblemData, state: SearchState, size: int) -> None:
    """Gives each subsequence the latest end that leaves the rest of its machine in place."""
    entries = state.entries
    subsequences = state.subsequences
    length = chain_length(size)
    for head in range(0, size, length):
        rest = subsequences[head + length - 1].first
        latest_end = entries[rest].end - entries[rest].length if rest < data.job_count else INFINITY // 2
        for index in range(head + length - 2, head, -1):
            subsequence = subsequences[index]
            if subsequence.first == EMPTY:
                continue
            first = entries[subsequence.first]
            last = entries[subsequence.last]
            if subsequence.is_moved:
                subsequence.latest_end = (
                    -INFINITY if is_congested(data, state, subsequences[index - 1].last) else latest_end
                )
            elif state.sensitivities[subsequence.first].block_end < last.end:
                latest_end = last.end
            elif not is_congested(data, state, subsequence.first):
                subsequence.latest_end = latest_end
            latest_end -= last.end - first.end + first.length


@inline
def new_target_end(data: ProblemData, state: SearchState, subsequence: Row, job: int, machine: int) -> int:
    """Returns the end that a job of this subsequence is to wait for in its new position."""
    if subsequence.latest_end == KEEP_TARGET_ENDS:
        return state.entries[job].target_end  # type: ignore[no-any-return]
    latest = subsequence.latest_end - (state.entries[subsequence.last].end - state.entries[job].end)
    return min(data.assignments[job, machine].window_start, latest)  # type: ignore[no-any-return]


@inline
def estimate(data: ProblemData, state: SearchState, size: int) -> float:
    """Estimates by how much the proposed move would raise the cost and the surrogate cost."""
    entries = state.entries
    sensitivities = state.sensitivities
    subsequences = state.subsequences
    length = chain_length(size)
    change = 0.0
    makespan = placed_count = 0
    for head in range(0, size, length):
        previous = subsequences[head].last
        machine = entries[previous].machine
        machine_state = machine_state_of(entries[previous])
        finish = entries[previous].finish
        for index in range(head + 1, head + length):
            subsequence = subsequences[index]
            job = subsequence.first
            maintenance_before = subsequence.maintenance_before
            is_rest = index == head + length - 1
            if job >= data.job_count:
                continue
            depth = 0
            while True:
                entry = entries[job]
                target_end = new_target_end(data, state, subsequence, job, machine)
                placement = place_job(
                    data, state.mounted, machine, machine_state, previous, job, maintenance_before, target_end
                )
                machine_state = placement.machine_state
                finish = placement.finish
                previous = job
                depth += 1
                change += placement.cost + placement.surrogate_cost - entry.cost - entry.surrogate_cost
                if job == subsequence.last:
                    break
                is_as_before = (
                    machine_state.run == entry.run
                    and machine_state.family == entry.family
                    and depth > _PLACED_WHEN_MOVED * subsequence.is_moved
                )
                if entry.machine == machine and (is_as_before or depth >= _MAX_PLACED):
                    last = entries[subsequence.last]
                    shift = machine_state.end - entry.end
                    slope = sensitivities[job].delay_cost if shift > 0 else sensitivities[job].advance_gain
                    if sensitivities[job].block_end < last.end:
                        change += shift * max(slope, 0.0)
                        shift = 0
                    else:
                        beyond = sensitivities[subsequence.last]
                        slope -= beyond.delay_cost if shift > 0 else beyond.advance_gain
                        change += shift * (max(slope, 0.0) if is_rest else slope)
                    end = max(last.end + shift, 0)
                    finish = last.finish + shift
                    previous = subsequence.last
                    machine_state = MachineState(
                        end, last.run, last.count, last.family, last.prep_from + shift, last.segment
                    )
                    break
                job = entry.next
                maintenance_before = entries[job].maintenance_before
            placed_count += depth
        makespan = max(makespan, finish)

    state.counters[0].effort += placed_count
    if data.makespan_weight:
        for machine in range(len(data.machines)):
            if (
                machine != entries[subsequences[0].last].machine
                and machine != entries[subsequences[size - length].last].machine
            ):
                makespan = max(makespan, entries[entries[data.job_count + machine].previous].finish)
        change += data.makespan_weight * makespan - state.counters[0].makespan
    return change
