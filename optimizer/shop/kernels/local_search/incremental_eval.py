"""Applies a move to the activity list, times only what it changes, and keeps it or takes it back."""

import math

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.rng import random_below
from dueline.optimizer.shop.kernels.construction.builder import link, makespan, source_of
from dueline.optimizer.shop.kernels.placement import place
from dueline.optimizer.shop.kernels.records import INFINITY, ShopData, ShopState, Workspace
from dueline.optimizer.shop.kernels.resources import clear_usage, hold_resources

# The cells of `Workspace.touched` that precede the touched nodes: their end, and the positions that have changed.
_COUNT, _LOW, HIGH, HEADER = range(4)
# A bound from stale flows may be wrong, so a move that ends within this many operations is timed to its end.
_ALWAYS_TIMED = 8


@inline
def begin_move(work: Workspace) -> None:
    """Notes that nothing has changed yet."""
    work.touched[_COUNT] = HEADER
    work.touched[_LOW] = INFINITY
    work.touched[HIGH] = -1


@inline
def touch(work: Workspace, node: int) -> None:
    """Notes that a node is about to differ from the saved one."""
    if not work.marks[node]:
        work.marks[node] = 1
        work.touched[work.touched[_COUNT]] = node
        work.touched[_COUNT] += 1


@inline
def last_before(shop: ShopData, state: ShopState, work: Workspace, machine: int, position: int) -> int:
    """The machine's last node before a position of the list."""
    for earlier in range(position - 1, max(-1, position - 4 * len(shop.machines)), -1):
        if state.nodes[state.activities[earlier]].machine == machine:
            return state.activities[earlier] + 0  # type: ignore[no-any-return]
    node = source_of(shop, machine)
    while work.positions[state.nodes[node].next] < position:
        node = state.nodes[node].next + 0
    return node


@inline
def _list_at(state: ShopState, work: Workspace, position: int, number: int, key: float) -> None:
    state.activities[position] = number
    work.keys[position] = key
    work.positions[number] = position


@inline
def relocate(shop: ShopData, state: ShopState, work: Workspace, number: int, option: int, key: float) -> None:
    """Moves an operation to its key's place in the list, and so to that place on its option's machine."""
    old = work.positions[number] + 0
    position = old
    while position + 1 < shop.size and work.keys[position + 1] < key:
        _list_at(state, work, position, state.activities[position + 1], work.keys[position + 1])
        position += 1
    while position > 0 and work.keys[position - 1] > key:
        _list_at(state, work, position, state.activities[position - 1], work.keys[position - 1])
        position -= 1
    _list_at(state, work, position, number, key)
    work.touched[_LOW] = min(work.touched[_LOW], old, position)
    work.touched[HIGH] = max(work.touched[HIGH], old, position)

    node = state.nodes[number]
    machine = shop.options[option].machine
    old_previous = node.previous + 0
    old_next = node.next + 0
    link(state, old_previous, old_next)
    previous = old_previous if machine == node.machine else last_before(shop, state, work, machine, position)
    while work.positions[previous] > position:
        previous = state.nodes[previous].previous + 0
    while work.positions[state.nodes[previous].next] < position:
        previous = state.nodes[previous].next + 0
    following = state.nodes[previous].next + 0
    link(state, previous, number)
    link(state, number, following)
    node.option = option
    node.mode *= machine == node.machine
    node.machine = machine
    touch(work, number)
    if previous == old_previous:
        return
    for neighbour in (old_previous, old_next, previous, following):
        touch(work, neighbour)
    if shop.has_stops:
        # Stops keep their place in time, so that the runs between them change little.
        node.stop_target = 0
        if node.wanted_mode:
            state.nodes[old_next].wanted_mode = node.wanted_mode
            node.wanted_mode = 0
        if state.nodes[following].wanted_mode and random_below(work.rng, 2):
            node.wanted_mode = state.nodes[following].wanted_mode
            state.nodes[following].wanted_mode = 0


@inline
def breaks_fixed_sequence(shop: ShopData, state: ShopState, work: Workspace) -> bool:
    """Whether the move has changed what comes before a fixed operation."""
    for index in range(HEADER, work.touched[_COUNT]):
        number = work.touched[index]
        is_fixed = number < shop.size and shop.operations[number].is_fixed
        if is_fixed and state.nodes[number].previous != work.saved.nodes[number].previous:
            return True
    return False


