"""The model's rules: where an operation lands after its machine's previous one, and what it costs there.

Beside its cost, a node has a *tie-break* that ranks schedules of equal cost: first by their nearness to the warm start,
then by their stops, their setups, and how early work is done.
"""

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.arrays import Row
from dueline.optimizer.primitives.calendars import first_fit, last_fit, real_end, real_start, segment_at, working_tick
from dueline.optimizer.shop.kernels.records import INFINITY, NONE, ShopData, ShopState
from dueline.optimizer.shop.kernels.resources import first_room

# A stop weighs from 1 to 2. Setups and ends are counted in mean durations.
_MACHINE_CHANGE = 8.0
_SEQUENCE_CHANGE = 4.0
_SETUP = 1.0
_END = 0.01


@inline
def timing_cost(operation: Row, end: int) -> float:
    """The earliness, tardiness and tardy cost of ending then."""
    late = max(0, end - operation.due)
    cost: float = operation.early * max(0, operation.due_from - end) + operation.late * late
    return cost + (operation.tardy if late > 0 else 0.0)


@inline
def stop_length(shop: ShopData, node: Row) -> int:
    """The working ticks of the stop before a node."""
    return shop.modes[shop.machines[node.machine].first_mode + node.mode - 1].duration if node.mode else 0


@inline
def working_start(shop: ShopData, node: Row) -> int:
    """The working tick at which a node's block starts."""
    return node.free - node.setup - shop.options[node.option].duration  # type: ignore[no-any-return]


@inline
def setup_time(shop: ShopData, state: ShopState, machine: int, previous: int, family: int) -> int:
    """The changeover to a family after the node `previous`."""
    old_family = state.nodes[previous].family
    if family < 0 or family == old_family:
        return 0
    unnamed = shop.setup_times.shape[1] - 1
    setup: int = shop.setup_times[machine, min(old_family, unnamed), min(family, unnamed)]
    for word in range(state.mounted.shape[1]):
        missing = shop.tools[family, 0, word] & ~state.mounted[previous, word]
        while missing:
            setup += shop.machines[machine].tool_change
            missing &= missing - 1
    return setup


@inline
def handover(shop: ShopData, state: ShopState, operation: Row, link: Row) -> int:
    """The real tick from which one predecessor lets an operation start."""
    before = state.nodes[link.operation]
    if not operation.overlaps:
        return before.end + operation.lag  # type: ignore[no-any-return]
    share = shop.shares[link.first_share + (before.option + 0) - shop.operations[link.operation].first_option]
    done = before.free - shop.options[before.option].duration + share
    return operation.lag + (real_end(shop.segments, before.segment, done) if shop.has_calendar else done)  # type: ignore[no-any-return]


@inline
def to_working(shop: ShopData, machine: int, near: int, tick: int) -> int:
    """The machine's first working tick at or after a real one."""
    return working_tick(shop.segments, shop.machines[machine].first_segment, near, tick) if shop.has_calendar else tick


@inline
def place(shop: ShopData, state: ShopState, number: int) -> None:
    """Times an operation: behind a stop if one is wanted or needed, and as near to its target as it can be.

    Its previous node and its predecessors must be placed. It holds no resources until `hold_resources` is called.
    """
    node = state.nodes[number]
    before = state.nodes[node.previous]
    operation = shop.operations[number]
    option = shop.options[node.option]
    machine = shop.machines[node.machine]
    free = before.free
    near = before.segment + 0
    count = before.count + 0
    cost = option.cost
    tie_break = 0.0
    node.prep_from = before.prep_from

    if shop.has_stops and machine.mode_count:
        run = before.run
        mode = 0
        is_needed = run + option.duration > machine.max_run or count >= machine.max_jobs
        if is_needed or (node.wanted_mode > 0 and run + count > 0):
            mode = max(min(node.wanted_mode, machine.mode_count + 0), 1)
            while mode < machine.mode_count and run > shop.modes[machine.first_mode + mode - 1].max_run:
                mode += 1
            stop = shop.modes[machine.first_mode + mode - 1]
            free = max(free, node.stop_target)
            if shop.has_resources:
                free = first_room(shop, state, stop.first_need, stop.end_need, near, free, 0, stop.duration, 1)
            elif shop.has_calendar:
                free, near = first_fit(shop.segments, near, free, stop.duration, 1)
            node.stop_start = free
            free += stop.duration
            node.prep_from += stop.duration * shop.has_prep
            run = 0
            count = 0
            cost += stop.cost
            tie_break += stop.tie_break
        node.mode = mode
        node.run = run + option.duration
    elif shop.has_stops:
        node.mode = 0
        node.run = 0

    ready = operation.release
    for index in range(operation.first_predecessor, operation.first_successor):
        ready = max(ready, handover(shop, state, operation, shop.links[index]))
    start = max(free, to_working(shop, node.machine, near, ready))

    setup = 0
    changes_over = False
    if shop.has_setups:
        changes_over = operation.family >= 0 and operation.family != before.family
        setup = setup_time(shop, state, node.machine, node.previous, operation.family)
        node.setup = setup
        node.family = operation.family if changes_over else before.family
        for word in range(state.mounted.shape[1]):
            tools = state.mounted[node.previous, word]
            if changes_over:
                tools = tools & ~shop.tools[operation.family, 1, word] | shop.tools[operation.family, 0, word]
            state.mounted[number, word] = tools
        if shop.has_prep and changes_over:
            start = max(start, node.prep_from + shop.preps[operation.family])
        cost += setup * machine.setup_cost
    work = setup + option.duration

    if operation.overlaps:
        for index in range(operation.first_predecessor, operation.first_successor):
            last_part = state.nodes[shop.links[index].operation].end + operation.lag
            start = max(start, to_working(shop, node.machine, near, last_part) + option.share - work)

    period_end = INFINITY
    if shop.has_calendar:
        if not machine.mode_count:
            period_end = shop.segments[near].period_end
        if count >= machine.max_jobs and period_end < INFINITY:
            start = max(start, period_end)
        if node.target_end:
            latest = to_working(shop, node.machine, near, node.target_end) - work
            start = last_fit(shop.segments, near, start, latest, work, operation.may_pause)
    else:
        start = max(start, node.target_end - work)
    if shop.has_resources:
        start = first_room(
            shop, state, option.first_need, option.end_need, near, start, setup, work, operation.may_pause
        )
    elif shop.has_calendar:
        start, near = first_fit(shop.segments, near, start, work, operation.may_pause)

    node.free = start + work
    if shop.has_calendar:
        node.start = real_start(shop.segments, near, start)
        near = segment_at(shop.segments, near, start + work - 1)
        node.end = start + work + shop.segments[near].offset
    else:
        node.start = start
        node.end = start + work
    node.segment = near
    node.count = count * (start < period_end) + (machine.max_jobs < INFINITY)
    if shop.has_prep and changes_over:
        node.prep_from = start + setup

    node.cost = cost + timing_cost(operation, node.end) + (shop.overrun_cost if node.end > shop.horizon else 0.0)
    if shop.has_warm_start and operation.warm_machine != NONE:
        tie_break += _MACHINE_CHANGE * (node.machine != operation.warm_machine)
        tie_break += _SEQUENCE_CHANGE * (node.previous != operation.warm_previous)
    node.tie_break = tie_break + (_SETUP * setup + _END * node.end) * (1 / shop.mean_duration)
