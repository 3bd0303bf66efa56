"""Tabu search on the operation graph of a classical or flexible job shop.

It moves operations within the blocks of a critical path (N7 of Zhang et al. 2007) or to other machines (Mastrolilli
and Gambardella 2000), and estimates each move from heads and tails. Every *goal*, which is a job with a due date or the
makespan, has a critical path and a tail of its own (Mati, Dauzère-Pérès and Lahlou 2011).
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.rng import random_below, random_fraction
from dueline.optimizer.shop.kernels.job_shop.lanes import NO_PATH, max_plus, weighted_lateness

_INDEX = np.uint32
VERTEX = np.dtype(
    [
        *((name, np.int64) for name in ("end", "duration", "release", "lag")),
        *((name, _INDEX) for name in ("job_previous", "job_next", "previous", "next", "option", "machine")),
        ("position", np.int32),
        ("is_taken", np.bool_),
    ],
    align=True,
)
# The rows of `Graph.goals`.
DUE, WEIGHT, TARDY, END, OLD_VIA, NEW_VIA, GOAL_ROWS = range(7)
TABU_SIZE = 1 << 14
# For how many steps a move may not be taken back, and an operation not change its machine again.
_LEAST_TENURE = 3
_TENURE_RANGE = 6
_MACHINE_TENURE = 40
_LONGEST_SHIFT = 40  # places


class Graph(NamedTuple):
    """A job shop and its sequences. Vertices are numbered like nodes, and one more stands for no operation."""

    vertices: Array
    activities: Array
    operations: Array
    options: Array
    # By vertex and goal: the longest path from its start, from its end by way of its routing, and 0 where it ends one.
    tails: Array
    exits: Array
    own_goals: Array
    goals: Array
    goal_operations: Array  # -1 for the makespan
    tabu: Array
    block: Array
    best_activities: Array
    best_options: Array
    best_ranks: Array
    rng: Array
    size: int
    machine_count: int


class Move(NamedTuple):
    """Puts an operation behind the vertex `previous`."""

    estimate: float
    operation: int
    option: int
    previous: int


@inline
def _ready(graph: Graph, vertex: Array) -> int:
    return max(vertex.release, graph.vertices[vertex.job_previous].end + vertex.lag)  # type: ignore[no-any-return]


@inline
def _update(graph: Graph, first: int, last: int) -> tuple[float, int]:
    """Renews the heads from one position on and the tails from another back. Gives the cost and the last operation."""
    vertices = graph.vertices
    for position in range(first, graph.size):
        vertex = vertices[graph.activities[position]]
        vertex.end = max(_ready(graph, vertex), vertices[vertex.previous].end) + vertex.duration
    for position in range(last, -1, -1):
        number = graph.activities[position]
        vertex = vertices[number]
        max_plus(
            graph.exits, number, graph.own_goals, number, 0, graph.tails, vertex.job_next, vertices[vertex.job_next].lag
        )
        max_plus(graph.tails, number, graph.exits, number, vertex.duration, graph.tails, vertex.next, vertex.duration)
    cost = 0.0
    latest = -1
    for goal in range(len(graph.goal_operations)):
        number = graph.goal_operations[goal]
        if number < 0:
            for sink in range(graph.size + graph.machine_count, graph.size + 2 * graph.machine_count):
                other = vertices[sink].previous + 0
                if other < graph.size and (latest < 0 or vertices[other].end > vertices[latest].end):
                    latest = other
            number = latest
        graph.goals[END, goal] = vertices[number].end
        lateness = vertices[number].end - float(graph.goals[DUE, goal])
        cost += (graph.goals[WEIGHT, goal] * lateness + graph.goals[TARDY, goal]) * (lateness > 0)
    return cost, latest


@inline
def _slot(first: int, second: int) -> int:
    return (first * 40503 + second * 7919 + (first * second)) & (TABU_SIZE - 1)


@inline
def _may_follow(graph: Graph, number: int, previous: int) -> bool:
    """Whether surely no path leads from the operation's next step to `previous`."""
    step = graph.vertices[number].job_next
    if previous == step:
        return False
    after = graph.vertices[step]
    vertex = graph.vertices[previous]
    if step >= graph.size or vertex.position < after.position or vertex.end - vertex.duration < after.end:
        return True
    return graph.tails[previous, 0] + after.duration > graph.tails[step, 0] > NO_PATH / 2  # type: ignore[no-any-return]


