"""Inserts idle time: chooses how long each job waits.

Going backwards, the least cost of a machine's remaining jobs is a convex function of the time at which they may begin.
A heap holds its breakpoints: each key is a tick, and each value the rise in slope there. A job's target end is the
earliest end at which it and its followers are cheapest. This is exact without calendars, preparation and tardy-job
costs, and a good guess with them.
"""

from dueline.optimizer.jit import routine
from dueline.optimizer.kernels.evaluation.incremental_eval import enqueue, save_for_undo
from dueline.optimizer.kernels.evaluation.placement import stop_length
from dueline.optimizer.kernels.evaluation.sensitivities import marginal_cost
from dueline.optimizer.kernels.records import INFINITY, ProblemData, SearchState
from dueline.optimizer.primitives.heap import heap_pop, heap_push

# A tardy job's fixed cost is taken as a steeper slope over this share of its length.
_TARDY_RAMP = 0.5
_EPSILON = 1e-9  # of a weight: what is left of it by rounding alone


@routine
def insert_idle_time(data: ProblemData, state: SearchState, around: int, reach: int) -> None:
    """Sets and queues the target ends near `around`, as far as idle time on either side or `reach` jobs."""
    entries = state.entries
    heap = state.heap
    number = around
    ahead = 0
    while ahead < reach and entries[number].next < data.job_count:
        following = entries[entries[number].next]
        if ahead > 0 and following.end - following.length > entries[number].end:
            break
        number = entries[number].next
        ahead += 1

    # The heap's keys are ends of the current job, plus `offset`: the length of the jobs that have been passed.
    size = offset = 0
    beyond = entries[number].next
    if beyond < data.job_count:
        slope = state.sensitivities[beyond].delay_cost + marginal_cost(data.jobs[beyond], entries[beyond].finish)
        size = heap_push(heap, size, entries[beyond].target_end - entries[beyond].length, max(slope, 0.0))

    while True:
        entry = entries[number]
        job = data.jobs[number]
        assignment = data.assignments[number, entry.machine]
        if job.late + job.tardy > 0:
            size = heap_push(
                heap, size, assignment.window_end + offset, job.late + job.tardy / (_TARDY_RAMP * entry.length)
            )
        target_end = -INFINITY
        remaining_slope = job.early
        if remaining_slope > 0:
            size = heap_push(heap, size, assignment.window_start + offset, remaining_slope)
            while size and remaining_slope > _EPSILON * job.early:
                target_end = heap[0].key - offset
                used_slope = min(remaining_slope, heap[0].value)
                remaining_slope -= used_slope
                heap[0].value = heap[0].value - used_slope
                if heap[0].value <= _EPSILON * job.early:
                    size = heap_pop(heap, size)
        if assignment.release > 0:
            # Until the job is released, it makes no difference when its machine is.
            ready_end = assignment.release + entry.length - stop_length(data, entry) + offset
            merged_slope = 0.0
            while size and heap[0].key < ready_end:
                merged_slope += heap[0].value
                size = heap_pop(heap, size)
            if merged_slope > 0:
                size = heap_push(heap, size, ready_end, merged_slope)

        save_for_undo(state, number)
        entry.target_end = target_end
        state.marks[number].dirty = 1
        state.counters[0].effort += 3
        offset += entry.length
        ahead -= 1
        before = entries[entry.previous].end
        stays_apart = min(entry.end, target_end) - entry.length > before
        if (
            entry.previous >= data.job_count
            or ahead < -reach
            or (ahead < -1 and stays_apart and reach < data.job_count)
        ):
            enqueue(state, number)
            return
        number = entry.previous
