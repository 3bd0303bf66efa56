"""The dynamic programme's states: how a machine can be after a given set of jobs, each with its cost curve.

A state's *key* is all that later jobs depend on besides the time: the run and the jobs since the last stop, the family,
and the preparation done. Paths that reach one key merge into the lower envelope of their curves.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.jit import inline, routine
from dueline.optimizer.kernels.dynamic_programming.cost_curves import (
    CurveBuffer,
    cost_at,
    keep_near,
    lower_envelope,
    trim_dominated,
)
from dueline.optimizer.primitives.arrays import Array, Row

# A key, and the rows of the pool that hold its curve.
STATE = np.dtype([(name, np.int64) for name in ("run", "count", "family", "prepared", "first", "last")])
# For one set of jobs: how many states it has, its processing, and what its jobs cost in the current schedule.
NODE_TOTALS = np.dtype([("states", np.int64), ("work", np.int64), ("current_cost", np.float64)])
SCRATCH_CURVES = 2


class DPTable(NamedTuple):
    """The memory of the dynamic programme. The pool begins with SCRATCH_CURVES curves of `scratch` rows each."""

    pool: Array
    states: Array  # for this layer and the next, by node
    totals: Array  # likewise
    scratch: int
    longest_curve: int
    beam: float  # by how much a path may look costlier than the current schedule, and still be followed


class StateKey(NamedTuple):
    """All that later jobs depend on, besides the time."""

    run: int
    count: int  # type: ignore[assignment]
    family: int
    prepared: int


class PruningLimits(NamedTuple):
    """How a curve is pruned: to the `max_count` pieces nearest to `tick`, without its ends outside the beam.

    An end is outside if it costs more than `max_cost`, when each tick later costs `delay_cost`, each tick sooner saves
    `advance_gain`, and each tick of run counts as `stop_ratio` ticks of a stop to come.
    """

    tick: int
    max_count: int
    max_cost: float
    delay_cost: float
    advance_gain: float
    stop_ratio: float


@inline
def key_of(dp_state: Row) -> StateKey:
    """Returns the key of a stored state."""
    return StateKey(dp_state.run, dp_state.count, dp_state.family, dp_state.prepared)


@inline
def _is_outside_beam(piece: Row, key: StateKey, pruning: PruningLimits) -> bool:
    for tick in (piece.low, piece.high):
        delay = tick - pruning.tick + pruning.stop_ratio * key.run
        if (
            cost_at(piece, tick) + delay * (pruning.delay_cost if delay > 0 else pruning.advance_gain)
            <= pruning.max_cost
        ):
            return False
    return not piece.low < pruning.tick - pruning.stop_ratio * key.run < piece.high


@routine
def merge_state(
    pool: Array,
    used: int,
    states: Array,
    totals: Row,
    key: StateKey,
    output: CurveBuffer,
    end: int,
    pruning: PruningLimits,
) -> int:
    """Merges the curve in the first scratch rows into a node's state with this key. Returns the pool's new fill."""
    index = first = 0
    while end > first and _is_outside_beam(pool[end - 1], key, pruning):
        end -= 1
    while end > first and _is_outside_beam(pool[first], key, pruning):
        first += 1
    while index < totals.states and key_of(states[index]) != key:
        index += 1
    if end == first or index == len(states) or used + pruning.max_count > len(pool):
        return used
    dp_state = states[index]
    if index == totals.states:
        dp_state.run, dp_state.count, dp_state.family, dp_state.prepared = key
        totals.states += 1
    else:
        merged = CurveBuffer(output.limit, 2 * output.limit, output.ceiling, output.tolerance)
        end = lower_envelope(pool, dp_state.first, dp_state.last, first, end, merged)
        first = merged.first
    dp_state.first = used
    dp_state.last = keep_near(pool, first, end, pruning.tick, pruning.max_count, used)
    return dp_state.last  # type: ignore[no-any-return]


@routine
def prune(pool: Array, states: Array, totals: Row, tick: int, max_count: int) -> None:
    """Drops what a state with less usage dominates, and then the costliest states until `max_count` remain."""
    for index in range(totals.states):
        dp_state = states[index]
        for other in range(totals.states):
            competitor = states[other]
            is_alike = competitor.family == dp_state.family and competitor.prepared >= dp_state.prepared
            if is_alike and other != index and competitor.run <= dp_state.run and competitor.count <= dp_state.count:
                dp_state.last = trim_dominated(pool, dp_state.first, dp_state.last, competitor.first, competitor.last)
    kept = 0
    for index in range(totals.states):
        if states[index].first < states[index].last:
            states[kept] = states[index]
            kept += 1
    while kept > max_count:
        costliest = 0
        highest = -np.inf
        for index in range(kept):
            row = states[index].first
            while row + 1 < states[index].last and pool[row + 1].low <= tick:
                row += 1
            # A state that has just stopped always stays, since only it is sure to have room for the next job.
            cost = cost_at(pool[row], tick) if states[index].run + states[index].count else -np.inf
            if cost >= highest:
                costliest = index
                highest = cost
        kept -= 1
        states[costliest] = states[kept]
    totals.states = kept