@inline
def _may_precede(graph: Graph, number: int, following: int) -> bool:
    """Whether surely no path leads from `following` to the operation's previous step."""
    step = graph.vertices[number].job_previous
    if following == step:
        return False
    before = graph.vertices[step]
    vertex = graph.vertices[following]
    return step >= graph.size or before.position < vertex.position or before.end - before.duration < vertex.end  # type: ignore[no-any-return]


@inline
def _clear_vias(graph: Graph) -> None:
    nothing = len(graph.vertices) - 1
    max_plus(graph.goals, OLD_VIA, graph.tails, nothing, 0, graph.tails, nothing, 0)
    max_plus(graph.goals, NEW_VIA, graph.tails, nothing, 0, graph.tails, nothing, 0)


@inline
def _via(graph: Graph, row: int, paths: Array, vertex: int, end: int) -> None:
    max_plus(graph.goals, row, graph.goals, row, 0, paths, vertex, end)


@inline
def _estimate_shift(graph: Graph, first: int, last: int, forwards: bool, clock: int) -> tuple[float, bool]:
    """Moves one end of a part of `block` to its other end. Gives the estimated cost, and whether that is tabu."""
    vertices = graph.vertices
    moved = graph.block[first if forwards else last] + 0
    end = vertices[vertices[graph.block[first]].previous].end
    is_tabu = False
    _clear_vias(graph)
    for step in range(first, last + 1):
        if forwards:
            number = graph.block[step + 1] + 0 if step < last else moved
            is_tabu |= graph.tabu[_slot(number, moved)] > clock
        else:
            number = graph.block[step - 1] + 0 if step > first else moved
            is_tabu |= graph.tabu[_slot(moved, number)] > clock
        vertex = vertices[number]
        end = max(end, _ready(graph, vertex)) + vertex.duration
        _via(graph, NEW_VIA, graph.exits, number, end)
        _via(graph, OLD_VIA, graph.exits, number, vertex.end)
    vertex = vertices[graph.block[last]]
    _via(graph, NEW_VIA, graph.tails, vertex.next, end)
    _via(graph, OLD_VIA, graph.tails, vertex.next, vertex.end)
    return weighted_lateness(graph.goals), is_tabu


@inline
def _better(
    graph: Graph, best: Move, estimate: float, is_tabu: bool, record: float, number: int, option: int, previous: int
) -> Move:
    """Keeps the better move, and either of two equal ones. A tabu move counts only if it may set a record."""
    if is_tabu and estimate >= record:
        estimate = 1e30 * (1 + random_fraction(graph.rng))
    if estimate < best.estimate or (estimate == best.estimate and random_below(graph.rng, 2)):
        return Move(estimate, number, option, previous)
    return best


@inline
def _scan_block(graph: Graph, first: int, best: Move, clock: int, record: float) -> tuple[Move, int]:
    """Tries each operation at both ends of the block from `first` on, and both end operations within it."""
    last = len(graph.block) - 1
    effort = 0
    for index in range(4 * (last - first)):
        inner = first + (index >> 2)
        forwards = bool(index & 1)
        low = inner if index & 2 else first
        high = last if index & 2 else inner + 1
        if (index & 2 and inner == first) or (forwards and high == low + 1) or high - low > _LONGEST_SHIFT:
            continue
        number = graph.block[low if forwards else high] + 0
        previous = graph.block[high] + 0 if forwards else graph.vertices[graph.block[low]].previous + 0
        if _may_follow(graph, number, previous) if forwards else _may_precede(graph, number, graph.block[low]):
            estimate, is_tabu = _estimate_shift(graph, low, high, forwards, clock)
            best = _better(graph, best, estimate, is_tabu, record, number, graph.vertices[number].option + 0, previous)
            effort += 3 + high - low
    return best, effort


