"""Recombines two solutions along the time axis."""

import numpy as np

from dueline.optimizer.kernels.records import Array
from dueline.optimizer.search.solution import Solution


def splice(mother: Solution, father: Solution, first: int, last: int) -> tuple[Array, Array]:
    """The order and genes of a child that is the father from place `first` to `last`, and the mother elsewhere."""
    taken = father.order[first:last]
    genes = mother.genes.copy()
    genes[taken] = father.genes[taken]
    is_taken = np.zeros(len(genes), bool)
    is_taken[taken] = True
    rest = mother.order[~is_taken[mother.order]]
    return np.concatenate([rest[:first], taken, rest[first:]]), genes


def best_of_both(mother: Solution, father: Solution) -> tuple[Array, Array] | None:
    """Where both have done the same jobs by some place, the parts between such places can be exchanged freely.

    Gives the order and genes with the cheaper parent's version of each part, or None if that is just one parent.
    """
    count = len(mother.order)
    place_in_mother = np.empty(count, np.int64)
    place_in_mother[mother.order] = np.arange(count)
    is_cut = np.maximum.accumulate(place_in_mother[father.order]) == np.arange(count)
    part = np.concatenate([[0], is_cut[:-1].cumsum()])
    saving = np.bincount(part, mother.genes["cost"][mother.order] - father.genes["cost"][father.order])
    if saving.max() <= mother.tolerance or saving.min() >= -mother.tolerance:
        return None
    is_fathers = (saving > mother.tolerance)[part]
    order, genes = np.where(is_fathers, father.order, mother.order), mother.genes.copy()
    genes[order[is_fathers]] = father.genes[order[is_fathers]]
    return order, genes
