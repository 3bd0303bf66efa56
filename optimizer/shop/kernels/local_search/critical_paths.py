"""Follows the critical paths back from everything that is late."""

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.shop.kernels.construction.builder import makespan, sink_of
from dueline.optimizer.shop.kernels.placement import handover, stop_length, to_working, working_start
from dueline.optimizer.shop.kernels.records import INFINITY, NONE, ShopData, ShopState, Workspace


@inline
def _freed_by(shop: ShopData, state: ShopState, position: int) -> int:
    """The operation shortly before a position whose end, or the end of whose setup, the one there waited for."""
    start = state.nodes[state.activities[position]].start
    for earlier in range(position - 1, max(-1, position - 3 * len(shop.machines)), -1):
        node = state.nodes[state.activities[earlier]]
        if node.end == start or (node.setup and node.start + node.setup == start):
            return state.activities[earlier] + 0  # type: ignore[no-any-return]
    return NONE


@inline
def _set_latest_ends(shop: ShopData, state: ShopState, work: Workspace, number: int) -> None:
    node = state.nodes[number]
    operation = shop.operations[number]
    latest_start = work.criticality[number].latest_end - node.setup - shop.options[node.option].duration
    before = work.criticality[node.previous]
    before.latest_end = min(before.latest_end, latest_start)
    for index in range(operation.first_predecessor, operation.first_successor * (not operation.overlaps)):
        before = work.criticality[shop.links[index].operation]
        before.latest_end = min(before.latest_end, latest_start - operation.lag)


@routine
def find_critical(shop: ShopData, state: ShopState, work: Workspace) -> int:
    """Sets each node's parent and flow. Lists and counts the operations off their due date, or critical and waiting."""
    last_end = makespan(shop, state)
    for node in range(len(state.nodes)):
        work.criticality[node].latest_end = last_end if shop.makespan_weight else INFINITY
        work.criticality[node].flow = 0
        work.criticality[node].parent = NONE
    for machine in range(len(shop.machines) if shop.makespan_weight else 0):
        sink = sink_of(shop, machine)
        last = state.nodes[sink].previous
        if state.nodes[last].end == last_end:
            work.criticality[sink].parent = last
            work.criticality[sink].flow = shop.makespan_weight
            work.criticality[last].flow = shop.makespan_weight
            break
    count = 0
    for position in range(shop.size - 1, -1, -1):
        number = state.activities[position]
        operation = shop.operations[number]
        node = state.nodes[number]
        criticality = work.criticality[number]
        if shop.has_resources and shop.makespan_weight:
            _set_latest_ends(shop, state, work, number)
        if node.end > operation.due:
            criticality.flow += operation.late + operation.tardy / shop.mean_duration
        elif node.end < operation.due_from:
            criticality.flow = max(0.0, criticality.flow - operation.early)
        if not criticality.flow:
            work.critical[count] = number
            count += node.end < operation.due_from and operation.early > 0
            continue
        start = working_start(shop, node)
        is_listed = node.end > operation.due and operation.late + operation.tardy > 0
        if state.nodes[node.previous].free + stop_length(shop, node) == start:
            criticality.parent = node.previous
            is_listed = True
        else:
            for index in range(operation.first_predecessor, operation.first_successor):
                link = shop.links[index]
                if to_working(shop, node.machine, node.segment, handover(shop, state, operation, link)) == start:
                    criticality.parent = link.operation
        if criticality.parent == NONE and shop.has_resources:
            criticality.parent = _freed_by(shop, state, position)
            is_listed |= criticality.parent != NONE
        work.critical[count] = number
        count += is_listed
        if criticality.parent != NONE:
            work.criticality[criticality.parent].flow += criticality.flow
    return count
