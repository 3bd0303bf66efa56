"""Finds a good exchange of two neighbouring stretches of jobs by scanning hundreds at a few nanoseconds each.

With setups, few exchanges make three short joints, and chance seldom finds one. The scan fixes the place where the
stretches meet, and prices only the pairs of ends that add little setup (Subramanian and Farias 2017). It takes the jobs
as shifting rigidly: stops, calendars and idle time are left to the estimate.
"""

import math

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.chance import exponential, fraction
from dueline.optimizer.kernels.placing import job_cost
from dueline.optimizer.kernels.records import Array, Plan, Shop

_MOST_ADDED = 0.8  # mean setups; an exchange that adds more is not worth pricing


@inline
def _shift_cost(shop: Shop, slots: Array, first: int, last: int, shift: int) -> float:
    change = 0.0
    while True:
        job, finish = shop.jobs[first], slots[first].finish
        change += job_cost(job, finish + shift) - job_cost(job, finish)
        if first == last:
            return change
        first = slots[first].next


@inline
def best_exchange(shop: Shop, plan: Plan, job: int, lefts: int, rights: int, temperature: float) -> tuple[int, int]:
    """The first job of a stretch that ends with `job`, and the last job of the stretch to put before it.

    Both are `job` where there is none. The choice is the cheapest after noise of the given temperature.
    """
    slots, rows, middle = plan.slots, plan.scanned, plan.slots[job]
    if middle.next >= shop.job_count:
        return job, job
    times, unnamed = shop.setup_times[middle.machine], shop.setup_times.shape[1] - 1
    own_family, right_family = min(middle.family, unnamed), min(slots[middle.next].family, unnamed)
    count, left = 0, job
    while count < min(lefts, len(rows)) and left < shop.job_count and not shop.jobs[left].fixed:
        row, before = rows[count], slots[slots[left].previous]
        family, old_family = min(slots[left].family, unnamed), min(before.family, unnamed)
        joined = times[old_family, right_family] - times[own_family, right_family]
        row.job, row.family = left, family % (unnamed + 1)
        row.right_shift, row.setups = before.end - middle.end + joined, joined - times[old_family, family]
        count, left = count + 1, slots[left].previous

    first, last, least = job, job, math.inf
    right, most_added = middle.next, int(_MOST_ADDED * shop.mean_setup * fraction(plan.random) ** 2)
    for passed in range(rights):
        slot, closing = slots[right], 0
        following = times[min(slot.family, unnamed)]
        if slot.next < shop.job_count:
            rest_family = min(slots[slot.next].family, unnamed)
            closing = times[own_family, rest_family] - following[rest_family]
        for index in range(count):
            row = rows[index]
            added = row.setups + closing + following[row.family]
            if added <= most_added:
                cost = added * (plan.leans[right].push + shop.makespan_weight + shop.guide_weight)
                cost += _shift_cost(shop, slots, row.job, job, slot.end - middle.end - closing + added)
                cost += _shift_cost(shop, slots, middle.next, right, row.right_shift)
                cost -= temperature * exponential(plan.random)
                plan.tally[0].effort += 2 + (index + passed) // 5
                if cost < least:
                    first, last, least = row.job, right, cost
        plan.tally[0].effort += 1 + count // 16
        right = slot.next
        if right >= shop.job_count:
            break
    return first, last
