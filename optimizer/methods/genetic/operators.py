"""The papers' selections, crossovers and mutation, each applied to a whole population at once.

A population has the shape (members, rows, genes). Row 0 of a member is a sequence of labels, which may repeat, and
every operator keeps the count of each label. Further rows hold free choices, such as a mode for each batch.
A crossover pairs parent 0 with 1, 2 with 3 and so on, and each is the main parent of the child in its place.
"""

import numpy as np
from numpy.random import Generator

from dueline.optimizer.jit import kernel
from dueline.optimizer.primitives.arrays import Floats, Ints


def shuffled(labels: Ints, members: int, rng: Generator) -> Ints:
    """Returns a population of random permutations of the labels."""
    return rng.permuted(np.tile(labels, (members, 1, 1)), axis=2)


def roulette(costs: Floats, count: int, rng: Generator) -> Ints:
    """Chooses members in proportion to how much less than the worst they cost."""
    fitness = costs.max() - costs
    return _spin(fitness if fitness.any() else np.ones(len(costs)), count, rng)


def rank_roulette(costs: Floats, count: int, rng: Generator) -> Ints:
    """Chooses members in proportion to their rank from the worst."""
    ranked: Ints = costs.argsort(kind="stable")
    return ranked[_spin(np.arange(len(costs), 0, -1.0), count, rng)]


def _spin(fitness: Floats, count: int, rng: Generator) -> Ints:
    wheel = fitness.cumsum()
    return wheel.searchsorted(rng.uniform(0, wheel[-1], count))


def one_point_order(parents: Ints, rng: Generator) -> Ints:
    """Keeps the main parent's head, and adds the rest in the other parent's order."""
    cuts = _cuts(parents, 1, rng)
    return order_crossover(parents, 0 * cuts[0], cuts[0], 0 * cuts[0])


def two_point_order(parents: Ints, rng: Generator) -> Ints:
    """Keeps the main parent's middle, and adds the rest in the other parent's order from the second cut on."""
    low, high = _cuts(parents, 2, rng)
    return order_crossover(parents, low, high, high)


def one_point_splice(parents: Ints, rng: Generator) -> Ints:
    """Takes the other parent's tail, and repairs the labels' counts."""
    cuts = _cuts(parents, 1, rng)
    return splice_crossover(parents, cuts[0], np.full_like(cuts[0], parents.shape[2]), rng.random(parents.shape[::2]))


def two_point_splice(parents: Ints, rng: Generator) -> Ints:
    """Takes the other parent's middle, and repairs the labels' counts."""
    low, high = _cuts(parents, 2, rng)
    return splice_crossover(parents, low, high, rng.random(parents.shape[::2]))


def _cuts(parents: Ints, count: int, rng: Generator) -> Ints:
    """Draws ascending cutting points, the same for both parents of a pair."""
    cuts = rng.integers(parents.shape[2] + 1, size=(count, len(parents) // 2))
    return np.sort(cuts, axis=0).repeat(2, axis=1)


@kernel
def order_crossover(parents: Ints, low: Ints, high: Ints, read_from: Ints) -> Ints:
    """Keeps the main parent's genes between the cuts, and fills in the other's from `read_from` on."""
    members, rows, genes = parents.shape
    children = parents.copy()
    kept = np.zeros(genes, np.int64)
    for member in range(members):
        child = children[member]
        other = parents[member ^ 1]
        for position in range(low[member], high[member]):
            kept[child[0, position]] += 1
        position = high[member]
        for source in range(read_from[member], read_from[member] + genes):
            label = other[0, source if source < genes else source - genes]
            if kept[label]:
                kept[label] -= 1
                continue
            if position == genes:
                position = 0
            child[0, position] = label
            for row in range(1, rows):
                child[row, position] = other[row, position]
            position += 1
    return children


@kernel
def splice_crossover(parents: Ints, low: Ints, high: Ints, draws: Floats) -> Ints:
    """Takes the other parent's genes between the cuts, and replaces each label too many by a random missing one."""
    members, _, genes = parents.shape
    children = parents.copy()
    surplus = np.zeros(genes, np.int64)
    missing = np.empty(genes, np.int64)
    for member in range(members):
        child = children[member, 0]
        other = parents[member ^ 1, 0]
        for position in range(low[member], high[member]):
            surplus[other[position]] += 1
            surplus[child[position]] -= 1
        gaps = 0
        for position in range(low[member], high[member]):
            if surplus[child[position]] < 0:
                surplus[child[position]] += 1
                missing[gaps] = child[position]
                gaps += 1
        for position in range(low[member], high[member]):
            child[position] = other[position]
            if surplus[other[position]] > 0:
                surplus[other[position]] -= 1
                chosen = int(draws[member, position] * gaps)
                gaps -= 1
                child[position] = missing[chosen]
                missing[chosen] = missing[gaps]
    return children


def swap(population: Ints, members: Ints, times: int, rng: Generator) -> None:
    """Exchanges two random genes in each row of these members, so many times."""
    _, rows, genes = population.shape
    swap_genes(population, members, rng.integers(genes, size=(len(members), rows, times, 2)))


@kernel
def swap_genes(population: Ints, members: Ints, positions: Ints) -> None:
    """Exchanges the genes at the given pairs of positions, in place."""
    for index, member in enumerate(members):
        for row in range(positions.shape[1]):
            genes = population[member, row]
            for turn in range(positions.shape[2]):
                one = positions[index, row, turn, 0]
                other = positions[index, row, turn, 1]
                genes[one], genes[other] = genes[other], genes[one]
