"""Keeps each resource's usage as a step function of time, and finds room in it."""

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.arrays import Row
from dueline.optimizer.primitives.calendars import first_fit, real_end, segment_at, working_tick
from dueline.optimizer.shop.kernels.records import INFINITY, ShopData, ShopState


@inline
def clear_usage(shop: ShopData, state: ShopState) -> None:
    """Makes all resources unused."""
    for resource in range(len(shop.resources)):
        first = shop.resources[resource].first_step
        state.usage[first].tick = -INFINITY
        state.usage[first].units = 0
        state.usage_ends[resource] = first + 1


@inline
def _step_at(shop: ShopData, state: ShopState, resource: int, tick: int) -> int:
    """Gallops from the end, since the list is placed roughly in the order of time."""
    step: int = state.usage_ends[resource] - 1
    above = step + 1
    stride = 1
    while state.usage[step].tick > tick:
        above = step
        step = max(step - stride, shop.resources[resource].first_step + 0)
        stride = 1 + ((state.usage_ends[resource] - step) >> 3)
    while step + 1 < above and state.usage[step + 1].tick <= tick:
        step += 1
    return step


@inline
def _shortage_end(shop: ShopData, state: ShopState, resource: int, units: int, start: int, end: int) -> int:
    """The end of the first stretch within these real ticks that lacks the units, or 0 if there is none."""
    last_step = state.usage_ends[resource] - 1
    step = _step_at(shop, state, resource, start)
    level = shop.resources[resource].first_capacity + 0
    above = shop.resources[resource].end_capacity - 1
    while above - level > 1:
        middle = (level + above) >> 1
        if shop.capacities[middle].tick <= start:
            level = middle
        else:
            above = middle
    shortage_end = 0
    while start < end or shortage_end:
        next_step = state.usage[step + 1].tick if step < last_step else INFINITY
        next_level = shop.capacities[level + 1].tick
        start = min(next_step, next_level)
        if state.usage[step].units + units > shop.capacities[level].units:
            shortage_end = start
        elif shortage_end:
            break
        step += next_step == start
        level += next_level == start
    return shortage_end


@inline
def _split(shop: ShopData, state: ShopState, resource: int, tick: int) -> int:
    """Makes a step begin at this tick, and gives it."""
    step = _step_at(shop, state, resource, tick)
    if state.usage[step].tick == tick:
        return step
    for later in range(state.usage_ends[resource], step, -1):
        state.usage[later] = state.usage[later - 1]
    state.usage[step + 1].tick = tick
    state.usage_ends[resource] += 1
    return step + 1


@inline
def _add_usage(shop: ShopData, state: ShopState, resource: int, units: int, start: int, end: int) -> None:
    first = _split(shop, state, resource, start)
    for step in range(first, _split(shop, state, resource, end)):
        state.usage[step].units += units


@inline
def _piece(
    shop: ShopData, need: Row, near: int, start: int, setup_end: int, end: int, tick: int
) -> tuple[int, int, int, int]:
    """The next stretch of a block, from the working tick `tick` on, in which it holds the same units without a gap.

    Gives the units, the real ticks from and to which they are held, and the working tick after that.
    """
    units = need.in_work
    if tick < setup_end and need.in_setup > units:
        units = need.in_setup
        end = setup_end
    if not (shop.has_calendar and units):
        return units, tick, end, end
    segment = shop.segments[segment_at(shop.segments, near, tick)]
    if shop.resources[need.resource].is_kept:
        since = tick + segment.offset if tick == start else real_end(shop.segments, near, tick)
        return units, since, real_end(shop.segments, near, end), end
    end = min(end, segment.end)
    return units, tick + segment.offset, end + segment.offset, end


@inline
def first_room(
    shop: ShopData,
    state: ShopState,
    first_need: int,
    end_need: int,
    near: int,
    start: int,
    setup: int,
    work: int,
    may_pause: int,
) -> int:
    """The first working tick from `start` on at which a block or a stop fits its calendar and has all that it needs."""
    while True:
        if shop.has_calendar:
            start, near = first_fit(shop.segments, near, start, work, may_pause)
        shortage_end = 0
        for index in range(first_need, end_need):
            need = shop.needs[index]
            tick = start
            while tick < start + work and not shortage_end:
                units, since, until, tick = _piece(shop, need, near, start, start + setup, start + work, tick)
                if units:
                    shortage_end = _shortage_end(shop, state, need.resource, units, since, until)
        if not shortage_end:
            return start
        start = working_tick(shop.segments, near, near, shortage_end) if shop.has_calendar else shortage_end


@inline
def hold_resources(shop: ShopData, state: ShopState, operation: int, sign: int) -> None:
    """Adds what a placed operation and its stop hold to the usage, or with a sign of -1 takes it out."""
    node = state.nodes[operation]
    option = shop.options[node.option]
    needs = (option.first_need, option.end_need)
    setup = node.setup
    start = node.free - setup - option.duration
    end = node.free
    for is_stop in range(1 + (node.mode > 0)):
        if is_stop:
            mode = shop.modes[shop.machines[node.machine].first_mode + node.mode - 1]
            needs = (mode.first_need, mode.end_need)
            setup = 0
            start = node.stop_start
            end = start + mode.duration
        for index in range(needs[0], needs[1]):
            need = shop.needs[index]
            tick = start
            while tick < end:
                units, since, until, tick = _piece(shop, need, node.segment, start, start + setup, end, tick)
                if units:
                    _add_usage(shop, state, need.resource, sign * units, since, until)
