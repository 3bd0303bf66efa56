"""The skeleton that the papers' genetic algorithms share. One iteration is one generation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dueline.optimizer.control import Control
from dueline.optimizer.methods.genetic.operators import roulette, swap
from dueline.optimizer.primitives.arrays import Floats, Ints


class Generation(NamedTuple):
    """The members of one generation, and their costs."""

    genes: Ints
    costs: Floats

    def best(self, count: int) -> "Generation":
        """Returns the `count` cheapest members."""
        chosen = self.costs.argsort(kind="stable")[:count]
        return Generation(self.genes[chosen], self.costs[chosen])

    def joined(self, other: "Generation") -> "Generation":
        """Returns these members followed by the other's."""
        return Generation(np.concatenate((self.genes, other.genes)), np.concatenate((self.costs, other.costs)))


class Survival(Enum):
    """Who forms the next generation: the best of parents and children, or the one best and random immigrants."""

    BEST_OF_ALL = auto()
    BEST_AND_IMMIGRANTS = auto()


@dataclass(frozen=True, kw_only=True)
class GeneticAlgorithm:
    """A paper's operators and parameters.

    A child mutates with the chance `mutation_rate`, by one swap. Where `mutant_swaps` is given, mutants are instead
    bred beside the children, by as many swaps as it gives for the number of generations without improvement.
    """

    initialize: Callable[[int, Generator], Ints]
    evaluate: Callable[[Ints], Floats]
    select: Callable[[Floats, int, Generator], Ints] = roulette
    cross: Callable[[Ints, Generator], Ints]
    size: int
    crossover_rate: float
    mutation_rate: float
    mutant_swaps: Callable[[int], int] | None = None
    survival: Survival = Survival.BEST_OF_ALL
    initial_member: Ints | None = None

    def evolve(self, rng: Generator) -> Iterator[Generation]:
        """Yields one generation after another, without end."""
        population = self._evaluated(self.initialize(self.size, rng))
        if self.initial_member is not None:
            population = self._evaluated(self.initial_member).joined(population)
        stale = 0
        while True:
            yield population
            record = population.costs.min()
            population = population.joined(self._evaluated(self._breed(population, stale, rng)))
            if self.survival is Survival.BEST_OF_ALL:
                population = population.best(self.size)
            else:
                population = population.best(1).joined(self._evaluated(self.initialize(self.size, rng)))
            stale = 0 if population.costs.min() < record else stale + 1

    def _breed(self, population: Generation, stale: int, rng: Generator) -> Ints:
        children = population.genes[self.select(population.costs, self.size, rng)]
        crossed = 2 * round(self.crossover_rate * self.size / 2)
        children[:crossed] = self.cross(children[:crossed], rng)
        if self.mutant_swaps:
            mutants = np.arange(self.size - round(self.mutation_rate * self.size), self.size)
            swap(children, mutants, self.mutant_swaps(stale), rng)
        else:
            swap(children, np.flatnonzero(rng.random(self.size) < self.mutation_rate), 1, rng)
        return children

    def _evaluated(self, genes: Ints) -> Generation:
        return Generation(genes, self.evaluate(genes))


def search(
    evolve: Callable[[Generator], Iterator[Generation]], control: Control, generations: int, patience: int | None = None
) -> tuple[Ints, int]:
    """Returns the best member seen, and the number of generations bred.

    The paper's rule is to stop after `generations`, or after `patience` of them without improvement. A caller's limit
    replaces that rule, and a population that has run out of patience then makes way for a new one, so that no paper
    loses a comparison at equal time by standing still.
    """
    rng = np.random.default_rng(control.seed % 2**64)
    has_limit = control.time_limit is not None or control.iterations is not None
    best_cost = np.inf
    bred = 0
    while True:
        record = np.inf
        improved_at = bred
        for genes, costs in evolve(rng):
            member = costs.argmin()
            if costs[member] < record:
                record = costs[member]
                improved_at = bred
            if record < best_cost:
                best = genes[member].copy()
                best_cost = float(record)
                control.report(bred, best_cost)
            is_spent = bred - improved_at >= (patience or generations)
            if best_cost == 0 or control.should_stop(bred) or (not has_limit and (is_spent or bred >= generations)):
                return best, bred
            bred += 1
            if is_spent:
                break
