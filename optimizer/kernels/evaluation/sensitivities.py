"""Keeps each job's marginal costs, from which a move's effect is estimated without timing it.

Jobs that follow each other without idle time shift together. So the slopes of their costs, summed from the back, tell
what a tick's delay or advance of any job does to all behind it.
"""

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.records import ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Row

_JOBS_BEFORE = 6  # slopes further from a move may stay out of date until `update_sensitivities`


@inline
def marginal_cost(job: Row, finish: int) -> float:
    """Returns what the job loses by ending a tick later."""
    return job.late * (finish >= job.due) - job.early * (finish < job.due_from)  # type: ignore[no-any-return]


@inline
def update_slopes(data: ProblemData, state: SearchState, node: int) -> None:
    """Derives a node's delay cost and advance gain from those of the next job."""
    entry = state.entries[node]
    sensitivity = state.sensitivities[node]
    following = state.entries[entry.next]
    if entry.next < data.job_count and following.end - following.length == entry.end:
        job = data.jobs[entry.next]
        further = state.sensitivities[entry.next]
        sensitivity.delay_cost = further.delay_cost + marginal_cost(job, following.finish)
        sensitivity.advance_gain = further.advance_gain + marginal_cost(job, following.finish - 1)
        sensitivity.block_end = further.block_end
    else:
        sensitivity.delay_cost = 0.0
        sensitivity.advance_gain = 0.0
        sensitivity.block_end = entry.end


@routine
def update_sensitivities(data: ProblemData, state: SearchState) -> None:
    """Sorts the jobs by time again, and derives every job's slopes."""
    by_time = state.by_time
    entries = state.entries
    counters = state.counters[0]
    for rank in range(1, data.job_count):
        job = by_time[rank]
        position = rank
        while position > 0 and entries[by_time[position - 1]].begin > entries[job].begin:
            by_time[position] = by_time[position - 1]
            position -= 1
        by_time[position] = job
    for rank in range(data.job_count - 1, -1, -1):
        state.sensitivities[by_time[rank]].rank = rank
        update_slopes(data, state, by_time[rank])
    for head in range(data.job_count, len(entries)):
        update_slopes(data, state, head)
    counters.stale = 0
    counters.effort += data.job_count


@inline
def update_slopes_near(data: ProblemData, state: SearchState, node: int) -> None:
    """Derives the slopes of the touched jobs around a node, and of a few jobs before them."""
    while state.entries[node].next < data.job_count and state.marks[state.entries[node].next].touched:
        node = state.entries[node].next
    untouched = 0
    while untouched < _JOBS_BEFORE:
        update_slopes(data, state, node)
        untouched = 0 if state.marks[node].touched else untouched + 1
        state.marks[node].touched = 0
        if node >= data.job_count:
            break
        node = state.entries[node].previous
