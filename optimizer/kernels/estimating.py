"""Estimates a move's cost from a few jobs at each joint, so that most moves are refused without being made.

Once the machine is back in its old state, the rest of a piece only shifts in time, and the pressures price that shift:
they are the slopes of the following jobs' cost (leaning.py). Where costs are convex this never overstates it.
"""

import math

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.moves import EMPTY, OWN_HOLDS, TWO_CHAINS
from dueline.optimizer.kernels.placing import cursor_of, place
from dueline.optimizer.kernels.records import FAR, Cursor, Plan, Row, Shop

_MOST_PLACED = 12  # jobs of one piece; the rest is priced as a shift even if the machine's state still differs
_PLACED_WHEN_MOVED = 4  # a moved piece shifts so far that pressures say little about it


@inline
def chain_length(size: int) -> int:
    return TWO_CHAINS // 2 if size == TWO_CHAINS else size


@inline
def is_deep(shop: Shop, plan: Plan, node: int) -> bool:
    """Whether so many late jobs follow the node that none near it should wait."""
    return plan.leans[node].pull > shop.deep_push  # type: ignore[no-any-return]


@inline
def aim(shop: Shop, plan: Plan, size: int) -> None:
    """Gives each piece the latest end that leaves the rest of its machine in place."""
    slots, pieces = plan.slots, plan.pieces
    length = chain_length(size)
    for head in range(0, size, length):
        rest = pieces[head + length - 1].first
        room = slots[rest].end - slots[rest].length if rest < shop.job_count else FAR // 2
        for index in range(head + length - 2, head, -1):
            piece = pieces[index]
            if piece.first == EMPTY:
                continue
            first, last = slots[piece.first], slots[piece.last]
            if piece.is_moved:
                piece.room = -FAR if is_deep(shop, plan, pieces[index - 1].last) else room
            elif plan.leans[piece.first].block_end < last.end:
                room = last.end
            elif not is_deep(shop, plan, piece.first):
                piece.room = room
            room -= last.end - first.end + first.length


@inline
def hold_in(shop: Shop, plan: Plan, piece: Row, job: int, machine: int) -> int:
    """The end that a job of this piece is to wait for in its new place."""
    if piece.room == OWN_HOLDS:
        return plan.slots[job].hold  # type: ignore[no-any-return]
    latest = piece.room - (plan.slots[piece.last].end - plan.slots[job].end)
    return min(shop.fits[job, machine].opens, latest)  # type: ignore[no-any-return]


@inline
def _makes_cycle(shop: Shop, plan: Plan, previous: int, number: int) -> bool:
    """Whether `previous` may be waiting for a successor of the job that is to follow it, or the other way round."""
    if previous >= shop.job_count:
        return False
    for link in range(shop.jobs[number].first_after, shop.jobs[number].first_option):
        after = shop.links[link]
        if after == previous or plan.slots[after].finish <= plan.slots[previous].begin:
            return True
    for link in range(shop.jobs[previous].first_before, shop.jobs[previous].first_after):
        if plan.slots[number].finish <= plan.slots[shop.links[link]].begin:
            return True
    return False


@inline
def estimate(shop: Shop, plan: Plan, size: int) -> float:
    """About how much the proposed move would raise the cost and the guide."""
    slots, leans, pieces = plan.slots, plan.leans, plan.pieces
    length = chain_length(size)
    change = 0.0
    delay = makespan = placed_count = 0
    for head in range(0, size, length):
        previous = pieces[head].last
        machine, cursor, finish = slots[previous].machine, cursor_of(slots[previous]), slots[previous].finish
        for index in range(head + 1, head + length):
            piece = pieces[index]
            job, wish, is_rest = piece.first, piece.wish, index == head + length - 1
            if job >= shop.job_count:
                continue
            if shop.is_routed and _makes_cycle(shop, plan, previous, job):
                return math.inf
            depth = 0
            while True:
                slot, hold = slots[job], hold_in(shop, plan, piece, job, machine)
                placed = place(shop, slots, plan.mounted, machine, cursor, previous, job, wish, hold)
                cursor, finish, previous, depth = placed.cursor, placed.finish, job, depth + 1
                change += placed.cost + placed.guide - slot.cost - slot.guide
                if shop.is_routed:
                    delay = max(delay, finish - slot.finish - (leans[job].slack if is_rest else leans[job].order_slack))
                if job == piece.last:
                    break
                # With routings, the slack of the rest says more than its pressure, and the other pieces are short.
                may_skip = is_rest if shop.is_routed else slot.machine == machine
                is_as_before = (
                    cursor.run == slot.run
                    and cursor.family == slot.family
                    and depth > _PLACED_WHEN_MOVED * piece.is_moved
                )
                if may_skip and (is_as_before or depth >= _MOST_PLACED):
                    last, shift = slots[piece.last], cursor.end - slot.end
                    pressure = leans[job].push if shift > 0 else leans[job].pull
                    if not shop.is_routed:
                        if leans[job].block_end < last.end:
                            change, shift = change + shift * max(pressure, 0.0), 0
                        else:
                            pressure -= leans[piece.last].push if shift > 0 else leans[piece.last].pull
                            change += shift * (max(pressure, 0.0) if is_rest else pressure)
                    end, finish, previous = max(last.end + shift, 0), last.finish + shift, piece.last
                    cursor = Cursor(end, last.run, last.count, last.family, last.prep_from + shift, last.segment)
                    break
                job = slot.next
                wish = slots[job].wish
            placed_count += depth
        makespan = max(makespan, finish)

    plan.tally[0].effort += placed_count
    if shop.is_routed:
        return change + shop.delay_weight * delay
    if shop.makespan_weight:
        for machine in range(len(shop.machines)):
            if machine != slots[pieces[0].last].machine and machine != slots[pieces[size - length].last].machine:
                makespan = max(makespan, slots[slots[shop.job_count + machine].previous].finish)
        change += shop.makespan_weight * makespan - plan.tally[0].makespan
    return change
