"""Adjusts the waiting before a move's operations, where earliness costs.

This is the mirror of timing: it runs backwards along the graph, and sets only targets. Timing then decides what can be
had.
"""

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.arrays import Row
from dueline.optimizer.primitives.calendars import real_start
from dueline.optimizer.shop.kernels.local_search.incremental_eval import HIGH, touch
from dueline.optimizer.shop.kernels.placement import stop_length, to_working
from dueline.optimizer.shop.kernels.records import INFINITY, ShopData, ShopState, Workspace

_RELOCATED = 2  # as a mark


@inline
def _await_predecessors(shop: ShopData, work: Workspace, number: int, previous: int) -> int:
    """Marks an operation's predecessors and the node `previous` as pending, and gives the first of their positions."""
    operation = shop.operations[number]
    low = INFINITY
    for index in range(operation.first_predecessor, operation.first_successor + 1):
        other = shop.links[index].operation + 0 if index < operation.first_successor else previous
        if other < shop.size:
            work.pending[work.positions[other]] = 1
            low = min(low, work.positions[other] + 0)
    return low


@inline
def _after_work(shop: ShopData, work: Workspace, node: Row, number: int, tick: int, ticks: int) -> int:
    """The real tick that lies so many working ticks after another, on the node's machine."""
    if not shop.has_calendar:
        return tick + ticks
    first = shop.machines[node.machine].first_segment + 0
    saved = work.saved.nodes[number]
    near = saved.segment + 0 if saved.machine == node.machine else first
    tick = to_working(shop, node.machine, near, tick) + ticks
    return real_start(shop.segments, near, max(tick, shop.segments[first].start))


@inline
def _wanted_end(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """As near to its due date as the operation can end without delaying what follows it."""
    node = state.nodes[number]
    operation = shop.operations[number]
    end: int = max(node.end, operation.due_from) if operation.early > 0 else node.end
    if node.next < shop.size:
        end = min(end, state.nodes[node.next].start - stop_length(shop, state.nodes[node.next]))
    elif shop.makespan_weight:
        end = node.end
    for index in range(operation.first_successor, operation.end_successor):
        successor = shop.links[index].operation
        if shop.operations[successor].overlaps:
            end = min(end, node.end + state.nodes[successor].start - work.saved.nodes[successor].start)
        else:
            end = min(end, state.nodes[successor].start - shop.operations[successor].lag)
    return end


@inline
def retarget(shop: ShopData, state: ShopState, work: Workspace, count: int) -> None:
    """Aims the relocated operations at their new starts, and lets those before them make room or close up."""
    low = INFINITY
    for index in range(count):
        number = work.relocations[index].operation + 0
        node = state.nodes[number]
        operation = shop.operations[number]
        length = node.setup + shop.options[node.option].duration
        node.start = work.relocations[index].start
        node.end = 1 + _after_work(shop, work, node, number, node.start, length - 1)
        node.target_end = max(0, node.end) if operation.early > 0 else 0
        if not (shop.has_calendar or shop.has_resources):
            node.target_end = min(node.target_end, operation.due_from)
        work.marks[number] = _RELOCATED
        for previous in (node.previous, work.saved.nodes[number].previous):
            low = min(low, _await_predecessors(shop, work, number, previous))
    position = work.touched[HIGH]
    while position >= low:
        number = state.activities[position] + 0
        if work.pending[position] and work.marks[number] != _RELOCATED:
            node = state.nodes[number]
            end = _wanted_end(shop, state, work, number)
            if end != node.end:
                touch(work, number)
                node.target_end = end if end > node.end else max(0, min(node.target_end, end))
                node.start = _after_work(
                    shop, work, node, number, end, -node.setup - shop.options[node.option].duration
                )
                node.end = end
                low = min(low, _await_predecessors(shop, work, number, node.previous))
        work.pending[position] = 0
        position -= 1
