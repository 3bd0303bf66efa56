"""The states in which a machine can be after a given set of jobs, each with its curve of costs.

A state's *key* is all that later jobs depend on besides the time: the run and the jobs since the last stop, the family,
and the preparation done. Ways that reach one key merge into the lower envelope of their curves.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.curves import Output, cost_at, end_of_lead, keep_near, lower_envelope
from dueline.optimizer.kernels.records import Array, Row

# A key, and the rows of the pool that hold its curve.
STATE = np.dtype([(name, np.int64) for name in ("run", "count", "family", "prepared", "first", "last")])
# For one set of jobs: how many states it has, its processing, and what its jobs cost in the present plan.
NODE_TOTALS = np.dtype([("states", np.int64), ("work", np.int64), ("price", np.float64)])
SCRATCH_CURVES = 2


class Table(NamedTuple):
    """The memory of the dynamic programme. The pool begins with SCRATCH_CURVES curves of `scratch` rows each."""

    pool: Array
    states: Array  # for this layer and the next, by node
    totals: Array  # likewise
    scratch: int
    longest_curve: int
    beam: float  # by how much a way may look dearer than the plan's, and still be followed


class Key(NamedTuple):
    run: int
    count: int  # type: ignore[assignment]
    family: int
    prepared: int


class Budget(NamedTuple):
    """A curve keeps the `most` stretches nearest to `tick`, and drops its ends where they look hopeless.

    They do where they cost more than `height`, when each tick later costs `push`, each tick sooner saves `pull`, and
    each tick of run counts as `wear` ticks of a stop to come.
    """

    tick: int
    most: int
    height: float
    push: float
    pull: float
    wear: float


@inline
def key_of(state: Row) -> Key:
    return Key(state.run, state.count, state.family, state.prepared)


@inline
def _is_hopeless(stretch: Row, key: Key, budget: Budget) -> bool:
    for tick in (stretch.low, stretch.high):
        delay = tick - budget.tick + budget.wear * key.run
        if cost_at(stretch, tick) + delay * (budget.push if delay > 0 else budget.pull) <= budget.height:
            return False
    return not stretch.low < budget.tick - budget.wear * key.run < stretch.high


@routine
def offer(
    pool: Array, used: int, states: Array, totals: Row, key: Key, output: Output, end: int, budget: Budget
) -> int:
    """Merges the curve in the first scratch rows into a node's state with this key. Gives the pool's new fill."""
    index = first = 0
    while end > first and _is_hopeless(pool[end - 1], key, budget):
        end -= 1
    while end > first and _is_hopeless(pool[first], key, budget):
        first += 1
    while index < totals.states and key_of(states[index]) != key:
        index += 1
    if end == first or index == len(states) or used + budget.most > len(pool):
        return used
    state = states[index]
    if index == totals.states:
        state.run, state.count, state.family, state.prepared = key
        totals.states += 1
    else:
        merged = Output(output.limit, 2 * output.limit, output.ceiling, output.tolerance)
        first, end = merged.first, lower_envelope(pool, state.first, state.last, first, end, merged)
    state.first, state.last = used, keep_near(pool, first, end, budget.tick, budget.most, used)
    return state.last  # type: ignore[no-any-return]


@routine
def prune(pool: Array, states: Array, totals: Row, tick: int, most: int) -> None:
    """Drops what a less worn state does as cheaply, and then the dearest states until at most `most` remain."""
    for index in range(totals.states):
        state = states[index]
        for other in range(totals.states):
            rival = states[other]
            is_alike = rival.family == state.family and rival.prepared >= state.prepared
            if is_alike and other != index and rival.run <= state.run and rival.count <= state.count:
                state.last = end_of_lead(pool, state.first, state.last, rival.first, rival.last)
    kept = 0
    for index in range(totals.states):
        if states[index].first < states[index].last:
            states[kept] = states[index]
            kept += 1
    while kept > most:
        dearest, highest = 0, -np.inf
        for index in range(kept):
            row = states[index].first
            while row + 1 < states[index].last and pool[row + 1].low <= tick:
                row += 1
            # A state that has just stopped always stays, since only it is sure to have room for the next job.
            cost = cost_at(pool[row], tick) if states[index].run + states[index].count else -np.inf
            if cost >= highest:
                dearest, highest = index, cost
        kept -= 1
        states[dearest] = states[kept]
    totals.states = kept
