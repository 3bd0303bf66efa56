"""One thread's share of the genetic algorithm: it makes a child, improves it, and starts on the next."""

import numpy as np

from dueline.optimizer.kernels.records import Array, Shop
from dueline.optimizer.search.common_due import is_v_shaped, v_shaped_solution
from dueline.optimizer.search.crossover import best_of_both, splice
from dueline.optimizer.search.population import SIZE, Population
from dueline.optimizer.search.quoting import with_best_due
from dueline.optimizer.search.rules import Start
from dueline.optimizer.search.solution import Solution
from dueline.optimizer.search.workbench import THOROUGH, Steps, Workbench


class P:
    first_effort = 1000
    generations = 60
    hot = 0.3
    cold = 0.01
    reheat_low = 0.03
    reheat_high = 0.3
    window = 40
    mutate = 0.3


class Breeder:
    """It only reads the population. Its children wait in `children` until the threads meet, so that runs repeat."""

    def __init__(self, shop: Shop, population: Population, seed: np.random.SeedSequence, first: Solution) -> None:
        self.bench = Workbench(shop, int(seed.generate_state(1, np.uint64)[0]))
        self.starts: list[Start] = []
        self.children: list[Solution] = []
        self._population, self._first = population, first
        self._random = np.random.default_rng(seed)
        self._count = shop.job_count
        self._is_v_shaped = is_v_shaped(shop, first.due is not None)
        self.steps = self._breed()

    def _breed(self) -> Steps[None]:
        while True:
            if self._is_v_shaped and (not self.bench.effort or self._random.random() < 0.3):
                child = yield from v_shaped_solution(self.bench, self._first.due is not None, self._effort(self._count))
            elif self.starts:
                child = yield from self._grow(self.starts.pop(0))
            elif len(self._population.members) < SIZE:
                child = yield from self._found()
            else:
                child = yield from self._cross(*self._population.parents(self._random))
            if child.due is not None and not self._is_v_shaped:
                child = yield from with_best_due(self.bench, child)
            self.children.append(child)
            yield

    def _grow(self, start: Start) -> Steps[Solution]:
        best = self.bench.best or self._first
        child = self.bench.split(self.bench.load(start.order, start.genes, best.due, rethink=True))
        if start.trusted:
            yield
            child = self.bench.split(child, THOROUGH // 4)
            self.children.append(child)
        yield
        return (yield from self._educate(child, child.order, P.reheat_low if start.trusted else P.hot))

    def _found(self) -> Steps[Solution]:
        """A new member for a population that is not full: a melted copy of the best so far."""
        child = self._with_new_due(self.bench.best or self._first)
        return (yield from self._educate(child, child.order, P.hot, keep_start=False))

    def _cross(self, mother: Solution, father: Solution) -> Steps[Solution]:
        bench, random = self.bench, self._random
        size = int(
            np.clip(P.window * (self._count / P.window) ** random.random(), min(P.window, self._count) / 2, self._count)
        )
        first = self._window_start(mother, size)
        if random.random() < P.mutate:
            child = self._with_new_due(mother)
        else:
            cut = random.integers(size // 2 + 1)
            child = bench.split(
                bench.load(*splice(mother, father, first + cut, first + cut + size // 2), mother.due, rethink=True)
            )
        focus = child.order[first : first + size]
        hot = P.reheat_low * (P.reheat_high / P.reheat_low) ** random.random()
        child = yield from self._educate(child, focus, hot, keep_start=False)
        for parent in (mother, father):
            merged = best_of_both(child, parent)
            if merged is not None:
                child = min(child, bench.split(bench.load(*merged, child.due, rethink=True)))
        return child

    def _window_start(self, solution: Solution, size: int) -> int:
        """Where to work on a solution: anywhere, or around a job that is costly."""
        costs = solution.genes["cost"][solution.order]
        weights = (costs + 0.3 * costs.mean() + solution.tolerance).cumsum()
        centre = int(np.searchsorted(weights, self._random.random() * weights[-1]))
        return int(np.clip(centre - self._random.integers(size // 4, size - size // 4), 0, self._count - size))

    def _with_new_due(self, solution: Solution) -> Solution:
        if solution.due is None or self._is_v_shaped:
            return self.bench.restore(solution)
        step = int(float(solution.genes["finish"].max()) ** self._random.random()) * int(self._random.integers(-1, 2))
        return self.bench.split(
            self.bench.load(solution.order, solution.genes, max(0, solution.due + step), rethink=True)
        )

    def _educate(self, child: Solution, focus: Array, hot: float, keep_start: bool = True) -> Steps[Solution]:
        unit = self.bench.cost_unit
        child = yield from self.bench.anneal(
            child, focus, hot * unit, P.cold * unit, self._effort(len(focus)), keep_start
        )
        return self.bench.split(child)

    def _effort(self, jobs: int) -> int:
        """Each child gets more work than the last, so the search is good whenever it is stopped."""
        return int(jobs * max(P.first_effort, self.bench.effort / self._count / P.generations))
