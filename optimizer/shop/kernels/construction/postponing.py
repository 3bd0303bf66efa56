"""Moves operations later where that delays nothing else: early ones to their due dates, and steps to just in time."""

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.primitives.arrays import Ints, Row
from dueline.optimizer.primitives.calendars import first_fit, segment_at
from dueline.optimizer.shop.kernels.calendars import last_fit, real_end, real_start
from dueline.optimizer.shop.kernels.construction.builder import makespan, total_cost
from dueline.optimizer.shop.kernels.placement import stop_length, timing_cost, to_working, working_start
from dueline.optimizer.shop.kernels.records import INFINITY, NO_BUFFER, ShopData, ShopState
from dueline.optimizer.shop.kernels.resources import first_room, hold_resources

_MOST_RETREATS = 32  # before a search for room among the resources is given up


@inline
def _stop_needs_resources(shop: ShopData, node: Row) -> bool:
    mode = shop.modes[shop.machines[node.machine].first_mode + node.mode - 1]
    return mode.end_need > mode.first_need  # type: ignore[no-any-return]


@inline
def _latest_for_machine(shop: ShopData, state: ShopState, node: Row, last_end: int) -> int:
    """The latest end, in working ticks, that leaves the machine's next block and its count of jobs as they are."""
    latest = to_working(shop, node.machine, node.segment, last_end)
    machine = shop.machines[node.machine]
    if machine.max_jobs < INFINITY and not machine.mode_count:
        latest = min(latest, shop.segments[node.segment].period_end)
    if node.next >= shop.size:
        return latest
    following = state.nodes[node.next]
    start = working_start(shop, following)
    if not following.mode:
        return min(latest, start)
    if _stop_needs_resources(shop, following):
        return min(latest, following.stop_start)
    length = stop_length(shop, following)
    return min(latest, last_fit(shop.segments, following.segment, following.stop_start, start - length, length, 1))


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
def _last_start(shop: ShopData, state: ShopState, number: int, end: int) -> int:
    """The last working tick at which the operation has room to start, if it is to end by the working tick `end`."""
    node = state.nodes[number]
    option = shop.options[node.option]
    may_pause = shop.operations[number].may_pause
    work = node.setup + option.duration
    earliest = node.free - work
    start = end - work
    for _ in range(_MOST_RETREATS):
        start = last_fit(shop.segments, node.segment, earliest, start, work, may_pause)
        if not shop.has_resources or start == earliest:
            return start
        if (
            first_room(
                shop, state, option.first_need, option.end_need, node.segment, start, node.setup, work, may_pause
            )
            == start
        ):
            return start
        start -= max(1, work >> 1, (start - earliest) >> 4)
    return earliest  # type: ignore[no-any-return]


@inline
def _move(shop: ShopData, state: ShopState, number: int, latest: int, wanted: int) -> None:
    """Ends an operation at the working tick `wanted`, or as near before it as it can, unless that costs more."""
    node = state.nodes[number]
    operation = shop.operations[number]
    work = node.free - working_start(shop, node)
    start = _last_start(shop, state, number, min(latest, wanted))
    end = real_end(shop.segments, node.segment, start + work)
    if timing_cost(operation, end) > timing_cost(operation, node.end):
        start = _last_start(shop, state, number, min(latest, wanted - 1))
        end = real_end(shop.segments, node.segment, start + work)
    if end > node.end and timing_cost(operation, end) <= timing_cost(operation, node.end):
        node.cost += timing_cost(operation, end) - timing_cost(operation, node.end)
        node.start = real_start(shop.segments, node.segment, start)
        node.end = node.target_end = end
        node.free = start + work
        node.segment = segment_at(shop.segments, node.segment, node.free - 1)


@kernel
def postpone(shop: ShopData, state: ShopState, with_buffers: bool, prepared_from: Ints) -> tuple[float, float]:
    """Postpones from the end of the list, and gives `total_cost`. The state must be built again before a search.

    `prepared_from` is room for the working tick on each machine by which the next changeover's preparation must begin.
    """
    last_end = makespan(shop, state) if shop.makespan_weight else min(shop.horizon, INFINITY // 2)
    prepared_from[:] = INFINITY
    for position in range(shop.size - 1, -1, -1):
        number = state.activities[position]
        node = state.nodes[number]
        operation = shop.operations[number]
        changes_over = shop.has_prep and node.family != state.nodes[node.previous].family
        is_step = with_buffers and operation.buffer != NO_BUFFER and operation.end_successor > operation.first_successor
        is_early = operation.early > 0 and node.end < operation.due_from
        if is_early or is_step:
            wanted = to_working(shop, node.machine, node.segment, operation.due_from - 1) + 1 if is_early else 0
            latest = _latest_for_successors(shop, state, number)
            if is_step:
                due = to_working(shop, node.machine, node.segment, operation.due)
                wanted = max(wanted, min(due, latest - operation.buffer))
            latest = min(latest, _latest_for_machine(shop, state, node, last_end))
            if changes_over:
                latest = min(latest, prepared_from[node.machine] + shop.options[node.option].duration)
            if min(latest, wanted) > node.free:
                for sign in (-1, 1):
                    if shop.has_resources:
                        hold_resources(shop, state, number, sign)
                    if sign < 0:
                        _move(shop, state, number, latest, wanted)
                following = state.nodes[node.next]
                if node.next < shop.size and following.mode and following.stop_start < node.free:
                    length = stop_length(shop, following)
                    following.stop_start, _ = first_fit(shop.segments, node.segment, node.free, length, 1)
        if changes_over:
            prepared_from[node.machine] = working_start(shop, node) - shop.preps[operation.family]
        prepared_from[node.machine] -= stop_length(shop, node)
    return total_cost(shop, state)