@inline
def _differs_for_next(shop: ShopData, state: ShopState, work: Workspace, number: int) -> bool:
    """Whether a node leaves its machine in another state than before, its time aside."""
    if not (shop.has_stops or shop.has_setups or shop.has_calendar):
        return False
    node = state.nodes[number]
    saved = work.saved.nodes[number]
    differs = (node.run != saved.run) | (node.count != saved.count) | (node.family != saved.family)
    differs |= node.prep_from != saved.prep_from
    for word in range(state.mounted.shape[1]):
        differs |= state.mounted[number, word] != work.saved.mounted[number, word]
    return differs  # type: ignore[no-any-return]


@inline
def _pass_on(shop: ShopData, work: Workspace, number: int, successor: int, delay: int) -> float:
    """Marks a successor as pending, and gives the least that the delay costs by way of it."""
    criticality = work.criticality[successor]
    promise: float = criticality.flow * delay * (criticality.parent == number)
    if successor < shop.size:
        position = work.positions[successor]
        work.pending[position] = 1
        if work.promised[position]:
            return 0.0
        work.promised[position] = promise
    return promise


@inline
def _first_use(shop: ShopData, state: ShopState, number: int) -> int:
    """No resource is held for an operation before this real tick."""
    node = state.nodes[number]
    return state.nodes[node.previous].end if node.mode else node.start  # type: ignore[no-any-return]


@inline
def _restore_usage(shop: ShopData, state: ShopState, work: Workspace, low: int) -> int:
    """Restores the usage of the list before a position, as far as the rest can meet it. Gives the effort."""
    reach = first_use = INFINITY
    for position in range(shop.size - 1, low - 1, -1):
        number = state.activities[position]
        previous = state.nodes[number].previous
        if work.positions[previous] < low:
            reach = min(reach, work.saved.nodes[previous].end)
        first_use = min(first_use, _first_use(shop, work.saved, number))
        work.first_uses[position] = first_use
    clear_usage(shop, state)
    effort = shop.size >> 4
    for position in range(low):
        if state.nodes[state.activities[position]].end > reach:
            hold_resources(shop, state, state.activities[position], 1)
            effort += 1
    return effort


@inline
def evaluate(
    shop: ShopData, state: ShopState, work: Workspace, limit: float, tie_weight: float
) -> tuple[float, float, int]:
    """The change in cost and in tie-break, and the effort.

    Cost is convex in the delays. So once only delays are passed on, their flows bound it from below, and a move that
    must pass the limit is given up with an infinite cost.
    With resources, each later operation is timed again until the list has passed all that has changed.
    """
    low = INFINITY
    high = -1
    for index in range(HEADER, work.touched[_COUNT]):
        number = work.touched[index]
        if number < shop.size:
            position = work.positions[number] + 0
            work.pending[position] = 1
            low = min(low, position)
            high = max(high, position)
    effort = 0
    if shop.has_resources:
        low = min(low, work.touched[_LOW])
        high = max(high, work.touched[HIGH])
        effort = _restore_usage(shop, state, work, low)
    changed_until = 0
    restructured_until = high

    cost = 0.0
    tie_break = 0.0
    promised = 0.0
    timed = 0
    position = low - 1
    while position < high or (position + 1 < shop.size and changed_until > work.first_uses[position + 1]):
        position += 1
        if not (work.pending[position] or shop.has_resources):
            continue
        number = state.activities[position]
        touch(work, number)
        place(shop, state, number)
        effort += 1
        node = state.nodes[number]
        old = work.saved.nodes[number]
        cost += node.cost - old.cost
        tie_break += node.tie_break - old.tie_break
        promised -= work.promised[position]
        work.promised[position] = 0
        work.pending[position] = 0
        if shop.has_resources:
            hold_resources(shop, state, number, 1)
            effort += 1
            is_same = node.start == old.start and node.end == old.end and node.option == old.option
            if not (is_same and node.mode == old.mode and node.stop_start == old.stop_start):
                changed_until = max(changed_until, node.end, old.end)

        has_moved = node.end != old.end or node.option != old.option
        delay = node.free - old.free if node.machine == old.machine else node.end - old.end
        is_restructured = _differs_for_next(shop, state, work, number)
        if has_moved or is_restructured:
            promised += _pass_on(shop, work, number, node.next, delay)
            if node.next < shop.size:
                high = max(high, work.positions[node.next] + 0)
                if is_restructured:
                    restructured_until = max(restructured_until, work.positions[node.next] + 0)
        if has_moved:
            operation = shop.operations[number]
            for index in range(operation.first_successor, operation.end_successor):
                successor = shop.links[index].operation
                promised += _pass_on(shop, work, number, successor, delay)
                high = max(high, work.positions[successor] + 0)
        timed += 1
        is_bounded = position >= restructured_until and timed > _ALWAYS_TIMED
        least = promised
        if shop.has_resources:
            # Flows know nothing of resources, but the sequences and routings still bound the makespan.
            overdue = node.end - work.criticality[number].latest_end
            least = shop.makespan_weight * overdue if overdue > 0 else -math.inf
        if is_bounded and cost + least + tie_weight * tie_break > limit:
            for rest in range(position + 1, high + 1):
                work.pending[rest] = 0
                work.promised[rest] = 0
            return math.inf, 0.0, effort + ((high - low) >> 5)

    if shop.makespan_weight:
        cost += shop.makespan_weight * (makespan(shop, state) - makespan(shop, work.saved))
    return cost, tie_break, effort + ((high - low) >> 5)


