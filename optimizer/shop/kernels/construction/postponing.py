"""Moves operations later where that costs nothing, so as to find the targets of those that gain by waiting."""

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.primitives.arrays import Ints, Row
from dueline.optimizer.primitives.calendars import last_fit, real_end, real_start, segment_at
from dueline.optimizer.shop.kernels.construction.builder import total_cost
from dueline.optimizer.shop.kernels.placement import stop_length, timing_cost, to_working, working_start
from dueline.optimizer.shop.kernels.records import INFINITY, NO_BUFFER, ShopData, ShopState
from dueline.optimizer.shop.kernels.resources import first_room, hold_resources

_MOST_RETREATS = 32  # before a search for room among the resources is given up


@inline
def _latest_for_machine(shop: ShopData, state: ShopState, node: Row, last_end: int) -> int:
    """The latest end, in working ticks, that leaves the machine's next entry and its count of jobs as they are."""
    machine = shop.machines[node.machine]
    following = state.nodes[node.next]
    latest: int
    if node.next >= shop.size:
        latest = to_working(shop, node.machine, node.segment, last_end)
    else:
        latest = following.stop_start if following.mode else working_start(shop, following)
    if machine.max_jobs < INFINITY and not machine.mode_count:
        latest = min(latest, shop.segments[node.segment].period_end)
    return latest


@inline
def _latest_for_successors(shop: ShopData, state: ShopState, number: int) -> int:
    """The latest end, in working ticks, that leaves the operation's successors as they are."""
    node = state.nodes[number]
    operation = shop.operations[number]
    latest = INFINITY
    for index in range(operation.first_successor, operation.end_successor):
        successor = shop.operations[shop.links[index].operation]
        later = state.nodes[shop.links[index].operation]
        end = to_working(shop, node.machine, node.segment, later.start - successor.lag)
        if successor.overlaps:
            for back in range(successor.first_predecessor, successor.first_successor):
                if shop.links[back].operation == number:
                    share = shop.shares[shop.links[back].first_share + (node.option + 0) - operation.first_option]
                    end += shop.options[node.option].duration - share
            last_part = real_start(shop.segments, later.segment, later.free - shop.options[later.option].share)
            end = min(end, to_working(shop, node.machine, node.segment, last_part - successor.lag))
        latest = min(latest, end)
    return latest


@inline
def _shift(shop: ShopData, state: ShopState, number: int, end: int) -> None:
    """Moves a block as late as there is room up to the working tick `end`, and then its stop up to the block."""
    node = state.nodes[number]
    option = shop.options[node.option]
    needs = (option.first_need, option.end_need)
    may_pause = shop.operations[number].may_pause
    setup = node.setup
    work = setup + option.duration
    earliest = node.free - work
    for is_stop in range(1 + (node.mode > 0)):
        if is_stop:
            mode = shop.modes[shop.machines[node.machine].first_mode + node.mode - 1]
            needs = (mode.first_need, mode.end_need)
            may_pause = True
            setup = 0
            work = mode.duration
            earliest = node.stop_start
        start = end - work
        for retreat in range(_MOST_RETREATS + 1):
            start = last_fit(shop.segments, node.segment, earliest, start * (retreat < _MOST_RETREATS), work, may_pause)
            if start == earliest or needs[0] == needs[1]:
                break
            if first_room(shop, state, needs[0], needs[1], node.segment, start, setup, work, may_pause) == start:
                break
            start -= max(1, (work * (1 + retreat)) >> 3)
        if is_stop:
            node.stop_start = start
        else:
            node.start = real_start(shop.segments, node.segment, start)
            node.free = start + work
            node.end = real_end(shop.segments, node.segment, node.free)
            node.segment = segment_at(shop.segments, node.segment, node.free - 1)
        end = start


@inline
def _best_end(shop: ShopData, node: Row, operation: Row) -> int:
    """The first end, in working ticks, that is not early, or the one before a break if that is cheaper."""
    end = to_working(shop, node.machine, node.segment, operation.due_from - 1) + 1
    if end <= shop.segments[shop.machines[node.machine].first_segment].start + 1:
        return end
    cost = timing_cost(operation, real_end(shop.segments, node.segment, end))
    return end - (timing_cost(operation, real_end(shop.segments, node.segment, end - 1)) <= cost)


@kernel
def postpone(
    shop: ShopData, state: ShopState, for_buffers: bool, last_end: int, prepared_from: Ints
) -> tuple[float, float]:
    """Postpones from the end of the list, and gives `total_cost`. No operation moves past `last_end`.

    Either the steps with a buffer move, or all operations do, since any of them may stand behind an early one. Only
    those that gain get a target, so the others go back when the state is built again. `prepared_from` is room for the
    working tick on each machine by which the next changeover's preparation must begin.
    """
    prepared_from[:] = INFINITY
    for position in range(shop.size - 1, -1, -1):
        number = state.activities[position]
        node = state.nodes[number]
        operation = shop.operations[number]
        changes_over = shop.has_prep and node.family != state.nodes[node.previous].family
        is_step = operation.buffer != NO_BUFFER and operation.end_successor > operation.first_successor
        end = _latest_for_successors(shop, state, number) - (operation.buffer if for_buffers else 0)
        end = min(end, _latest_for_machine(shop, state, node, last_end)) if is_step or not for_buffers else 0
        if changes_over:
            end = min(end, prepared_from[node.machine] + shop.options[node.option].duration)
        wanted = _best_end(shop, node, operation) if operation.early > 0 else 0
        if operation.due < last_end and (for_buffers or operation.late + operation.tardy > 0):
            end = min(end, max(wanted, to_working(shop, node.machine, node.segment, operation.due)))

        if end > node.free or node.mode:
            cost = timing_cost(operation, node.end)
            for sign in (-1, 1):
                if shop.has_resources:
                    hold_resources(shop, state, number, sign)
                if sign < 0:
                    _shift(shop, state, number, end)
            node.cost += timing_cost(operation, node.end) - cost
        if for_buffers:
            node.target_end = node.end
        elif wanted > shop.segments[shop.machines[node.machine].first_segment].start:
            node.target_end = real_end(shop.segments, node.segment, min(wanted, node.free))
        if changes_over:
            prepared_from[node.machine] = working_start(shop, node) - shop.preps[operation.family]
        prepared_from[node.machine] -= stop_length(shop, node)
    return total_cost(shop, state)
