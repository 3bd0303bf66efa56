"""Draws random moves. Most are a list of relocations, which the steps before and after in each routing then follow."""

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.rng import random_below, random_exponential
from dueline.optimizer.shop.kernels.local_search.incremental_eval import last_before, relocate, touch
from dueline.optimizer.shop.kernels.placement import timing_cost
from dueline.optimizer.shop.kernels.records import ShopData, ShopState, Workspace

MOST_RELOCATIONS = 48
# Keys are ticks, so this puts an operation next to another in the list.
_HAIR = 1 / 64
_FARTHEST = 12  # places along a machine in which a move looks for its partner

SHIFT, REASSIGN, EXCHANGE, JOIN_FAMILY, SHIFT_ORDER, RETIME, STOP, OVERTAKE, MEET_DUE = range(9)


@inline
def _add(work: Workspace, count: int, number: int, option: int, key: float, start: int) -> int:
    if count < MOST_RELOCATIONS:
        relocation = work.relocations[count]
        relocation.operation = number
        relocation.option = option
        relocation.key = key
        relocation.start = start
    return count + 1


@inline
def _is_operation(shop: ShopData, node: int) -> bool:
    return node < shop.size


@inline
def _key(work: Workspace, node: int) -> float:
    return work.keys[work.positions[node]]  # type: ignore[no-any-return]


@inline
def _length(state: ShopState, node: int) -> int:
    return state.nodes[node].end - state.nodes[node].start  # type: ignore[no-any-return]


@inline
def _option_on(shop: ShopData, number: int, machine: int) -> int:
    for option in range(shop.operations[number].first_option, shop.operations[number].end_option):
        if shop.options[option].machine == machine:
            return option + 0
    return -1


@inline
def _random_option(shop: ShopData, work: Workspace, number: int) -> int:
    first = shop.operations[number].first_option + 0
    return first + random_below(work.rng, shop.operations[number].end_option - first)  # type: ignore[no-any-return]


@inline
def _random_offset(shop: ShopData, work: Workspace, scale: float) -> int:
    """A number of ticks of either sign, on average `scale` mean durations."""
    ticks = 1 + int(scale * shop.mean_duration * random_exponential(work.rng))
    return ticks if random_below(work.rng, 2) else -ticks


@inline
def _steps(work: Workspace) -> int:
    """How many places a move goes: mostly one."""
    return 1 + int(random_exponential(work.rng))


@inline
def _walk(shop: ShopData, state: ShopState, node: int, steps: int, forwards: bool) -> int:
    """The node so many places along the machine, or the last operation on the way."""
    for _ in range(steps):
        other = state.nodes[node].next if forwards else state.nodes[node].previous
        if not _is_operation(shop, other):
            break
        node = other + 0
    return node


@inline
def _node_at(shop: ShopData, state: ShopState, work: Workspace, machine: int, key: float) -> int:
    """The machine's last operation up to this key, or else its first; -1 if it has none."""
    low = 0
    high = shop.size
    while low < high:
        middle = (low + high) >> 1
        if work.keys[middle] <= key:
            low = middle + 1
        else:
            high = middle
    node = last_before(shop, state, work, machine, low)
    if not _is_operation(shop, node):
        node = state.nodes[node].next + 0
    return node if _is_operation(shop, node) else -1


@inline
def _start_near(
    shop: ShopData, work: Workspace, number: int, length: int, pushing_later: int, pushing_earlier: int
) -> int:
    """The start of an inserted operation: where it pushes only later ones, only earlier ones, or is on time."""
    if not shop.has_earliness:
        return pushing_later
    choice = random_below(work.rng, 3)
    if choice == 2:
        on_time = shop.operations[number].due_from - length
        return max(min(on_time, max(pushing_later, pushing_earlier)), min(pushing_later, pushing_earlier))
    return pushing_earlier if choice else pushing_later


@inline
def _insert(
    shop: ShopData, state: ShopState, work: Workspace, number: int, option: int, other: int, behind: bool
) -> int:
    """Puts an operation right before or behind another."""
    length = _length(state, number)
    node = state.nodes[other]
    if behind:
        leaves_room = state.nodes[number].machine == node.machine and work.positions[number] < work.positions[other]
        start = node.end - length * (leaves_room and not shop.has_earliness)
        start = _start_near(shop, work, number, length, start, node.end - length)
        return _add(work, 0, number, option, _key(work, other) + _HAIR, start)
    start = _start_near(shop, work, number, length, node.start, node.start - length)
    return _add(work, 0, number, option, _key(work, other) - _HAIR, start)


