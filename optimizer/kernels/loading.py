"""Turns genes and an order of priority into a plan, and a plan into genes."""

from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.kernels.calendars import first_fit, segment_at
from dueline.optimizer.kernels.heap import pop, push
from dueline.optimizer.kernels.leaning import refresh
from dueline.optimizer.kernels.placing import cursor_of, place, stop_length
from dueline.optimizer.kernels.records import FAR, NONE, Array, Plan, Row, Shop
from dueline.optimizer.kernels.trial import forget, makespan_cost, settle, update
from dueline.optimizer.kernels.waiting import rethink_holds

_EFFORT_PER_JOB = 4


@routine
def copy_genes(slots: Array, genes: Array) -> None:
    for job in range(len(genes)):
        slot, gene = slots[job], genes[job]
        gene.machine, gene.wish, gene.hold = slot.machine, slot.wish, slot.hold
        gene.mode, gene.begin, gene.finish, gene.cost = slot.mode, slot.begin, slot.finish, slot.cost


@kernel
def load(shop: Shop, plan: Plan, order: Array, genes: Array, rethink: bool, scratch: Array) -> float:
    """Appends the jobs in `order`, except where predecessors or fixed jobs must come first, and gives the cost.

    A job whose gene names no machine goes where it ends first. With `rethink`, the holds are chosen afresh. The genes
    are then overwritten with the result. `scratch` has a row for each job and machine.
    """
    slots, tally, count = plan.slots, plan.tally[0], shop.job_count
    _append_all(shop, plan, order, genes, scratch)
    _sort_by_time(plan)
    if rethink and shop.has_waiting:
        for node in range(count, len(slots)):
            if slots[node].previous < count:
                rethink_holds(shop, plan, slots[node].previous, count)
        settle(shop, plan)
        _sort_by_time(plan)
    forget(plan)
    tally.makespan = tally.cost = makespan_cost(shop, plan)
    for number in range(count):
        tally.cost += slots[number].cost
    tally.best_cost = tally.cost
    tally.effort += _EFFORT_PER_JOB * count
    refresh(shop, plan)
    copy_genes(slots, genes)
    return tally.cost  # type: ignore[no-any-return]


@inline
def _append_all(shop: Shop, plan: Plan, order: Array, genes: Array, scratch: Array) -> None:
    """The heap has the ranks of the jobs whose predecessors are placed. The `blocked` ones wait for fixed jobs."""
    heap, count = plan.heap, shop.job_count
    waiting, placed_fixed, blocked = scratch[0], scratch[1], scratch[2]
    for machine in range(len(shop.machines)):
        _clear(shop, plan, machine)
        placed_fixed[machine] = 0
    ready = blocked_count = 0
    for rank in range(count):
        job = shop.jobs[order[rank]]
        plan.leans[order[rank]].rank, waiting[order[rank]] = rank, job.first_after - job.first_before
        if job.first_after == job.first_before:
            ready = push(heap, ready, rank, 0.0)

    placed = 0
    while placed < count:
        is_stuck = ready == 0
        if is_stuck:
            # Fixed jobs wait for a job that was meant to go behind them, so it must take another machine.
            index = 0
            while _best_machine(shop, plan, blocked[index], placed_fixed) == NONE:
                index += 1
            number, blocked_count = blocked[index], blocked_count - 1
            blocked[index] = blocked[blocked_count]
        else:
            number = order[heap[0].tick]
            ready = pop(heap, ready)
        job, machine = shop.jobs[number], genes[number].machine
        if machine == NONE or is_stuck:
            machine = _best_machine(shop, plan, number, placed_fixed)
        if machine == NONE or not _is_open(shop, number, machine, placed_fixed):
            blocked[blocked_count], blocked_count = number, blocked_count + 1
            continue

        _append(shop, plan, number, machine, genes[number])
        plan.by_time[placed], placed = number, placed + 1
        for link in range(job.first_after, job.first_option):
            after = shop.links[link]
            waiting[after] -= 1
            if waiting[after] == 0:
                ready = push(heap, ready, plan.leans[after].rank, 0.0)
        if job.fixed:
            placed_fixed[machine] += 1
            for index in range(blocked_count):
                ready = push(heap, ready, plan.leans[blocked[index]].rank, 0.0)
            blocked_count = 0


@inline
def _append(shop: Shop, plan: Plan, number: int, machine: int, gene: Row) -> None:
    slot, head = plan.slots[number], plan.slots[shop.job_count + machine]
    slot.machine, slot.wish, slot.hold = machine, gene.wish, gene.hold
    slot.previous, slot.next = head.previous, shop.job_count + machine
    plan.slots[head.previous].next = number
    head.previous = number
    update(shop, plan, number)


@inline
def _clear(shop: Shop, plan: Plan, machine: int) -> None:
    node, first = shop.job_count + machine, shop.machines[machine]
    head = plan.slots[node]
    head.next, head.previous, head.machine = node, node, machine
    head.run, head.count, head.family = first.run, first.count, first.family
    head.prep_from, head.segment = first.prep_from, first.segment
    for word in range(plan.mounted.shape[1]):
        plan.mounted[node, word] = shop.first_tools[machine, word]


@inline
def _is_open(shop: Shop, number: int, machine: int, placed_fixed: Array) -> bool:
    turn = shop.jobs[number].fixed
    return bool(placed_fixed[machine] == (turn - 1 if turn else shop.machines[machine].fixed_count))


@routine
def _best_machine(shop: Shop, plan: Plan, number: int, placed_fixed: Array) -> int:
    best, earliest = NONE, FAR
    for link in range(shop.jobs[number].first_option, shop.jobs[number].end_option):
        machine = shop.links[link]
        if _is_open(shop, number, machine, placed_fixed):
            last = plan.slots[shop.job_count + machine].previous
            placed = place(shop, plan.slots, plan.mounted, machine, cursor_of(plan.slots[last]), last, number, 0, -FAR)
            if placed.finish < earliest:
                best, earliest = machine, placed.finish
    return best


@routine
def _sort_by_time(plan: Plan) -> None:
    """A heap sort, because `refresh` is quick only on jobs that are nearly in order."""
    size = 0
    for job in range(len(plan.by_time)):
        size = push(plan.heap, size, plan.slots[job].begin, float(job))
    for rank in range(len(plan.by_time)):
        plan.by_time[rank] = job = int(plan.heap[0].weight)
        plan.leans[job].rank = rank
        size = pop(plan.heap, size)


@kernel
def read_lead_ins(shop: Shop, plan: Plan, lead_ins: Array) -> None:
    """Writes a row for each job: its setup, and the mode, real start and real end of the stop before it."""
    for job in range(shop.job_count):
        slot = plan.slots[job]
        before, work = plan.slots[slot.previous], stop_length(shop, slot)
        lead_ins[job, 0], lead_ins[job, 1] = slot.length - work - shop.fits[job, slot.machine].duration, slot.mode
        if slot.mode:
            start, segment = first_fit(shop.segments, before.segment, before.end, work, 1)
            lead_ins[job, 2] = start + shop.segments[segment].offset
            lead_ins[job, 3] = start + work + shop.segments[segment_at(shop.segments, segment, start + work - 1)].offset
