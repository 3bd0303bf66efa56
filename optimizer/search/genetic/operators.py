"""The genetic operators. Each works within a window of positions in the permutation of jobs by start time."""

import numpy as np

from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.search.solution import Solution

_MAX_BLOCK_LENGTH = 12


def order_crossover(
    first_parent: Solution, second_parent: Solution, window: range, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Returns the permutation and genes of a child: a block from the second parent, and the rest from the first."""
    length = 1 + int(rng.random() * len(window))
    first = window.start + int(rng.random() * (len(window) - length + 1))
    taken = second_parent.permutation[first : first + length]
    genes = first_parent.genes.copy()
    genes[taken] = second_parent.genes[taken]
    is_taken = np.zeros(len(genes), bool)
    is_taken[taken] = True
    rest = first_parent.permutation[~is_taken[first_parent.permutation]]
    return np.concatenate([rest[:first], taken, rest[first:]]), genes


def perturbed(permutation: Array, window: range, rng: np.random.Generator) -> Array:
    """Returns the permutation with two short blocks exchanged."""
    one, other = np.sort(rng.integers(window.start, window.stop, 2))
    one_end, other_end = np.minimum(
        rng.integers(_MAX_BLOCK_LENGTH, size=2) + np.array([one, other]), [other, window.stop]
    )
    parts = (
        permutation[:one],
        permutation[other:other_end],
        permutation[one_end:other],
        permutation[one:one_end],
        permutation[other_end:],
    )
    return np.concatenate(parts)