@inline
def _shift(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Parts an operation from its previous one, by moving it earlier or that one later."""
    forwards = random_below(work.rng, 2) == 1
    if forwards:
        number = state.nodes[number].previous + 0
        if not _is_operation(shop, number):
            return 0
    other = _walk(shop, state, number, _steps(work), forwards)
    if other == number:
        return 0
    return _insert(shop, state, work, number, state.nodes[number].option, other, forwards)


@inline
def _reassign(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Moves an operation to any of its machines, at about the same time."""
    start = state.nodes[number].start + _random_offset(shop, work, 1.0)
    return _add(work, 0, number, _random_option(shop, work, number), start + 0.5, start)


@inline
def _exchange(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Swaps an operation with one that runs at about the same time, and sometimes the next ones too."""
    machine = shop.options[_random_option(shop, work, number)].machine
    other = _node_at(
        shop,
        state,
        work,
        machine,
        _key(work, number) + _random_offset(shop, work, 1.0) + 0.5 * shop.mean_duration,
    )
    own_machine = state.nodes[number].machine
    if machine == own_machine:
        other = _walk(shop, state, number, 1 + _steps(work), random_below(work.rng, 2) == 1)
    if other < 0 or other == number:
        return 0
    count = 0
    for _ in range(1 if machine == own_machine else _steps(work)):
        option = _option_on(shop, number, machine)
        other_option = _option_on(shop, other, own_machine)
        if option < 0 or other_option < 0:
            break
        count = _add(work, count, number, option, _key(work, other), state.nodes[other].start)
        count = _add(work, count, other, other_option, _key(work, number), state.nodes[number].start)
        number = state.nodes[number].next + 0
        other = state.nodes[other].next + 0
        if not (_is_operation(shop, number) and _is_operation(shop, other)):
            break
    return count


@inline
def _join_family(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Moves an operation next to the nearest one of its family, earlier or later, on any of its machines."""
    option = _random_option(shop, work, number)
    other = _node_at(shop, state, work, shop.options[option].machine, _key(work, number))
    if other < 0:
        return 0
    forwards = random_below(work.rng, 2) == 1
    for _ in range(_FARTHEST):
        if other != number and shop.operations[other].family == shop.operations[number].family:
            return _insert(shop, state, work, number, option, other, random_below(work.rng, 2) == 1)
        other = (state.nodes[other].next if forwards else state.nodes[other].previous) + 0
        if not _is_operation(shop, other):
            break
    return 0


@inline
def _shift_order(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Moves an operation in time, together with the steps before it, after it, or both."""
    offset = _random_offset(shop, work, 3.0)
    count = 0
    side = random_below(work.rng, 3)
    if side:
        while True:
            operation = shop.operations[number]
            if operation.first_predecessor == operation.first_successor:
                break
            number = shop.links[operation.first_predecessor].operation + 0
    while True:
        start = state.nodes[number].start + offset
        count = _add(work, count, number, state.nodes[number].option, start + 0.5, start)
        operation = shop.operations[number]
        if operation.first_successor == operation.end_successor or count == MOST_RELOCATIONS // 2:
            break
        number = shop.links[operation.first_successor].operation + 0
    return count


@inline
def _overtake(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Gives an operation its turn at the resources before one that is running when it starts, or that one after it."""
    position = work.positions[number] + 0
    start = state.nodes[number].start
    other = -1
    running = 0
    for earlier in range(position - 1, max(-1, position - 3 * len(shop.machines)), -1):
        if state.nodes[state.activities[earlier]].end >= start:
            running += 1
            if random_below(work.rng, running) == 0:
                other = state.activities[earlier] + 0
    if other < 0:
        return 0
    if random_below(work.rng, 2):
        return _add(work, 0, other, state.nodes[other].option, _key(work, number) + _HAIR, start)
    return _add(work, 0, number, state.nodes[number].option, _key(work, other) - _HAIR, state.nodes[other].start)


@inline
def _meet_due(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Moves an operation that is early or late, however far, to about its due date on any of its machines."""
    operation = shop.operations[number]
    end = state.nodes[number].end
    if not timing_cost(operation, end):
        return 0
    due = operation.due if end > operation.due else operation.due_from
    option = _random_option(shop, work, number)
    scale = random_below(work.rng, 3) ** 3
    margin = abs(_random_offset(shop, work, 1.0 * scale)) - 1
    start = max(operation.release, due - shop.options[option].duration - margin)
    return _add(work, 0, number, option, start + 0.5, start)


@inline
def _retime(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Aims an operation at another time, at its place in the sequence."""
    node = state.nodes[number]
    operation = shop.operations[number]
    offset = _random_offset(shop, work, 0.3)
    if operation.early > 0 and random_below(work.rng, 3) == 0:
        offset = (operation.due_from if node.end < operation.due else operation.due) - node.end
    if shop.has_resources and random_below(work.rng, 2):
        touch(work, number)
        wait = max(0, offset)
        if node.mode and random_below(work.rng, 2):
            node.stop_target = node.stop_start + wait if wait else 0
        else:
            node.target_end = node.end + wait if wait else 0
        return -1
    return _add(work, 0, number, node.option, _key(work, number), node.start + offset)


@inline
def _change_stop(shop: ShopData, state: ShopState, work: Workspace, number: int) -> int:
    """Adds a stop, drops one, or brings the nearest one here."""
    node = state.nodes[number]
    modes = shop.machines[node.machine].mode_count
    if not modes:
        return 0
    touch(work, number)
    node.stop_target = 0
    if node.wanted_mode:
        node.wanted_mode = random_below(work.rng, modes + 1) * random_below(work.rng, 2)
        return -1
    node.wanted_mode = 1
    if random_below(work.rng, 4):
        forwards = random_below(work.rng, 2) == 1
        other = number
        while _is_operation(shop, other):
            if other != number and state.nodes[other].wanted_mode:
                touch(work, other)
                state.nodes[other].wanted_mode = 0
                break
            other = (state.nodes[other].next if forwards else state.nodes[other].previous) + 0
    return -1


@inline
def draw_move(shop: ShopData, state: ShopState, work: Workspace, kind: int, number: int) -> int:
    """Gives the count of relocations that the move needs: 0 if there is no such move, and -1 if it needs none."""
    if kind == SHIFT:
        return _shift(shop, state, work, number)
    if kind == REASSIGN:
        return _reassign(shop, state, work, number)
    if kind == EXCHANGE:
        return _exchange(shop, state, work, number)
    if kind == JOIN_FAMILY:
        return _join_family(shop, state, work, number)
    if kind == SHIFT_ORDER:
        return _shift_order(shop, state, work, number)
    if kind == OVERTAKE:
        return _overtake(shop, state, work, number)
    if kind == MEET_DUE:
        return _meet_due(shop, state, work, number)
    if kind == RETIME:
        return _retime(shop, state, work, number)
    return _change_stop(shop, state, work, number)


@inline
def apply_relocations(shop: ShopData, state: ShopState, work: Workspace, count: int, spacing: int) -> int:
    """Relocates, and takes along the steps that would be out of turn. Gives the new count, or 0 if it is too many.

    With a `spacing` of 0 a step goes only as far as it must in the list. With 1 it goes to where it could then start.
    """
    applied = 0
    checked = 0
    while checked < count <= MOST_RELOCATIONS:
        if applied < count:
            relocation = work.relocations[applied]
            relocate(shop, state, work, relocation.operation, relocation.option, relocation.key)
            applied += 1
            continue
        relocation = work.relocations[checked]
        checked += 1
        number = relocation.operation
        operation = shop.operations[number]
        key = _key(work, number)
        if key != relocation.key:
            continue
        for index in range(operation.first_predecessor, operation.end_successor):
            other = shop.links[index].operation
            if index < operation.first_successor:
                start = relocation.start - operation.lag - _length(state, other)
                bound = min(key - _HAIR, key + spacing * (start + 0.5 * _length(state, other) - key))
                is_out_of_turn = _key(work, other) > bound
            else:
                start = relocation.start + _length(state, number) + shop.operations[other].lag
                bound = max(key + _HAIR, key + spacing * (start - 0.5 * _length(state, other) - key))
                is_out_of_turn = _key(work, other) < bound
            if is_out_of_turn:
                count = _add(work, count, other, state.nodes[other].option, bound, start)
    return count if count <= MOST_RELOCATIONS else 0