@inline
def _copy_touched(source: ShopState, target: ShopState, work: Workspace) -> None:
    for index in range(HEADER, work.touched[_COUNT]):
        number = work.touched[index]
        target.nodes[number] = source.nodes[number]
        work.marks[number] = 0
        for word in range(source.mounted.shape[1]):
            target.mounted[number, word] = source.mounted[number, word]


@inline
def roll_back(state: ShopState, work: Workspace) -> None:
    """Takes the move back."""
    _copy_touched(work.saved, state, work)
    for position in range(work.touched[_LOW], work.touched[HIGH] + 1):
        _list_at(state, work, position, work.saved.activities[position], work.saved_keys[position])


@inline
def commit(shop: ShopData, state: ShopState, work: Workspace) -> None:
    """Keeps the move."""
    low = work.touched[_LOW]
    high = work.touched[HIGH]
    for index in range(HEADER, work.touched[_COUNT]):
        number = work.touched[index]
        if number < shop.size:
            adopt_timing(shop, state, number)
            low = min(low, work.positions[number] + 0)
            high = max(high, work.positions[number] + 0)
    _copy_touched(state, work.saved, work)
    sort_by_start(shop, state, work, low, high)


@inline
def adopt_timing(shop: ShopData, state: ShopState, number: int) -> None:
    """Makes a node want what it has got, so that a later move does not undo that by the way."""
    node = state.nodes[number]
    if shop.has_stops:
        node.wanted_mode = max(node.wanted_mode, 1) if node.mode else 0
    if shop.has_earliness and shop.operations[number].early > 0:
        node.target_end = max(node.target_end, min(node.end, shop.operations[number].due_from))


@inline
def _latest_key_before(shop: ShopData, state: ShopState, work: Workspace, number: int) -> float:
    """The largest key of the nodes that must stay before an operation in the list."""
    operation = shop.operations[number]
    key = 0.0
    for index in range(operation.first_predecessor, operation.first_successor + 1):
        other = shop.links[index].operation if index < operation.first_successor else state.nodes[number].previous
        if other < shop.size:
            key = max(key, work.keys[work.positions[other]])
    return key


@inline
def sort_by_start(shop: ShopData, state: ShopState, work: Workspace, low: int, high: int) -> None:
    """Sorts the list again after the starts from position `low` to `high` have changed, and saves it."""
    position = low
    is_sorted = False
    while position < shop.size and not is_sorted:
        number = state.activities[position]
        key = float(state.nodes[number].start)
        slot = position
        if shop.has_resources:
            key = max(key, _latest_key_before(shop, state, work, number))
        # A stop takes its resources in its operation's turn, so two that may compete keep their turns.
        keeps_turn = shop.has_resources and state.nodes[number].mode > 0
        while slot > 0 and work.keys[slot - 1] > key:
            other = state.activities[slot - 1]
            if keeps_turn and state.nodes[other].mode:
                key = work.keys[slot - 1]
                break
            _list_at(state, work, slot, other, work.keys[slot - 1])
            slot -= 1
        _list_at(state, work, slot, number, key)
        low = min(low, slot)
        is_sorted = position > high and slot == position
        position += 1
    for slot in range(low, position):
        work.saved.activities[slot] = state.activities[slot]
        work.saved_keys[slot] = work.keys[slot]
