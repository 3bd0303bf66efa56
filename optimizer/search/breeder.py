"""One thread's share of the genetic algorithm: it makes a child, improves it, and starts on the next."""

import numpy as np

from dueline.optimizer.kernels.records import Shop
from dueline.optimizer.search.common_due import is_v_shaped, v_shaped_solution
from dueline.optimizer.search.operators import kicked, splice
from dueline.optimizer.search.population import Population
from dueline.optimizer.search.quoting import with_best_due, with_other_due
from dueline.optimizer.search.recipes import Recipes
from dueline.optimizer.search.refining import Refiner
from dueline.optimizer.search.rules import Start
from dueline.optimizer.search.solution import Solution
from dueline.optimizer.search.workbench import THOROUGH, Steps, Workbench

_FOUNDING_HEAT = 0.7  # in cost units
_LEAST_EFFORT, _FOUNDING_EFFORT, _FOUNDING_SHARE = 200, 2000, 1 / 200  # for each job, and of the effort so far
_FOUNDING_EFFORT_PER_JOB = 150  # for each job, times the number of jobs
_EFFORT_PER_CHILD = 12_000  # spent in Python
_FEW_JOBS = 10
_LEAST_WINDOW = 50  # places
_WHOLE_SHARE = 0.2  # of the children, whose window is the whole order: search within windows alone stalls
# The shares of the children that are no crossing: a copy of the mother, a kicked one, and a fresh V shape.
_COPY_SHARE, _KICK_SHARE, _V_SHARE = 0.15, 0.15, 0.05


class Breeder:
    """It only reads the population. Its children wait in `children` until the threads meet, so that runs repeat."""

    def __init__(self, shop: Shop, population: Population, seed: np.random.SeedSequence, first: Solution) -> None:
        self.bench = Workbench(shop, int(seed.generate_state(1, np.uint64)[0]))
        self.bench.best = first
        self.starts: list[Start] = []
        self.children: list[Solution] = []
        self._population, self._count = population, shop.job_count
        self._random = np.random.default_rng(seed)
        self._recipes, self._refiner = Recipes(self._random), Refiner(self.bench, self._random)
        self._is_v_shaped = is_v_shaped(shop, quote_due=first.due is not None)
        self._moves_due = first.due is not None and not self._is_v_shaped
        self.steps = self._breed()

    @property
    def _best(self) -> Solution:
        return min(filter(None, [self.bench.best, *self._population.members[:1]]))

    def _breed(self) -> Steps[None]:
        while True:
            child = yield from self._next_child()
            if self._moves_due:
                child = yield from with_best_due(self.bench, child)
            self.children.append(child)
            self.bench.spend(_EFFORT_PER_CHILD)
            yield
            best = self._best
            refined = yield from self._refiner.refine(best, [child, *self._population.members])
            if refined < best:
                self.children.append(refined)

    def _next_child(self) -> Steps[Solution]:
        is_founded = self._population.is_founded
        if self._is_v_shaped and (not is_founded or self._random.random() < _V_SHARE):
            effort, chance = 2 * self._founding_effort(), self._random.random()
            return v_shaped_solution(self.bench, self._best.due is not None, effort, chance)
        if self.starts:
            return self._grow(self.starts.pop(0))
        if is_founded:
            return self._cross(*self._population.parents(self._random))
        # The fewer the jobs, the sooner they cool, so a small problem can afford founders that forget their origin.
        heat = _FOUNDING_HEAT * 3 ** self._random.uniform(-1, 1 + _FEW_JOBS / self._count)
        return self._found(self._copy(self._best), heat)

    def _grow(self, start: Start) -> Steps[Solution]:
        child = self.bench.timed(start.order, start.genes, self._best.due)
        yield
        if start.trusted:
            child = self.bench.retimed(child, THOROUGH)
            self.children.append(child)
            yield
        return (yield from self._found(child, _FOUNDING_HEAT / 3 if start.trusted else _FOUNDING_HEAT))

    def _found(self, child: Solution, heat: float) -> Steps[Solution]:
        return self.bench.retimed((yield from self.bench.anneal(child, child.order, heat, self._founding_effort())))

    def _founding_effort(self) -> int:
        """Each founder gets more than the last, up to a cooling that is slow enough for so many jobs."""
        spent, enough = self.bench.effort / self._count, max(_FOUNDING_EFFORT, _FOUNDING_EFFORT_PER_JOB * self._count)
        return int(self._count * max(min(_LEAST_EFFORT + spent / 2, enough), spent * _FOUNDING_SHARE))

    def _cross(self, mother: Solution, father: Solution) -> Steps[Solution]:
        """Changes the mother within a window of places, mostly by a stretch of the father, and anneals that window."""
        bench, window, chance = self.bench, self._window(mother), self._random.random()
        if chance < _COPY_SHARE:
            child = self._copy(mother)
        elif chance < _COPY_SHARE + _KICK_SHARE:
            child = bench.timed(kicked(mother.order, window, self._random), mother.genes, mother.due)
        else:
            child = bench.timed(*splice(mother, father, window, self._random), mother.due)
        heat, effort = self._recipes.choose(bench.effort / self._count)
        focus = child.order[window.start : window.stop]
        child = bench.retimed((yield from bench.anneal(child, focus, heat, int(effort * len(focus)))))
        self._recipes.reward(max(0.0, min(mother, father).cost - child.cost - child.tolerance) / bench.cost_unit)
        return child

    def _copy(self, solution: Solution) -> Solution:
        return with_other_due(self.bench, solution, self._random) if self._moves_due else solution

    def _window(self, solution: Solution) -> range:
        """The places to work on: all of them, or some around a job that is more likely to be a costly one."""
        random, count = self._random, self._count
        if count <= 1.5 * _LEAST_WINDOW or random.random() < _WHOLE_SHARE:
            return range(count)
        size = int(_LEAST_WINDOW * (count / _LEAST_WINDOW) ** random.random())
        costs = np.minimum(solution.genes["cost"][solution.order], 2 * self.bench.cost_unit)
        odds = (costs + 0.3 * costs.mean() + solution.tolerance).cumsum()
        centre = int(odds.searchsorted(random.random() * odds[-1]))
        first = min(max(centre - int(size * random.uniform(0.25, 0.75)), 0), count - size)
        return range(first, first + size)
