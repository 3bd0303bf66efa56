"""The genetic operators. Each works within a window of places in the order of time."""

import numpy as np

from dueline.optimizer.kernels.records import Array
from dueline.optimizer.search.solution import Solution

_LONGEST_KICK = 12


def splice(mother: Solution, father: Solution, window: range, random: np.random.Generator) -> tuple[Array, Array]:
    """The order and genes of a child that is the father for a stretch of places, and the mother elsewhere."""
    length = 1 + int(random.random() * len(window))
    first = window.start + int(random.random() * (len(window) - length + 1))
    taken = father.order[first : first + length]
    genes = mother.genes.copy()
    genes[taken] = father.genes[taken]
    is_taken = np.zeros(len(genes), bool)
    is_taken[taken] = True
    rest = mother.order[~is_taken[mother.order]]
    return np.concatenate([rest[:first], taken, rest[first:]]), genes


def kicked(order: Array, window: range, random: np.random.Generator) -> Array:
    """The order with two short stretches exchanged."""
    one, other = np.sort(random.integers(window.start, window.stop, 2))
    one_end, other_end = np.minimum(
        random.integers(_LONGEST_KICK, size=2) + np.array([one, other]), [other, window.stop]
    )
    parts = (order[:one], order[other:other_end], order[one_end:other], order[one:one_end], order[other_end:])
    return np.concatenate(parts)
