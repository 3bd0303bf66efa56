"""Proposes moves. Each cuts one or two machines' lists into pieces, and joins them in another order.

A move is written to `plan.pieces` as one or two *chains*. A chain's first piece only names the node that it follows,
and its last piece is the unchanged rest of the machine. A proposal gives the number of pieces, or 0 for no move: up to
five are one chain, and six are two chains of three.
"""

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.chance import below
from dueline.optimizer.kernels.picking import balance, group, partner, stretch
from dueline.optimizer.kernels.records import FAR, MOST_PIECES, Array, Plan, Shop
from dueline.optimizer.kernels.scanning import best_exchange

KINDS = 11
# The order matters: relocations come first, and the kinds that keep the jobs' order last.
(
    RELOCATE,
    RELOCATE_SEVERAL,
    RELOCATE_SCANNED,
    RELOCATE_GROUP,
    SWAP,
    SWAP_SEVERAL,
    SWAP_BALANCED,
    SWAP_GROUPS,
    SWAP_TAILS,
    CHANGE_STOP,
    SHIFT_HOLDS,
) = range(KINDS)
TWO_CHAINS = MOST_PIECES
EMPTY = 1 << 31  # the `first` of a piece without jobs
OWN_HOLDS = FAR  # the `room` of a piece whose jobs keep their holds

_SHORT_SCAN, _SCAN_FACTOR = 14, 3  # a scan covers up to so many jobs on one side, and so many distances on the other


