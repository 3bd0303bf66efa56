"""Keeps the figures from which a move's effect on the rest of the plan is estimated without timing it.

Jobs that follow each other without idle time shift together. So the slopes of their costs, summed from the back, tell
what a tick's delay or advance of any job does to all behind it. With routings, a job's slack does that duty instead,
as in the critical-path method.
"""

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.records import FAR, Plan, Row, Shop

_JOBS_BEFORE = 6  # leans further from a move may stay out of date until the next `refresh`


@inline
def push_of(job: Row, finish: int) -> float:
    """What the job loses by ending a tick later."""
    return job.late * (finish >= job.due) - job.early * (finish < job.due_from)  # type: ignore[no-any-return]


@inline
def lean_on(shop: Shop, plan: Plan, node: int) -> None:
    """Derives a node's pressures from those of the next job."""
    slot, lean = plan.slots[node], plan.leans[node]
    following = plan.slots[slot.next]
    if slot.next < shop.job_count and following.end - following.length == slot.end:
        job, further = shop.jobs[slot.next], plan.leans[slot.next]
        lean.push = further.push + push_of(job, following.finish)
        lean.pull = further.pull + push_of(job, following.finish - 1)
        lean.block_end = further.block_end
    else:
        lean.push, lean.pull, lean.block_end = 0.0, 0.0, slot.end


@inline
def _find_slack(shop: Shop, plan: Plan, number: int, makespan: int) -> None:
    slot, lean, job = plan.slots[number], plan.leans[number], shop.jobs[number]
    slack = makespan - slot.finish
    for link in range(job.first_after, job.first_option):
        after = shop.links[link]
        slack = min(slack, plan.slots[after].begin - shop.jobs[after].lag - slot.finish + plan.leans[after].slack)
    lean.order_slack = slack
    if slot.next < shop.job_count:
        following = plan.slots[slot.next]
        slack = min(slack, following.end - following.length - slot.end + plan.leans[slot.next].slack)
    lean.slack = min(slack, max(0, job.due - slot.finish))


@routine
def refresh(shop: Shop, plan: Plan) -> None:
    """Sorts the jobs by time again, and derives every lean."""
    by_time, slots, tally = plan.by_time, plan.slots, plan.tally[0]
    for rank in range(1, shop.job_count):
        job, place = by_time[rank], rank
        while place > 0 and slots[by_time[place - 1]].begin > slots[job].begin:
            by_time[place] = by_time[place - 1]
            place -= 1
        by_time[place] = job
    makespan = round(tally.makespan / shop.makespan_weight) if shop.makespan_weight else FAR
    for rank in range(shop.job_count - 1, -1, -1):
        plan.leans[by_time[rank]].rank = rank
        if shop.is_routed:
            _find_slack(shop, plan, by_time[rank], makespan)
        if shop.has_waiting or not shop.is_routed:
            lean_on(shop, plan, by_time[rank])
    for head in range(shop.job_count, len(slots)):
        lean_on(shop, plan, head)
    tally.stale = 0
    tally.effort += shop.job_count


@inline
def refresh_near(shop: Shop, plan: Plan, node: int) -> None:
    """Derives the pressures of the touched stretch around a node, and of a few jobs before it."""
    while plan.slots[node].next < shop.job_count and plan.marks[plan.slots[node].next].touched:
        node = plan.slots[node].next
    untouched = 0
    while untouched < _JOBS_BEFORE:
        lean_on(shop, plan, node)
        untouched = 0 if plan.marks[node].touched else untouched + 1
        plan.marks[node].touched = 0
        if node >= shop.job_count:
            break
        node = plan.slots[node].previous
