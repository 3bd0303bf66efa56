"""Changes a plan in place, times again what the change reaches, and then keeps or undoes it.

A slot is *touched* (saved) before it is written, and *dirty* while its time may be wrong.
"""

import math

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.placing import cursor_of, place
from dueline.optimizer.kernels.records import Plan, Shop

# Only a cycle of jobs that wait for each other sends the scan back this often.
_MOST_STEPS_BACK = 24


@inline
def touch(plan: Plan, node: int) -> None:
    if not plan.marks[node].touched:
        tally = plan.tally[0]
        plan.marks[node].touched = 1
        plan.saved[node] = plan.slots[node]
        for word in range(plan.mounted.shape[1]):
            plan.saved_mounted[node, word] = plan.mounted[node, word]
        plan.touched[tally.touched] = node
        tally.touched += 1


@inline
def queue(plan: Plan, job: int) -> None:
    """Makes `settle` start at this job."""
    tally = plan.tally[0]
    plan.marks[job].dirty = 1
    plan.pending[tally.pending] = job
    tally.pending += 1


@inline
def update(shop: Shop, plan: Plan, job: int) -> bool:
    """Places a job behind its machine's previous one. True if that leaves the machine in another state than before."""
    touch(plan, job)
    slot = plan.slots[job]
    before = cursor_of(plan.slots[slot.previous])
    placed = place(shop, plan.slots, plan.mounted, slot.machine, before, slot.previous, job, slot.wish, slot.hold)
    changed = placed.cursor != cursor_of(slot)
    for word in range(plan.mounted.shape[1]):
        tools = plan.mounted[slot.previous, word]
        if placed.cursor.family != before.family:
            tools = (tools & ~shop.tools[placed.cursor.family, 1, word]) | shop.tools[placed.cursor.family, 0, word]
        changed |= tools != plan.mounted[job, word]
        plan.mounted[job, word] = tools
    slot.end, slot.run, slot.count, slot.family, slot.prep_from, slot.segment = placed.cursor
    slot.mode, slot.length, slot.ready = placed.mode, placed.length, placed.ready
    slot.begin, slot.finish, slot.cost, slot.guide = placed.begin, placed.finish, placed.cost, placed.guide
    # A stop that was needed stays where it is, so that a later change in its batch does not move all that follow.
    slot.wish = max(slot.wish, 1) if placed.mode else 0
    plan.marks[job].dirty = 0
    return changed


@routine
def settle(shop: Shop, plan: Plan) -> bool:
    """Times the queued jobs and all that they affect. False if the change has made a cycle."""
    tally, slots, marks = plan.tally[0], plan.slots, plan.marks
    queued, tally.pending = tally.pending, 0
    index = steps_back = 0
    rank = shop.job_count
    if shop.is_routed:
        for waiting in range(queued):
            rank = min(rank, plan.leans[plan.pending[waiting]].rank)
    job = shop.job_count
    while True:
        # With routings the next job is the earliest dirty one. Without, it is enough to follow each machine.
        if shop.is_routed:
            while rank < shop.job_count and not marks[plan.by_time[rank]].dirty:
                rank += 1
            if rank == shop.job_count:
                return steps_back <= _MOST_STEPS_BACK
            job = plan.by_time[rank]
            if steps_back > _MOST_STEPS_BACK:
                marks[job].dirty = 0
                continue
        else:
            while job >= shop.job_count or not marks[job].dirty:
                if index == queued:
                    return True
                job, index = plan.pending[index], index + 1

        finish, following, scanned = slots[job].finish, slots[job].next, rank
        tally.effort += 2
        if update(shop, plan, job) and following < shop.job_count:
            marks[following].dirty = 1
            rank = min(rank, plan.leans[following].rank)
        if shop.is_routed and slots[job].finish != finish:
            for link in range(shop.jobs[job].first_after, shop.jobs[job].first_option):
                marks[shop.links[link]].dirty = 1
        steps_back += shop.is_routed and rank < scanned
        job = following


@inline
def makespan_cost(shop: Shop, plan: Plan) -> float:
    latest = 0
    if shop.makespan_weight:
        for head in range(shop.job_count, len(plan.slots)):
            latest = max(latest, plan.slots[plan.slots[head].previous].finish)
    return shop.makespan_weight * latest


@inline
def conclude(shop: Shop, plan: Plan, is_valid: bool, allowance: float) -> float:
    """Keeps the trial if its cost and guide together rose by at most `allowance`, and gives that rise, or infinity."""
    tally = plan.tally[0]
    makespan = makespan_cost(shop, plan)
    change, guide = makespan - tally.makespan, 0.0
    for index in range(tally.touched):
        node = plan.touched[index]
        change += plan.slots[node].cost - plan.saved[node].cost
        guide += plan.slots[node].guide - plan.saved[node].guide
    if is_valid and change + guide <= allowance:
        tally.cost, tally.makespan = tally.cost + change, makespan
        return change + guide  # type: ignore[no-any-return]
    for index in range(tally.touched):
        node = plan.touched[index]
        plan.slots[node] = plan.saved[node]
        for word in range(plan.mounted.shape[1]):
            plan.mounted[node, word] = plan.saved_mounted[node, word]
    return math.inf


@inline
def forget(plan: Plan) -> None:
    """Ends a trial that has been concluded."""
    tally = plan.tally[0]
    for index in range(tally.touched):
        plan.marks[plan.touched[index]].touched = 0
    tally.touched = 0
