"""Finds the optimum of one machine's time grid by A* search.

A state is the set of jobs done, the grid cell, and the machine's condition; paths that meet in a state merge. The
Lagrangian tables bound the cost to go, so the least estimate in the queue is a bound that rises until it is the
optimum. Where the grid and side_constraints.py relax nothing, that is the optimum of the problem itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueline.optimizer.bounds.bound_update import BoundUpdate
from dueline.optimizer.bounds.exact.side_constraints import SideConstraints, build_constraints
from dueline.optimizer.bounds.lagrangian.relaxation import Relaxation
from dueline.optimizer.bounds.lagrangian.shortest_path import end_cost, terms_of
from dueline.optimizer.bounds.lagrangian.time_grid import JobCosts, TimeGrid
from dueline.optimizer.bounds.rounding import Incumbent
from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.primitives.arrays import Floats, Ints

_MAX_NODES = 2**21
_PATIENCE = 2**16  # nodes
_ALWAYS_SOLVED_JOBS = 25  # jobs; such a search is never given up
_STEP_WORK = 120_000
_WORK_OF_A_NODE = 6
_ROUNDING_MARGIN = 0.01  # of the cost granularity, for floating point

_NODES = 0
_QUEUED = 1
_NONE = -1
_CELL_BITS = 0xFFFF  # see `_pack`

Links = NDArray[np.int32]


class Heuristic(NamedTuple):
    """The Lagrangian estimate of the cost to go, and the limits for pruning by it."""

    multipliers: Floats
    to_go: Floats
    cutoff: float  # a node whose estimate is higher is dropped
    granularity: float  # estimates are rounded up to this, unless it is 0


class AStarTree(NamedTuple):
    """The nodes of the search, with their hash table and priority queue."""

    done: Ints
    state: Ints  # the rest of the state, packed
    cost: Floats  # infinite once a cheaper node has the same state
    parent: Links
    job: NDArray[np.int8]  # the one that led here
    chain: Links  # the next node in the same bucket, or 0: nodes count from 1
    buckets: Links
    queue: Links  # a binary heap, from 1, by `estimate`
    estimate: Floats
    sizes: Ints


def search(relaxation: Relaxation, incumbent: Incumbent) -> Iterator[BoundUpdate]:
    """Runs A* in short steps, and yields the rising bound and at last the optimal sequence."""
    instance = relaxation.instance
    grid = relaxation.grid
    costs = relaxation.costs
    constraints = build_constraints(instance, grid, relaxation.resolution)
    tree = _empty_tree(instance.size)
    to_go = relaxation.cost_to_go()
    error = relaxation.error
    granularity = float(incumbent.granularity.size) if error < _ROUNDING_MARGIN * incumbent.granularity.size else 0.0
    while tree.sizes[_NODES] < _MAX_NODES:
        cost, cutoff = incumbent.cost_and_cutoff()
        node = explore(
            grid,
            costs,
            constraints,
            Heuristic(relaxation.multipliers, to_go, cutoff + error, granularity),
            tree,
            _STEP_WORK,
        )
        if node:
            optimum = tree.cost[node] + grid.finish[0, tree.state[node] & _CELL_BITS]
            yield BoundUpdate(
                min(cost, incumbent.granularity.round_up(optimum)), instance.sequences(_ends(tree, node, instance.size))
            )
            return
        if not tree.sizes[_QUEUED]:
            yield BoundUpdate(cost)
            return
        least = tree.estimate[1]
        yield BoundUpdate(min(cost, incumbent.granularity.round_up(least, error)))
        # Gives up if each further doubling of the tree could gain as much as all so far, and still prove nothing.
        is_hopeless = (least - relaxation.value) * np.log2(_MAX_NODES / _PATIENCE) < cutoff - least
        if is_hopeless and instance.size > _ALWAYS_SOLVED_JOBS and tree.sizes[_NODES] > _PATIENCE:
            return


def _empty_tree(jobs: int) -> AStarTree:
    # Memory that is never touched costs nothing, so a small search stays small.
    size = _MAX_NODES + _STEP_WORK
    return AStarTree(
        done=np.empty(size, np.int64),
        state=np.empty(size, np.int64),
        cost=np.empty(size),
        parent=np.empty(size, np.int32),
        job=np.empty(size, np.int8),
        chain=np.empty(size, np.int32),
        buckets=np.zeros(2 ** min(jobs + 6, 20), np.int32),
        queue=np.empty(size, np.int32),
        estimate=np.empty(size),
        sizes=np.zeros(2, np.int64),
    )


def _ends(tree: AStarTree, node: int, jobs: int) -> Floats:
    ends = np.full(jobs, np.inf)
    while node:
        if tree.job[node] != _NONE:
            ends[tree.job[node]] = tree.state[node] & _CELL_BITS
        node = tree.parent[node]
    return ends


@kernel
def explore(
    grid: TimeGrid, costs: JobCosts, constraints: SideConstraints, heuristic: Heuristic, tree: AStarTree, work: int
) -> int:
    """Expands nodes until `work` is spent or the queue is empty. Returns the optimal node once it is found, else 0."""
    jobs = len(heuristic.multipliers)
    if tree.sizes[_NODES] == 0:
        state = _pack(0, grid.run[0, 0], constraints.prepared, constraints.counted, 0)
        _add_node(
            grid, costs, constraints, heuristic, tree, _ChildNode(0, _NONE, 0, state, 0.0, heuristic.multipliers.sum())
        )
    while work > 0 and tree.sizes[_QUEUED] and tree.sizes[_NODES] < _MAX_NODES:
        if tree.estimate[1] > heuristic.cutoff:
            tree.sizes[_QUEUED] = 0
            break
        node = _pop(tree)
        nodes = tree.sizes[_NODES]
        if tree.cost[node] < np.inf:
            if tree.done[node] == (1 << jobs) - 1:
                return node
            _expand(grid, costs, constraints, heuristic, tree, node)
        work -= 10 + jobs + _WORK_OF_A_NODE * (tree.sizes[_NODES] - nodes)
    return 0


class _ChildNode(NamedTuple):
    parent: int
    job: int
    done: int
    state: int
    cost: float
    multipliers: float  # of the jobs that are not done


@inline
def _pack(cell: int, run: int, prepared: int, count: int, tooling: int) -> int:
    return cell | run << 16 | prepared << 32 | count << 48 | tooling << 54


@inline
def _unpack(state: int) -> tuple[int, int, int, int, int]:
    return state & _CELL_BITS, state >> 16 & 0xFFFF, state >> 32 & 0xFFFF, state >> 48 & 0x3F, state >> 54


@routine
def _expand(
    grid: TimeGrid, costs: JobCosts, constraints: SideConstraints, heuristic: Heuristic, tree: AStarTree, node: int
) -> None:
    """Adds each successor of a node: to wait, to stop, or to run a job."""
    done = tree.done[node]
    cost = tree.cost[node]
    cell, run, prepared, count, tooling = _unpack(tree.state[node])
    jobs = len(heuristic.multipliers)
    cells = len(constraints.expired)
    runs = grid.runs[0, 0]
    multipliers = 0.0
    for job in range(jobs):
        multipliers += 0.0 if done >> job & 1 else heuristic.multipliers[job]

    end, preparing = (cell + 1, 1) if prepared < constraints.most_prep else (constraints.wait_to[cell], 0)
    state = _pack(
        end, run, prepared + preparing, count if constraints.period[end] == constraints.period[cell] else 0, tooling
    )
    _add_node(grid, costs, constraints, heuristic, tree, _ChildNode(node, _NONE, done, state, cost, multipliers))

    for mode in range(grid.stop_length.shape[1] if run or count else 0):
        end = cell + grid.stop_length[0, mode]
        if cell < end < cells and run <= grid.stop_run[0, mode] and grid.room[0, 0, end] >= end - cell:
            state = _pack(end, 0, prepared, 0, tooling)
            paid = cost + grid.stop_cost[0, mode]
            _add_node(
                grid, costs, constraints, heuristic, tree, _ChildNode(node, _NONE, done, state, paid, multipliers)
            )

    for job in range(jobs if count < constraints.slots[cell] else 0):
        length = grid.length[0, job]
        prep = constraints.changeovers.prep[tooling, job]
        if done >> job & 1 or constraints.before[job] & ~done or cell < grid.first[0, job] or prepared < prep:
            continue
        end = cell + constraints.changeovers.setup[tooling, job] + length
        new_run = run + length if runs > 1 else 0
        if end < cells and new_run < runs and grid.room[0, grid.kind_unbroken[0, grid.kind[0, job]], end] >= end - cell:
            counted = (
                count + 1
                if constraints.slots[cell] < jobs + 1 and constraints.period[end] == constraints.period[cell]
                else 0
            )
            ready = min(constraints.most_prep, length + (prepared if prep < 0 else 0))
            state = _pack(end, new_run, ready, counted, constraints.changeovers.following[tooling, job])
            paid = cost + end_cost(terms_of(costs, job), grid.soonest[0, end], grid.latest[0, end])
            paid += constraints.setup_cost * constraints.changeovers.setup[tooling, job]
            child = _ChildNode(node, job, done | 1 << job, state, paid, multipliers - heuristic.multipliers[job])
            _add_node(grid, costs, constraints, heuristic, tree, child)


@routine
def _add_node(
    grid: TimeGrid,
    costs: JobCosts,
    constraints: SideConstraints,
    heuristic: Heuristic,
    tree: AStarTree,
    child: _ChildNode,
) -> None:
    """Queues a child, unless it cannot beat the best schedule or its state has been reached as cheaply."""
    parent, last_job, done, state, cost, multipliers = child
    (cell, run, _, _, _) = _unpack(state)
    job = 0
    while (constraints.expired[cell] & ~done) >> job:
        if (constraints.expired[cell] & ~done) >> job & 1:
            cost = cost + costs.omission_cost[job]
            multipliers = multipliers - heuristic.multipliers[job]
        job += 1
    done |= constraints.expired[cell]
    estimate = cost + max(grid.finish[0, cell], multipliers + heuristic.to_go[cell, run])
    if estimate > heuristic.cutoff:
        return

    mixed = (np.uint64(done) * np.uint64(0x9E3779B97F4A7C15) ^ np.uint64(state)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0x94D049BB133111EB)
    bucket = np.int64(mixed >> np.uint64(40)) & len(tree.buckets) - 1
    duplicate = tree.buckets[bucket]
    while duplicate and (tree.state[duplicate] != state or tree.done[duplicate] != done):
        duplicate = tree.chain[duplicate]
    if duplicate:
        if tree.cost[duplicate] <= cost:
            return
        tree.cost[duplicate] = np.inf

    tree.sizes[_NODES] += 1
    node = tree.sizes[_NODES]
    tree.done[node] = done
    tree.state[node] = state
    tree.cost[node] = cost
    tree.parent[node] = parent
    tree.job[node] = last_job
    tree.chain[node] = tree.buckets[bucket]
    tree.buckets[bucket] = node
    if heuristic.granularity:
        # Among estimates that round to the same cost the later cell goes first, so the search dives for a schedule.
        estimate = (
            np.ceil(estimate / heuristic.granularity - _ROUNDING_MARGIN) - 0.5 * cell / len(constraints.expired)
        ) * heuristic.granularity
    _push(tree, node, estimate)


@inline
def _push(tree: AStarTree, node: int, estimate: float) -> None:
    tree.sizes[_QUEUED] += 1
    hole = tree.sizes[_QUEUED]
    while hole > 1 and tree.estimate[hole // 2] >= estimate:
        tree.queue[hole] = tree.queue[hole // 2]
        tree.estimate[hole] = tree.estimate[hole // 2]
        hole //= 2
    tree.queue[hole] = node
    tree.estimate[hole] = estimate


@inline
def _pop(tree: AStarTree) -> int:
    top = tree.queue[1]
    last = tree.sizes[_QUEUED]
    hole = 1
    tree.sizes[_QUEUED] -= 1
    while 2 * hole < last:
        below = 2 * hole + (tree.estimate[2 * hole + 1] < tree.estimate[2 * hole])
        if tree.estimate[last] <= tree.estimate[below]:
            break
        tree.queue[hole] = tree.queue[below]
        tree.estimate[hole] = tree.estimate[below]
        hole = below
    tree.queue[hole] = tree.queue[last]
    tree.estimate[hole] = tree.estimate[last]
    return int(np.int64(top))
