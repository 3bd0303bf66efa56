"""Builds the schedule of an activity list."""

from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.primitives.arrays import Array, Ints
from dueline.optimizer.primitives.heap import heap_pop, heap_push
from dueline.optimizer.shop.kernels.placement import place
from dueline.optimizer.shop.kernels.records import INFINITY, NONE, ShopData, ShopState
from dueline.optimizer.shop.kernels.resources import clear_usage, hold_resources


@inline
def source_of(shop: ShopData, machine: int) -> int:
    """The node that holds a machine's state at the start."""
    return shop.size + machine


@inline
def sink_of(shop: ShopData, machine: int) -> int:
    """The node that follows a machine's last operation."""
    return shop.size + len(shop.machines) + machine


@inline
def link(state: ShopState, first: int, second: int) -> None:
    """Makes one node follow another on its machine."""
    state.nodes[first].next = second
    state.nodes[second].previous = first


@inline
def makespan(shop: ShopData, state: ShopState) -> int:
    """The end of the last operation."""
    last = 0
    for machine in range(len(shop.machines)):
        last = max(last, state.nodes[state.nodes[sink_of(shop, machine)].previous].end)
    return last


@inline
def clear(shop: ShopData, state: ShopState) -> None:
    """Empties all machines and resources."""
    for machine in range(len(shop.machines)):
        link(state, source_of(shop, machine), sink_of(shop, machine))
    clear_usage(shop, state)


@routine
def try_append(shop: ShopData, state: ShopState, operation: int) -> None:
    """Times an operation as the next on its option's machine, without putting it there."""
    node = state.nodes[operation]
    node.machine = shop.options[node.option].machine
    node.previous = state.nodes[sink_of(shop, node.machine)].previous
    place(shop, state, operation)


@routine
def append(shop: ShopData, state: ShopState, operation: int) -> None:
    """Puts an operation where `try_append` has timed it."""
    node = state.nodes[operation]
    link(state, node.previous, operation)
    link(state, operation, sink_of(shop, node.machine))
    if shop.has_resources:
        hold_resources(shop, state, operation, 1)


@routine
def total_cost(shop: ShopData, state: ShopState) -> tuple[float, float]:
    """The cost and the tie-break of a state whose operations are all placed."""
    cost = shop.makespan_weight * makespan(shop, state)
    tie_break = 0.0
    for number in range(shop.size):
        cost += state.nodes[number].cost
        tie_break += state.nodes[number].tie_break
    return cost, tie_break


@inline
def _is_open(shop: ShopData, waiting: Ints, machine: int) -> bool:
    """Whether a machine is past its fixed operations."""
    row = shop.machines[machine]
    return row.first_fixed == row.end_fixed or waiting[shop.fixed[row.end_fixed - 1]] < 0  # type: ignore[no-any-return]


@inline
def _choose_option(shop: ShopData, state: ShopState, waiting: Ints, number: int) -> int:
    """The option on which an operation ends first, or NONE if all its machines have fixed operations to do first."""
    operation = shop.operations[number]
    best = NONE
    best_end = INFINITY
    for option in range(operation.first_option, operation.end_option):
        if operation.is_fixed or _is_open(shop, waiting, shop.options[option].machine):
            state.nodes[number].option = option
            try_append(shop, state, number)
            if state.nodes[number].end < best_end:
                best_end = state.nodes[number].end
                best = option + 0
    return best


@kernel
def build(
    shop: ShopData, state: ShopState, ranks: Ints, heap: Array, waiting: Ints, parked: Ints
) -> tuple[float, float]:
    """Lists and places the operations by rank, as far as routings and fixed sequences allow. Gives `total_cost`."""
    clear(shop, state)
    for number in range(shop.size):
        waiting[number] = shop.operations[number].first_successor + 0
        waiting[number] -= shop.operations[number].first_predecessor
    for number in shop.fixed:
        if shop.operations[number].next_fixed != NONE:
            waiting[shop.operations[number].next_fixed] += 1
    size = 0
    for number in range(shop.size):
        if waiting[number] == 0:
            size = heap_push(heap, size, ranks[number], float(number))
    placed = 0
    parked_count = 0
    has_opened = False
    while placed < shop.size:
        if has_opened or size == 0:
            for number in parked[:parked_count]:
                if not has_opened:
                    state.nodes[number].option = NONE  # its machine's fixed operations may be waiting for it
                size = heap_push(heap, size, ranks[number], float(number))
            parked_count = 0
            has_opened = False
        number = int(heap[0].value)
        size = heap_pop(heap, size)
        node = state.nodes[number]
        operation = shop.operations[number]
        if node.option == NONE:
            node.option = _choose_option(shop, state, waiting, number)
        if node.option == NONE or not (
            operation.is_fixed or _is_open(shop, waiting, shop.options[node.option].machine)
        ):
            parked[parked_count] = number
            parked_count += 1
            continue
        try_append(shop, state, number)
        append(shop, state, number)
        state.activities[placed] = number
        placed += 1
        waiting[number] = -1
        has_opened = operation.is_fixed and operation.next_fixed == NONE
        for index in range(operation.first_successor, operation.end_successor + 1):
            successor = shop.links[index].operation if index < operation.end_successor else operation.next_fixed
            if successor != NONE:
                waiting[successor] -= 1
                if waiting[successor] == 0:
                    size = heap_push(heap, size, ranks[successor], float(successor))
    return total_cost(shop, state)
