"""Families of orders for `kernels.sequencing` to choose from, as the sets of jobs that may come first."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dueline.optimizer.kernels.records import Array, Shop
from dueline.optimizer.kernels.sequencing import JOB_BITS, Layers
from dueline.optimizer.search.solution import Solution


@lru_cache(maxsize=64)
def job_keys(count: int) -> Array:
    return np.random.default_rng(0).integers(1 << (62 - JOB_BITS), size=count) << JOB_BITS | np.arange(count)


def only(keys: Array, solution: Solution) -> Layers:
    """The solution's own sequences."""
    return Layers(keys, first_sets(keys, solution), np.arange(len(keys) + 2))


def shared(keys: Array, solution: Solution, others: Sequence[Solution], places: range) -> Layers:
    """Every order of one machine that, at each of these places, has done the same jobs as one of the solutions."""
    sets = [first_sets(keys, each)[places.start : places.stop] for each in (solution, *others)]
    return _with_sets(keys, solution, places.start, np.column_stack(sets))


def nearby(keys: Array, solution: Solution, shop: Shop, places: range, reach: int, swap_reach: int) -> Layers:
    """Every order that, at each of these places, has done the same jobs as the solution but for one.

    The job left out and the one taken instead are at most `reach` places away if the other is next to the place, and
    `swap_reach` together if not. So any number of jobs may move, as long as their moves do not overlap.
    """
    rows, place = solution.rows, np.arange(max(1, places.start), places.stop)[:, None]
    pairs = [(back, on) for back in range(reach) for on in range(reach) if not (back and on) or back + on < swap_reach]
    backs, ons = np.array(pairs).T
    left, right = rows[np.maximum(place - 1 - backs, 0)], rows[np.minimum(place + ons, len(rows) - 1)]
    machines = solution.genes["machine"]
    trades = (keys[left] ^ keys[right]) * ((machines[left] == machines[right]) & (shop.jobs["fixed"][left] == 0))
    own = first_sets(keys, solution)[place]
    return _with_sets(keys, solution, max(1, places.start), np.column_stack([own, own ^ trades]))


def first_sets(keys: Array, solution: Solution) -> Array:
    return np.concatenate([[0], np.bitwise_xor.accumulate(keys[solution.rows])])


def _with_sets(keys: Array, solution: Solution, first: int, sets: Array) -> Layers:
    """The solution's own layers, with the rows of `sets` in place of those from `first` on."""
    sets, own = np.sort(sets, axis=1), first_sets(keys, solution)
    is_new = np.ones(sets.shape, bool)
    is_new[:, 1:] = sets[:, 1:] != sets[:, :-1]
    widths = np.ones(len(own), np.int64)
    widths[first : first + len(sets)] = is_new.sum(axis=1)
    flat = np.concatenate([own[:first], sets[is_new], own[first + len(sets) :]])
    return Layers(keys, flat, np.concatenate([[0], widths.cumsum()]))
