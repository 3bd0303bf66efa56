"""The skeleton that the papers' genetic algorithms share. One iteration is one generation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dueline.optimizer.control import Control
from dueline.optimizer.methods.arrays import Floats, Ints
from dueline.optimizer.methods.operators import roulette, swap


class Population(NamedTuple):
    genes: Ints
    costs: Floats

    def best(self, count: int) -> "Population":
        chosen = self.costs.argsort(kind="stable")[:count]
        return Population(self.genes[chosen], self.costs[chosen])

    def joined(self, other: "Population") -> "Population":
        return Population(np.concatenate((self.genes, other.genes)), np.concatenate((self.costs, other.costs)))


class Survival(Enum):
    BEST_OF_ALL = auto()
    BEST_AND_NEWCOMERS = auto()


@dataclass(frozen=True, kw_only=True)
class Genetics:
    """A paper's operators and parameters.

    A child mutates with the chance `mutation_rate`, by one swap. Where `mutant_swaps` is given, mutants are instead
    bred beside the children, by as many swaps as it gives for the number of generations without improvement.
    """

    spawn: Callable[[int, Generator], Ints]
    price: Callable[[Ints], Floats]
    select: Callable[[Floats, int, Generator], Ints] = roulette
    cross: Callable[[Ints, Generator], Ints]
    size: int
    crossover_rate: float
    mutation_rate: float
    mutant_swaps: Callable[[int], int] | None = None
    survival: Survival = Survival.BEST_OF_ALL
    founder: Ints | None = None

    def evolve(self, rng: Generator) -> Iterator[Population]:
        population = self._priced(self.spawn(self.size, rng))
        if self.founder is not None:
            population = self._priced(self.founder).joined(population)
        stale = 0
        while True:
            yield population
            record = population.costs.min()
            population = population.joined(self._priced(self._breed(population, stale, rng)))
            if self.survival is Survival.BEST_OF_ALL:
                population = population.best(self.size)
            else:
                population = population.best(1).joined(self._priced(self.spawn(self.size, rng)))
            stale = 0 if population.costs.min() < record else stale + 1

    def _breed(self, population: Population, stale: int, rng: Generator) -> Ints:
        children = population.genes[self.select(population.costs, self.size, rng)]
        crossed = 2 * round(self.crossover_rate * self.size / 2)
        children[:crossed] = self.cross(children[:crossed], rng)
        if self.mutant_swaps:
            mutants = np.arange(self.size - round(self.mutation_rate * self.size), self.size)
            swap(children, mutants, self.mutant_swaps(stale), rng)
        else:
            swap(children, np.flatnonzero(rng.random(self.size) < self.mutation_rate), 1, rng)
        return children

    def _priced(self, genes: Ints) -> Population:
        return Population(genes, self.price(genes))


def search(
    evolve: Callable[[Generator], Iterator[Population]], control: Control, generations: int, patience: int | None = None
) -> tuple[Ints, int]:
    """The best member seen, and the number of generations bred.

    The paper's rule is to stop after `generations`, or after `patience` of them without improvement. A caller's limit
    replaces that rule, and a population that has run out of patience then makes way for a new one, so that no paper
    loses a comparison at equal time by standing still.
    """
    rng = np.random.default_rng(control.seed % 2**64)
    has_limit = control.time_limit is not None or control.iterations is not None
    best_cost, bred = np.inf, 0
    while True:
        record, improved_at = np.inf, bred
        for genes, costs in evolve(rng):
            member = costs.argmin()
            if costs[member] < record:
                record, improved_at = costs[member], bred
            if record < best_cost:
                best, best_cost = genes[member].copy(), float(record)
                control.report(bred, best_cost)
            is_spent = bred - improved_at >= (patience or generations)
            if best_cost == 0 or control.should_stop(bred) or (not has_limit and (is_spent or bred >= generations)):
                return best, bred
            bred += 1
            if is_spent:
                break
