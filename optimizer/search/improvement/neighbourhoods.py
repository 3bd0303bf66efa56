"""The neighbourhoods that `sequence_dp.py` searches, given as the sets of jobs that may come first."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dueline.optimizer.kernels.dynamic_programming.sequence_dp import JOB_BITS, Layers
from dueline.optimizer.kernels.records import ProblemData
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.search.solution import Solution


@lru_cache(maxsize=64)
def job_keys(count: int) -> Array:
    """Returns a random key for each job, whose low bits are its number. A set is the exclusive-or of its keys."""
    return np.random.default_rng(0).integers(1 << (62 - JOB_BITS), size=count) << JOB_BITS | np.arange(count)


def fixed_sequences(keys: Array, solution: Solution) -> Layers:
    """Returns the neighbourhood that holds only the solution's own sequences."""
    return Layers(keys, prefix_sets(keys, solution), np.arange(len(keys) + 2))


def recombination_neighbourhood(
    keys: Array, solution: Solution, others: Sequence[Solution], positions: range
) -> Layers:
    """Returns every sequence of one machine that, at each position, has done the same jobs as one of the solutions."""
    sets = [prefix_sets(keys, each)[positions.start : positions.stop] for each in (solution, *others)]
    return _with_sets(keys, solution, positions.start, np.column_stack(sets))


def reinsertion_neighbourhood(
    keys: Array, solution: Solution, data: ProblemData, positions: range, reach: int, swap_reach: int
) -> Layers:
    """Returns every sequence that, at each of these positions, has done the same jobs as the solution but for one.

    The job left out and the one taken instead are at most `reach` positions away if the other is next to the position,
    and `swap_reach` together if not. So any number of jobs may move, as long as their moves do not overlap.
    """
    rows = solution.by_machine
    position = np.arange(max(1, positions.start), positions.stop)[:, None]
    pairs = [(back, on) for back in range(reach) for on in range(reach) if not (back and on) or back + on < swap_reach]
    backs, ons = np.array(pairs).T
    left = rows[np.maximum(position - 1 - backs, 0)]
    right = rows[np.minimum(position + ons, len(rows) - 1)]
    machines = solution.genes["machine"]
    trades = (keys[left] ^ keys[right]) * ((machines[left] == machines[right]) & (data.jobs["fixed"][left] == 0))
    own = prefix_sets(keys, solution)[position]
    return _with_sets(keys, solution, max(1, positions.start), np.column_stack([own, own ^ trades]))


def prefix_sets(keys: Array, solution: Solution) -> Array:
    """Returns the key of each prefix of the solution's jobs, taken machine by machine."""
    return np.concatenate([[0], np.bitwise_xor.accumulate(keys[solution.by_machine])])


def _with_sets(keys: Array, solution: Solution, first: int, sets: Array) -> Layers:
    """Returns the solution's own layers, with the rows of `sets` in place of those from `first` on."""
    sets = np.sort(sets, axis=1)
    own = prefix_sets(keys, solution)
    is_new = np.ones(sets.shape, bool)
    is_new[:, 1:] = sets[:, 1:] != sets[:, :-1]
    widths = np.ones(len(own), np.int64)
    widths[first : first + len(sets)] = is_new.sum(axis=1)
    flat = np.concatenate([own[:first], sets[is_new], own[first + len(sets) :]])
    return Layers(keys, flat, np.concatenate([[0], widths.cumsum()]))
