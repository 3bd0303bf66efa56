"""Finds a good exchange of two adjacent blocks of jobs by scanning hundreds at a few nanoseconds each.

With setups, few exchanges give short setups at all three new links, and a random move seldom finds one. The scan fixes
the position where the blocks meet, and prices only the pairs of ends that add little setup (Subramanian and Farias
2017). It takes the jobs as shifting rigidly: stops, calendars and idle time are left to the estimate.
"""

import math

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.evaluation.placement import job_cost
from dueline.optimizer.kernels.records import ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.rng import random_exponential, random_fraction

_MAX_ADDED = 0.8  # mean setups; an exchange that adds more is not worth pricing


@inline
def _shift_cost(data: ProblemData, entries: Array, first: int, last: int, shift: int) -> float:
    change = 0.0
    while True:
        job = data.jobs[first]
        finish = entries[first].finish
        change += job_cost(job, finish + shift) - job_cost(job, finish)
        if first == last:
            return change
        first = entries[first].next


@inline
def best_exchange(
    data: ProblemData, state: SearchState, job: int, lefts: int, rights: int, temperature: float
) -> tuple[int, int]:
    """Returns the first job of a block that ends with `job`, and the last job of the block to put before it.

    Both are `job` where there is none. The choice is the cheapest after noise of the given temperature.
    """
    entries = state.entries
    rows = state.scanned
    middle = state.entries[job]
    if middle.next >= data.job_count:
        return job, job
    times = data.setup_times[middle.machine]
    unnamed = data.setup_times.shape[1] - 1
    own_family = min(middle.family, unnamed)
    right_family = min(entries[middle.next].family, unnamed)
    setup_cost = data.machines[middle.machine].setup_cost
    count = 0
    left = job
    while count < min(lefts, len(rows)) and left < data.job_count and not data.jobs[left].fixed:
        row = rows[count]
        before = entries[entries[left].previous]
        family = min(entries[left].family, unnamed)
        old_family = min(before.family, unnamed)
        joined = times[old_family, right_family] - times[own_family, right_family]
        row.job = left
        row.family = family % (unnamed + 1)
        row.right_shift = before.end - middle.end + joined
        row.setups = joined - times[old_family, family]
        count += 1
        left = entries[left].previous

    first = job
    last = job
    least = math.inf
    right = middle.next
    most_added = int(_MAX_ADDED * data.mean_setup * random_fraction(state.rng) ** 2)
    for passed in range(rights):
        entry = entries[right]
        closing = 0
        following = times[min(entry.family, unnamed)]
        if entry.next < data.job_count:
            rest_family = min(entries[entry.next].family, unnamed)
            closing = times[own_family, rest_family] - following[rest_family]
        for index in range(count):
            row = rows[index]
            added = row.setups + closing + following[row.family]
            if added <= most_added:
                cost = added * (state.sensitivities[right].delay_cost + data.makespan_weight + data.surrogate_weight)
                cost += added * setup_cost
                cost += _shift_cost(data, entries, row.job, job, entry.end - middle.end - closing + added)
                cost += _shift_cost(data, entries, middle.next, right, row.right_shift)
                cost -= temperature * random_exponential(state.rng)
                state.counters[0].effort += 2 + (index + passed) // 5
                if cost < least:
                    first = row.job
                    last = right
                    least = cost
        state.counters[0].effort += 1 + count // 16
        right = entry.next
        if right >= data.job_count:
            break
    return first, last