@inline
def propose(shop: Shop, plan: Plan, kind: int, job: int, distance: int, temperature: float) -> int:
    """A move of this kind that takes `job` about `distance` places away."""
    slots, random, count = plan.slots, plan.random, shop.job_count
    if kind == CHANGE_STOP:
        return _change_stop(shop, plan, job)
    machine = slots[job].machine
    options = shop.jobs[job].end_option - shop.jobs[job].first_option
    if options > 1 and (kind == SWAP_TAILS or below(random, 3)):
        machine = shop.links[shop.jobs[job].first_option + below(random, options)]
    other = partner(shop, plan, job, machine, distance)

    first, last, other_first, other_last = job, job, other, other
    if kind in (RELOCATE_GROUP, SWAP_GROUPS):
        by_family = shop.has_setups and (not shop.machines[machine].mode_count or below(random, 2) == 0)
        first, last = group(slots, count, job, by_family)
        if other < count:
            other_first, other_last = group(slots, count, other, by_family)
        other = slots[other_first].previous if distance < 0 and other < count else other_last
    elif kind == RELOCATE_SEVERAL:
        last = stretch(slots, count, job, 1 + below(random, 2 << below(random, 4)))
    elif kind == RELOCATE_SCANNED:
        reach = _SCAN_FACTOR * abs(distance)
        short = 1 + below(random, _SHORT_SCAN)
        first, other = best_exchange(
            shop, plan, job, reach if distance < 0 else short, short if distance < 0 else reach, temperature
        )
    if kind <= RELOCATE_GROUP:
        is_batch = kind == RELOCATE_GROUP and slots[first].mode > 0
        return _relocate(shop, plan, first, last, other, is_batch)

    if other >= count:
        return 0
    if kind == SWAP_SEVERAL:
        sizes = 1 + below(random, 8)
        last, other_last = stretch(slots, count, job, sizes // 3), stretch(slots, count, other, sizes % 3)
    elif kind == SWAP_BALANCED:
        last, other_first, other_last = balance(shop, slots, job, other)
    elif kind == SWAP_TAILS:
        last, other_last = slots[count + slots[job].machine].previous, slots[count + machine].previous
    return _swap(shop, plan, first, last, other_first, other_last)


@inline
def _put(pieces: Array, index: int, first: int, last: int, wish: int, is_moved: int) -> int:
    piece = pieces[index]
    piece.first, piece.last, piece.wish, piece.is_moved, piece.room = first, last, wish, is_moved, OWN_HOLDS
    return index + 1


@inline
def _put_rest(shop: Shop, plan: Plan, index: int, first: int, wish: int) -> int:
    return _put(plan.pieces, index, first, plan.slots[shop.job_count + plan.slots[first].machine].previous, wish, 0)


@inline
def _can_run(shop: Shop, slots: Array, first: int, last: int, machine: int) -> bool:
    while shop.fits[first, machine].duration:
        if first == last:
            return True
        first = slots[first].next
    return False


@inline
def _relocate(shop: Shop, plan: Plan, first: int, last: int, target: int, is_batch: bool) -> int:
    """Moves the jobs from `first` to `last` behind the node `target`."""
    slots, pieces = plan.slots, plan.pieces
    before, after, successor = slots[first].previous, slots[last].next, slots[target].next
    if shop.jobs[first].fixed or (successor < shop.job_count and shop.jobs[successor].fixed):
        return 0
    closing_wish = max(slots[first].wish, slots[after].wish)
    # Next to a stop, the jobs may go before it, behind it, or between two of them.
    wish, successor_wish = 0, slots[successor].wish
    if is_batch:
        wish, successor_wish = 1, 1
    elif successor_wish or successor >= shop.job_count:
        side = below(plan.random, 5)
        wish, successor_wish = max(successor_wish, 1) * (side < 3), successor_wish * (side >= 2)

    if slots[target].machine != slots[first].machine:
        if not _can_run(shop, slots, first, last, slots[target].machine):
            return 0
        _put(pieces, 0, target, target, 0, 0)
        _put(pieces, 1, first, last, wish, 1)
        _put_rest(shop, plan, 2, successor, successor_wish)
        _put(pieces, 3, before, before, 0, 0)
        _put(pieces, 4, EMPTY, EMPTY, 0, 0)
        return _put_rest(shop, plan, 5, after, closing_wish)
    if slots[target].end > slots[last].end:
        _put(pieces, 0, before, before, 0, 0)
        _put(pieces, 1, after, target, closing_wish, 0)
        _put(pieces, 2, first, last, wish, 1)
        return _put_rest(shop, plan, 3, successor, successor_wish)
    if slots[target].end < slots[before].end:
        _put(pieces, 0, target, target, 0, 0)
        _put(pieces, 1, first, last, wish, 1)
        _put(pieces, 2, successor, before, successor_wish, 0)
        return _put_rest(shop, plan, 3, after, closing_wish)
    return 0


@inline
def _swap(shop: Shop, plan: Plan, first: int, last: int, other_first: int, other_last: int) -> int:
    """Exchanges two stretches of jobs. The stops at their edges stay where they are."""
    slots, pieces = plan.slots, plan.pieces
    if shop.jobs[first].fixed or shop.jobs[other_first].fixed:
        return 0
    if slots[other_first].end < slots[first].end:
        first, last, other_first, other_last = other_first, other_last, first, last
    machine, other_machine = slots[first].machine, slots[other_first].machine
    after, other_before, other_after = slots[last].next, slots[other_first].previous, slots[other_last].next
    _put(pieces, 0, slots[first].previous, slots[first].previous, 0, 0)
    size = _put(pieces, 1, other_first, other_last, slots[first].wish, 1)
    if machine != other_machine:
        if not (
            _can_run(shop, slots, first, last, other_machine)
            and _can_run(shop, slots, other_first, other_last, machine)
        ):
            return 0
        _put_rest(shop, plan, 2, after, slots[after].wish)
        size = _put(pieces, 3, other_before, other_before, 0, 0)
    elif slots[last].end >= slots[other_first].end:
        return 0
    elif after != other_first:
        size = _put(pieces, 2, after, other_before, slots[after].wish, 0)
    size = _put(pieces, size, first, last, slots[other_first].wish, 1)
    return _put_rest(shop, plan, size, other_after, slots[other_after].wish)


@inline
def _change_stop(shop: Shop, plan: Plan, job: int) -> int:
    """Adds, drops or changes the stop before a job, or moves a stop to the job's other side."""
    slot = plan.slots[job]
    following, modes = plan.slots[slot.next], shop.machines[slot.machine].mode_count
    _put(plan.pieces, 0, slot.previous, slot.previous, 0, 0)
    if slot.wish != following.wish and slot.next < shop.job_count and below(plan.random, 2):
        _put(plan.pieces, 1, job, job, following.wish, 1)
        return _put_rest(shop, plan, 2, slot.next, slot.wish)
    wish = 0 if slot.wish else 1
    if modes > 1 and below(plan.random, 4) == 0:
        # A longer stop than the run needs can only pay by costing less.
        wish = 1 + below(plan.random, modes)
        first_mode = shop.machines[slot.machine].first_mode
        if shop.modes[first_mode + wish - 1].cost > shop.modes[first_mode].cost:
            return 0
    return _put_rest(shop, plan, 1, job, wish) if modes and wish != slot.wish else 0
