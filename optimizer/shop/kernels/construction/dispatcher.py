"""Builds a schedule by simulating the shop under the ATCS rule (Lee, Bhaskaran and Pinedo 1997).

Whenever a machine is free, it takes the waiting operation with the highest index. In logarithms, that is

    priority - slack / slack_scale - lost time / setup_scale

where the priority is the order's weight over its work, and time is lost to a setup, a stop or a wait.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.primitives.arrays import Array, Floats, Ints
from dueline.optimizer.shop.kernels.construction.builder import append, clear, sink_of, try_append
from dueline.optimizer.shop.kernels.placement import handover, setup_time, stop_length, to_working, working_start
from dueline.optimizer.shop.kernels.records import INFINITY, ShopData, ShopState

_MOST_TRIED = 12  # candidates whose true start is worked out, in one decision

CANDIDATE = np.dtype(
    [
        ("ready", np.int64),
        ("latest_start", np.float64),
        ("priority", np.float64),
        ("index", np.float64),
        ("operation", np.uint32),
        ("option", np.uint32),
        ("family", np.int32),
        ("is_tried", np.bool_),
    ],
    align=True,
)


class IndexTerms(NamedTuple):
    """What the index is made of. An operation is not started before its `release`.

    Slack does not run over a night, so `latest_start` is on the shop's clock, which reads `clock` at the real `ticks`.
    """

    priority: Floats
    latest_start: Floats
    release: Ints
    ticks: Floats
    clock: Floats
    slack_scale: float
    setup_scale: float
    wait_scale: float


class Queues(NamedTuple):
    """The operations that wait at each machine, which has its own part of `candidates`."""

    candidates: Array
    first: Ints
    end: Ints
    wake: Ints  # when the machine decides next
    fixed_done: Ints
    waiting_for: Ints  # by operation: the predecessors still to be placed, or -1 once it is placed itself


@inline
def _enqueue(shop: ShopData, state: ShopState, rule: IndexTerms, queues: Queues, number: int) -> None:
    operation = shop.operations[number]
    ready = max(operation.release, rule.release[number])
    for index in range(operation.first_predecessor, operation.first_successor):
        ready = max(ready, handover(shop, state, operation, shop.links[index]))
    shortest = INFINITY
    for option in range(operation.first_option, operation.end_option):
        shortest = min(shortest, shop.options[option].duration)
    for option in range(operation.first_option, operation.end_option):
        machine = shop.options[option].machine
        candidate = queues.candidates[queues.end[machine]]
        queues.end[machine] += 1
        candidate.operation = number
        candidate.option = option
        candidate.family = operation.family
        # A slower machine gets it only once it has waited as long as that machine would lose.
        candidate.ready = ready + shop.options[option].duration - shortest
        candidate.priority = rule.priority[number]
        candidate.latest_start = rule.latest_start[number]
        last = state.nodes[state.nodes[sink_of(shop, machine)].previous]
        queues.wake[machine] = min(queues.wake[machine], max(last.end, candidate.ready))


@inline
def _rank(
    shop: ShopData, state: ShopState, rule: IndexTerms, queues: Queues, machine: int, now: int, clock: float
) -> tuple[int, int]:
    """Drops placed operations from a queue and indexes the rest. Returns the best, and the first ready tick."""
    previous = state.nodes[sink_of(shop, machine)].previous
    turn = shop.machines[machine].first_fixed + queues.fixed_done[machine]
    only = shop.fixed[turn] if turn < shop.machines[machine].end_fixed else -1
    best = -1
    best_index = -np.inf
    first_ready = INFINITY
    place = queues.first[machine]
    while place < queues.end[machine]:
        candidate = queues.candidates[place]
        if queues.waiting_for[candidate.operation] < 0:
            queues.end[machine] -= 1
            queues.candidates[place] = queues.candidates[queues.end[machine]]
            continue
        candidate.is_tried = False
        candidate.index = -np.inf
        if only < 0 or only == candidate.operation:
            first_ready = min(first_ready, candidate.ready)
            index = candidate.priority - max(0.0, candidate.latest_start - clock) * (1 / rule.slack_scale)
            index -= max(0, candidate.ready - now) * (1 / rule.wait_scale)
            if shop.has_setups:
                index -= setup_time(shop, state, machine, previous, candidate.family) * (1 / rule.setup_scale)
            candidate.index = index
            if index > best_index:
                best_index = index
                best = place
        place += 1
    return best, first_ready


@inline
def _try(shop: ShopData, state: ShopState, candidate: Array, machine: int) -> None:
    """Times a candidate, with a stop before it if the machine has run for long enough."""
    node = state.nodes[candidate.operation]
    last = state.nodes[state.nodes[sink_of(shop, machine)].previous]
    node.option = candidate.option
    node.target_end = 0
    node.stop_target = 0
    node.wanted_mode = last.run + shop.options[candidate.option].duration > shop.machines[machine].efficient_run
    try_append(shop, state, candidate.operation)


@kernel
def dispatch(
    shop: ShopData, state: ShopState, rule: IndexTerms, queues: Queues, placed: int, effort: int
) -> tuple[int, int]:
    """Goes on from `placed` operations to the end, or until the effort is spent. Returns the count and effort."""
    if placed == 0:
        clear(shop, state)
        for machine in range(len(shop.machines)):
            queues.end[machine] = queues.first[machine]
            queues.wake[machine] = INFINITY
            queues.fixed_done[machine] = 0
        for number in range(shop.size):
            queues.waiting_for[number] = shop.operations[number].first_successor + 0
            queues.waiting_for[number] -= shop.operations[number].first_predecessor
            if queues.waiting_for[number] == 0:
                _enqueue(shop, state, rule, queues, number)
    spent = 0
    piece = 0
    while placed < shop.size and (spent < effort or placed == 0):
        machine = 0
        now = INFINITY
        for other in range(len(shop.machines)):
            if queues.wake[other] < now:
                now = queues.wake[other]
                machine = other
        while rule.ticks[piece + 1] <= now:
            piece += 1
        pace = (rule.clock[piece + 1] - rule.clock[piece]) / (rule.ticks[piece + 1] - rule.ticks[piece])
        clock = rule.clock[piece] + pace * (now - rule.ticks[piece])
        best, first_ready = _rank(shop, state, rule, queues, machine, now, clock)
        spent += 2 + (len(shop.machines) + 3 * (queues.end[machine] - queues.first[machine])) // 16
        if first_ready > now:
            queues.wake[machine] = first_ready
            continue

        # The index is an upper bound until a candidate's true start is known: a resource or a break may delay it.
        for attempt in range(_MOST_TRIED):
            candidate = queues.candidates[best]
            _try(shop, state, candidate, machine)
            spent += 1 + 2 * shop.has_resources
            node = state.nodes[candidate.operation]
            start = working_start(shop, node)
            expected = to_working(shop, machine, node.segment, max(now, candidate.ready))
            if node.mode:
                expected = max(expected, node.stop_start + stop_length(shop, node))
            if candidate.is_tried or start <= expected or attempt == _MOST_TRIED - 1:
                break
            candidate.is_tried = True
            candidate.index -= (start - expected) * (1 / rule.wait_scale)
            for place in range(queues.first[machine], queues.end[machine]):
                if queues.candidates[place].index > queues.candidates[best].index:
                    best = place
        candidate = queues.candidates[best]
        number = candidate.operation
        node = state.nodes[number]
        if max(candidate.ready, node.start) > now and not (node.mode and candidate.ready <= now and start <= expected):
            queues.wake[machine] = max(candidate.ready, node.start)
            continue

        append(shop, state, number)
        node.wanted_mode = node.mode > 0
        state.activities[placed] = number
        placed += 1
        queues.waiting_for[number] = -1
        queues.fixed_done[machine] += 1
        queues.wake[machine] = node.end
        operation = shop.operations[number]
        for index in range(operation.first_successor, operation.end_successor):
            successor = shop.links[index].operation
            queues.waiting_for[successor] -= 1
            if queues.waiting_for[successor] == 0:
                _enqueue(shop, state, rule, queues, successor)
    return placed, spent


@kernel
def backward_pass(shop: ShopData, topological: Array, own: Floats, lengths: Floats, found: Floats) -> None:
    """Finds each operation's latest start, given its own latest end and the length of every operation."""
    for position in range(shop.size - 1, -1, -1):
        number = topological[position]
        operation = shop.operations[number]
        end = own[number]
        for index in range(operation.first_successor, operation.end_successor):
            successor = shop.links[index].operation
            end = min(end, found[successor] - shop.operations[successor].lag)
        found[number] = end - lengths[number]
