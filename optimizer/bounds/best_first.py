"""The optimum of one machine's grid, by best-first (A*) search.

A state is the set of jobs done, the cell, and the machine's condition; ways that meet in a state merge. The Lagrangian
tables bound what is still to pay, so the least estimate in the queue is a bound that rises until it is the optimum.
Where the grid and rules.py relax nothing, that is the optimum of the problem itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueline.optimizer.bounds.finding import Finding
from dueline.optimizer.bounds.grid import Grid, Prices
from dueline.optimizer.bounds.lagrangian import Relaxation
from dueline.optimizer.bounds.paths import end_cost, terms_of
from dueline.optimizer.bounds.rounding import Goal
from dueline.optimizer.bounds.rules import Rules, make_rules
from dueline.optimizer.bounds.worktime import Floats, Ints
from dueline.optimizer.jit import inline, kernel, routine

_MOST_NODES = 2**21
_PATIENCE = 2**16  # nodes
_SURELY_SMALL = 25  # jobs; such a search is never given up
_STEP_WORK = 120_000
_WORK_OF_A_NODE = 6
_LEEWAY = 0.01  # of a grain, for floating point

_NODES, _QUEUED = 0, 1
_NONE = -1
_CELL_BITS = 0xFFFF  # see `_pack`

Links = NDArray[np.int32]


class Guide(NamedTuple):
    rewards: Floats
    to_go: Floats
    enough: float  # a node whose estimate is higher is dropped
    grain: float  # estimates are rounded up to this, unless it is 0


class Tree(NamedTuple):
    done: Ints
    place: Ints  # the rest of the state, packed
    cost: Floats  # infinite once a cheaper node has the same state
    parent: Links
    job: NDArray[np.int8]  # the one that led here
    chain: Links  # the next node in the same bucket, or 0: nodes count from 1
    buckets: Links
    queue: Links  # a binary heap, from 1, by `estimate`
    estimate: Floats
    sizes: Ints


def search(relaxation: Relaxation, goal: Goal) -> Iterator[Finding]:
    instance, grid, prices = relaxation.instance, relaxation.grid, relaxation.prices
    rules, tree = make_rules(instance, grid, relaxation.scale), _empty_tree(instance.size)
    to_go, error = relaxation.cost_to_go(), relaxation.error
    grain = float(goal.grain.size) if error < _LEEWAY * goal.grain.size else 0.0
    while tree.sizes[_NODES] < _MOST_NODES:
        cost, enough = goal.now()
        node = explore(grid, prices, rules, Guide(relaxation.rewards, to_go, enough + error, grain), tree, _STEP_WORK)
        if node:
            optimum = tree.cost[node] + grid.finish[0, tree.place[node] & _CELL_BITS]
            yield Finding(min(cost, goal.grain.round_up(optimum)), instance.order(_ends(tree, node, instance.size)))
            return
        if not tree.sizes[_QUEUED]:
            yield Finding(cost)
            return
        least = tree.estimate[1]
        yield Finding(min(cost, goal.grain.round_up(least, error)))
        # Gives up if each further doubling of the tree could gain as much as all so far, and still prove nothing.
        is_hopeless = (least - relaxation.value) * np.log2(_MOST_NODES / _PATIENCE) < enough - least
        if is_hopeless and instance.size > _SURELY_SMALL and tree.sizes[_NODES] > _PATIENCE:
            return


def _empty_tree(jobs: int) -> Tree:
    # Memory that is never touched costs nothing, so a small search stays small.
    size = _MOST_NODES + _STEP_WORK
    return Tree(
        done=np.empty(size, np.int64),
        place=np.empty(size, np.int64),
        cost=np.empty(size),
        parent=np.empty(size, np.int32),
        job=np.empty(size, np.int8),
        chain=np.empty(size, np.int32),
        buckets=np.zeros(2 ** min(jobs + 6, 20), np.int32),
        queue=np.empty(size, np.int32),
        estimate=np.empty(size),
        sizes=np.zeros(2, np.int64),
    )


def _ends(tree: Tree, node: int, jobs: int) -> Floats:
    ends = np.full(jobs, np.inf)
    while node:
        if tree.job[node] != _NONE:
            ends[tree.job[node]] = tree.place[node] & _CELL_BITS
        node = tree.parent[node]
    return ends


@kernel
def explore(grid: Grid, prices: Prices, rules: Rules, guide: Guide, tree: Tree, work: int) -> int:
    """Expands nodes until `work` is spent or the queue is empty. Gives the optimal node once it is found, else 0."""
    jobs = len(guide.rewards)
    if tree.sizes[_NODES] == 0:
        place = _pack(0, grid.run[0, 0], rules.prepared, rules.counted, 0)
        _offer(grid, prices, rules, guide, tree, _Child(0, _NONE, 0, place, 0.0, guide.rewards.sum()))
    while work > 0 and tree.sizes[_QUEUED] and tree.sizes[_NODES] < _MOST_NODES:
        if tree.estimate[1] > guide.enough:
            tree.sizes[_QUEUED] = 0
            break
        node, nodes = _pop(tree), tree.sizes[_NODES]
        if tree.cost[node] < np.inf:
            if tree.done[node] == (1 << jobs) - 1:
                return node
            _expand(grid, prices, rules, guide, tree, node)
        work -= 10 + jobs + _WORK_OF_A_NODE * (tree.sizes[_NODES] - nodes)
    return 0


class _Child(NamedTuple):
    parent: int
    job: int
    done: int
    place: int
    cost: float
    rewards: float  # of the jobs that are not done


@inline
def _pack(cell: int, run: int, prepared: int, count: int, tooling: int) -> int:
    return cell | run << 16 | prepared << 32 | count << 48 | tooling << 54


@inline
def _unpack(place: int) -> tuple[int, int, int, int, int]:
    return place & _CELL_BITS, place >> 16 & 0xFFFF, place >> 32 & 0xFFFF, place >> 48 & 0x3F, place >> 54


@routine
def _expand(grid: Grid, prices: Prices, rules: Rules, guide: Guide, tree: Tree, node: int) -> None:
    """Offers each way on from a node: to wait, to stop, or to run a job."""
    done, cost = tree.done[node], tree.cost[node]
    cell, run, prepared, count, tooling = _unpack(tree.place[node])
    jobs, cells, runs = len(guide.rewards), len(rules.lapsed), grid.runs[0, 0]
    rewards = 0.0
    for job in range(jobs):
        rewards += 0.0 if done >> job & 1 else guide.rewards[job]

    end, preparing = (cell + 1, 1) if prepared < rules.most_prep else (rules.wait_to[cell], 0)
    place = _pack(end, run, prepared + preparing, count if rules.period[end] == rules.period[cell] else 0, tooling)
    _offer(grid, prices, rules, guide, tree, _Child(node, _NONE, done, place, cost, rewards))

    for mode in range(grid.stop_length.shape[1] if run or count else 0):
        end = cell + grid.stop_length[0, mode]
        if cell < end < cells and run <= grid.stop_run[0, mode] and grid.room[0, 0, end] >= end - cell:
            place, paid = _pack(end, 0, prepared, 0, tooling), cost + grid.stop_cost[0, mode]
            _offer(grid, prices, rules, guide, tree, _Child(node, _NONE, done, place, paid, rewards))

    for job in range(jobs if count < rules.slots[cell] else 0):
        length, prep = grid.length[0, job], rules.changeovers.prep[tooling, job]
        if done >> job & 1 or rules.before[job] & ~done or cell < grid.first[0, job] or prepared < prep:
            continue
        end, worn = cell + rules.changeovers.setup[tooling, job] + length, run + length if runs > 1 else 0
        if end < cells and worn < runs and grid.room[0, grid.kind_unbroken[0, grid.kind[0, job]], end] >= end - cell:
            counted = count + 1 if rules.slots[cell] < jobs + 1 and rules.period[end] == rules.period[cell] else 0
            ready = min(rules.most_prep, length + (prepared if prep < 0 else 0))
            place = _pack(end, worn, ready, counted, rules.changeovers.following[tooling, job])
            paid = cost + end_cost(terms_of(prices, job), grid.soonest[0, end], grid.latest[0, end])
            child = _Child(node, job, done | 1 << job, place, paid, rewards - guide.rewards[job])
            _offer(grid, prices, rules, guide, tree, child)


@routine
def _offer(grid: Grid, prices: Prices, rules: Rules, guide: Guide, tree: Tree, child: _Child) -> None:
    """Queues a child, unless it cannot beat the best schedule or its state has been reached as cheaply."""
    parent, last_job, done, place, cost, rewards = child
    (cell, run, _, _, _), job = _unpack(place), 0
    while (rules.lapsed[cell] & ~done) >> job:
        if (rules.lapsed[cell] & ~done) >> job & 1:
            cost, rewards = cost + prices.left_out[job], rewards - guide.rewards[job]
        job += 1
    done |= rules.lapsed[cell]
    estimate = cost + max(grid.finish[0, cell], rewards + guide.to_go[cell, run])
    if estimate > guide.enough:
        return

    mixed = (np.uint64(done) * np.uint64(0x9E3779B97F4A7C15) ^ np.uint64(place)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0x94D049BB133111EB)
    bucket = np.int64(mixed >> np.uint64(40)) & len(tree.buckets) - 1
    rival = tree.buckets[bucket]
    while rival and (tree.place[rival] != place or tree.done[rival] != done):
        rival = tree.chain[rival]
    if rival:
        if tree.cost[rival] <= cost:
            return
        tree.cost[rival] = np.inf

    tree.sizes[_NODES] += 1
    node = tree.sizes[_NODES]
    tree.done[node], tree.place[node], tree.cost[node] = done, place, cost
    tree.parent[node], tree.job[node] = parent, last_job
    tree.chain[node], tree.buckets[bucket] = tree.buckets[bucket], node
    if guide.grain:
        # Among estimates that round to the same cost the later cell goes first, so the search dives for a schedule.
        estimate = (np.ceil(estimate / guide.grain - _LEEWAY) - 0.5 * cell / len(rules.lapsed)) * guide.grain
    _push(tree, node, estimate)


@inline
def _push(tree: Tree, node: int, estimate: float) -> None:
    tree.sizes[_QUEUED] += 1
    hole = tree.sizes[_QUEUED]
    while hole > 1 and tree.estimate[hole // 2] >= estimate:
        tree.queue[hole], tree.estimate[hole] = tree.queue[hole // 2], tree.estimate[hole // 2]
        hole //= 2
    tree.queue[hole], tree.estimate[hole] = node, estimate


@inline
def _pop(tree: Tree) -> int:
    top, last, hole = tree.queue[1], tree.sizes[_QUEUED], 1
    tree.sizes[_QUEUED] -= 1
    while 2 * hole < last:
        below = 2 * hole + (tree.estimate[2 * hole + 1] < tree.estimate[2 * hole])
        if tree.estimate[last] <= tree.estimate[below]:
            break
        tree.queue[hole], tree.estimate[hole] = tree.queue[below], tree.estimate[below]
        hole = below
    tree.queue[hole], tree.estimate[hole] = tree.queue[last], tree.estimate[last]
    return int(np.int64(top))