@inline
def _scan_machines(graph: Graph, number: int, best: Move, clock: int, record: float) -> tuple[Move, int]:
    """Tries an operation on its other machines, from the last place where it need not wait."""
    vertices = graph.vertices
    vertex = vertices[number]
    ready = _ready(graph, vertex)
    is_tabu = graph.tabu[_slot(number, graph.size)] > clock
    effort = 0
    for option in range(graph.operations[number].first_option, graph.operations[number].end_option):
        if option == vertex.option:
            continue
        machine = graph.options[option].machine
        previous = graph.size + machine
        following = vertices[previous].next + 0
        while following < graph.size and vertices[following].end <= ready:
            previous = following
            following = vertices[previous].next + 0
            effort += 1
        while _may_follow(graph, number, previous):
            if following >= graph.size or _may_precede(graph, number, following):
                end = max(ready, vertices[previous].end) + graph.options[option].duration
                max_plus(
                    graph.goals,
                    OLD_VIA,
                    graph.tails,
                    number,
                    vertex.end - vertex.duration,
                    graph.tails,
                    number,
                    NO_PATH,
                )
                max_plus(graph.goals, NEW_VIA, graph.exits, number, end, graph.tails, following, end)
                _via(graph, NEW_VIA, graph.tails, vertex.next, vertices[vertex.previous].end)
                estimate = weighted_lateness(graph.goals)
                # Added work delays other paths too, which the estimate does not see.
                estimate += graph.goals[WEIGHT, 0] * (graph.options[option].duration - vertex.duration)
                best = _better(graph, best, estimate, is_tabu, record, number, option + 0, previous)
                effort += 3
                if len(graph.goal_operations) == 1 and graph.tails[following, 0] <= graph.exits[number, 0]:
                    break
            if following >= graph.size:
                break
            previous = following
            following = vertices[previous].next + 0
    return best, effort


@inline
def _scan_path(graph: Graph, number: int, best: Move, clock: int, record: float) -> tuple[Move, int]:
    """Tries the moves along a critical path that ends in this operation."""
    vertices = graph.vertices
    first = len(graph.block)
    effort = 0
    while number < graph.size:
        vertex = vertices[number]
        first -= 1
        graph.block[first] = number
        if len(graph.options) > graph.size:
            best, spent = _scan_machines(graph, number, best, clock, record)
            effort += spent
        start = vertex.end - vertex.duration
        by_routing = vertices[vertex.job_previous].end + vertex.lag == start and vertex.job_previous < graph.size
        by_machine = vertices[vertex.previous].end == start and vertex.previous < graph.size
        if by_machine and not (by_routing and random_below(graph.rng, 2)):
            number = vertex.previous + 0
            continue
        best, spent = _scan_block(graph, first, best, clock, record)
        effort += spent
        first = len(graph.block)
        number = vertex.job_previous + 0 if by_routing else graph.size
    return best, effort


