"""Chooses how long each job waits.

Going backwards, the least cost of a machine's remaining jobs is a convex function of the time at which they may begin.
A heap holds its kinks, and each job's hold is the earliest end at which it and its followers are cheapest. This is
exact without calendars, preparation, routings and tardy-job costs, and a good guess with them.
"""

from dueline.optimizer.jit import routine
from dueline.optimizer.kernels.heap import pop, push
from dueline.optimizer.kernels.leaning import push_of
from dueline.optimizer.kernels.placing import stop_length
from dueline.optimizer.kernels.records import FAR, Plan, Shop
from dueline.optimizer.kernels.trial import queue, touch

# A tardy job's fixed cost is taken as a steeper slope over this share of its length.
_TARDY_RAMP = 0.5
_CRUMB = 1e-9  # of a weight: what is left of it by rounding alone


@routine
def rethink_holds(shop: Shop, plan: Plan, around: int, reach: int) -> None:
    """Sets the holds of the jobs near `around`, as far as idle time on either side or `reach` jobs, and queues them."""
    slots, heap = plan.slots, plan.heap
    number, ahead = around, 0
    while ahead < reach and slots[number].next < shop.job_count:
        following = slots[slots[number].next]
        if ahead > 0 and following.end - following.length > slots[number].end:
            break
        number, ahead = slots[number].next, ahead + 1

    # The heap's ticks are ends of the current job, plus `behind`: the length of the jobs that have been passed.
    size = behind = 0
    beyond = slots[number].next
    if beyond < shop.job_count:
        pressure = plan.leans[beyond].push + push_of(shop.jobs[beyond], slots[beyond].finish)
        size = push(heap, size, slots[beyond].hold - slots[beyond].length, max(pressure, 0.0))

    while True:
        slot, job = slots[number], shop.jobs[number]
        fit = shop.fits[number, slot.machine]
        if job.late + job.tardy > 0:
            size = push(heap, size, fit.closes + behind, job.late + job.tardy / (_TARDY_RAMP * slot.length))
        hold, unspent = -FAR, job.early
        if unspent > 0:
            size = push(heap, size, fit.opens + behind, unspent)
            while size and unspent > _CRUMB * job.early:
                hold, spent = heap[0].tick - behind, min(unspent, heap[0].weight)
                unspent, heap[0].weight = unspent - spent, heap[0].weight - spent
                if heap[0].weight <= _CRUMB * job.early:
                    size = pop(heap, size)
        if slot.ready > 0:
            # Until the job is ready, it makes no difference when its machine is.
            ready_end, unfelt = slot.ready + slot.length - stop_length(shop, slot) + behind, 0.0
            while size and heap[0].tick < ready_end:
                unfelt += heap[0].weight
                size = pop(heap, size)
            if unfelt > 0:
                size = push(heap, size, ready_end, unfelt)

        touch(plan, number)
        slot.hold, plan.marks[number].dirty = hold, 1
        plan.tally[0].effort += 3
        behind, ahead = behind + slot.length, ahead - 1
        before = slots[slot.previous].end
        stays_apart = min(slot.end, hold) - slot.length > before
        if slot.previous >= shop.job_count or ahead < -reach or (ahead < -1 and stays_apart and reach < shop.job_count):
            queue(plan, number)
            return
        number = slot.previous