@inline
def _apply(graph: Graph, move: Move, until: int) -> tuple[int, int]:
    """Makes the move, and its reversal tabu. Gives the first and the last position whose neighbours have changed."""
    vertices = graph.vertices
    number = move.operation
    vertex = vertices[number]
    old_previous = vertex.previous + 0
    old_next = vertex.next + 0
    following = vertices[move.previous].next + 0
    if move.option != vertex.option:
        graph.tabu[_slot(number, graph.size)] = until + random_below(graph.rng, _MACHINE_TENURE)
    elif vertices[move.previous].position > vertex.position:
        other = old_next
        while other != following:
            graph.tabu[_slot(number, other)] = until
            other = vertices[other].next + 0
    else:
        other = following
        while other != number:
            graph.tabu[_slot(other, number)] = until
            other = vertices[other].next + 0
    vertices[old_previous].next = old_next
    vertices[old_next].previous = old_previous
    vertices[move.previous].next = number
    vertices[following].previous = number
    vertex.previous = move.previous
    vertex.next = following
    vertex.option = move.option
    vertex.machine = graph.options[move.option].machine
    vertex.duration = graph.options[move.option].duration

    # The operation passes its new neighbour in the list, and takes along all that depends on it.
    origin = vertex.position + 0
    step = 1 if vertices[move.previous].position > origin else -1
    goal = vertices[move.previous].position + 0 if step > 0 else min(origin, vertices[following].position)
    taken = 0
    place = origin
    for position in range(origin, goal + step, step):
        other = graph.activities[position]
        each = vertices[other]
        neighbour = each.previous if step > 0 else each.next
        if (
            position == origin
            or vertices[neighbour].is_taken
            or vertices[each.job_previous if step > 0 else each.job_next].is_taken
        ):
            each.is_taken = True
            graph.block[taken] = other
            taken += 1
        else:
            graph.activities[place] = other
            each.position = place
            place += step
    for index in range(taken):
        graph.activities[place] = graph.block[index]
        vertices[graph.block[index]].position = place
        vertices[graph.block[index]].is_taken = False
        place += step
    return min(vertex.position, vertices[old_next].position), max(vertex.position, vertices[old_previous].position)


@kernel
def load_graph(graph: Graph) -> None:
    """Links the vertices as `best_activities` and `best_options` say."""
    vertices = graph.vertices
    for source in range(graph.size, graph.size + graph.machine_count):
        vertices[source].next = source + graph.machine_count
        vertices[source + graph.machine_count].previous = source
    for position in range(graph.size):
        number = graph.best_activities[position]
        graph.activities[position] = number
        vertex = vertices[number]
        vertex.position = position
        vertex.option = graph.best_options[number]
        vertex.machine = graph.options[vertex.option].machine
        vertex.duration = graph.options[vertex.option].duration
        vertex.next = graph.size + graph.machine_count + vertex.machine
        vertex.previous = vertices[vertex.next].previous
        vertices[vertex.previous].next = number
        vertices[vertex.next].previous = number
    for slot in range(TABU_SIZE):
        graph.tabu[slot] = 0


@kernel
def tabu_search(
    graph: Graph, clock: int, record: float, improved_at: int, patience: int, effort: int
) -> tuple[int, float, int, int]:
    """Goes on from the step `clock` until the effort is spent or `patience` steps have set no record.

    Returns the step, the record, the step that set it, and the effort left. The record's schedule is kept in the graph.
    """
    first = 0
    last = graph.size - 1
    goal_count = len(graph.goal_operations)
    while effort > 0 and clock - improved_at < patience:
        cost, latest = _update(graph, first, last)
        effort -= graph.size - first + last
        clock += 1
        if cost < record:
            record = cost
            improved_at = clock
            for number in range(graph.size):
                graph.best_activities[number] = graph.activities[number]
                vertex = graph.vertices[number]
                graph.best_options[number] = vertex.option
                # For the makespan, halfway between its earliest and its latest start.
                tail = int(graph.tails[number, 0]) if graph.goal_operations[0] < 0 else 0
                graph.best_ranks[number] = vertex.end - vertex.duration - tail
        best = Move(np.inf, -1, -1, -1)
        # One late goal a step, at random. That is quicker than all of them, and finds far better schedules.
        goal = random_below(graph.rng, goal_count)
        for _ in range(goal_count):
            goal = goal + 1 if goal + 1 < goal_count else 0
            if graph.goals[END, goal] > graph.goals[DUE, goal]:
                number = graph.goal_operations[goal]
                best, spent = _scan_path(graph, latest if number < 0 else number, best, clock, record)
                effort -= 2 * spent
                if best.operation >= 0:
                    break
        if best.operation < 0:
            return clock, record, clock - patience, effort
        first, last = _apply(graph, best, clock + _LEAST_TENURE + random_below(graph.rng, _TENURE_RANGE))
    return clock, record, improved_at, effort
