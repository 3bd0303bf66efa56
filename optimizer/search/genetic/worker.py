"""One thread's share of the genetic algorithm: it makes a child, improves it, and starts on the next."""

import numpy as np

from dueline.optimizer.kernels.records import ProblemData
from dueline.optimizer.search.construction.common_due import is_v_shaped, v_shaped_solution
from dueline.optimizer.search.construction.dispatching_rules import StartingPoint
from dueline.optimizer.search.context import LONG_CURVES, SearchContext, Steps
from dueline.optimizer.search.genetic.annealing_bandit import AnnealingBandit
from dueline.optimizer.search.genetic.operators import order_crossover, perturbed
from dueline.optimizer.search.genetic.population import Population
from dueline.optimizer.search.improvement.dp_improver import DPImprover
from dueline.optimizer.search.improvement.due_date_assignment import with_best_due, with_other_due
from dueline.optimizer.search.solution import Solution

_INITIAL_TEMPERATURE = 0.7  # in cost units
# The annealing of an initial solution: effort for each job, and a share of the effort so far.
_MIN_EFFORT = 200
_INITIAL_EFFORT = 2000
_INITIAL_EFFORT_SHARE = 1 / 200
_INITIAL_EFFORT_PER_JOB = 150  # for each job, times the number of jobs
_EFFORT_PER_CHILD = 12_000  # spent in Python
_FEW_JOBS = 10
_MIN_WINDOW = 50  # positions
_FULL_WINDOW_SHARE = 0.2  # of the children, whose window is the whole permutation: search within windows alone stalls
# The shares of the children that are made without crossover: a copy of a parent, a perturbed one, and a fresh V shape.
_COPY_SHARE = 0.15
_PERTURBATION_SHARE = 0.15
_V_SHAPE_SHARE = 0.05


class GAWorker:
    """Makes and improves children on one thread.

    It only reads the population. Its children wait in `children` until the threads meet, so that runs repeat.
    """

    def __init__(
        self, data: ProblemData, population: Population[Solution], seed: np.random.SeedSequence, first: Solution
    ) -> None:
        self.context = SearchContext(data, int(seed.generate_state(1, np.uint64)[0]))
        self.context.best = first
        self.starts: list[StartingPoint] = []
        self.children: list[Solution] = []
        self._population = population
        self._count = data.job_count
        self._rng = np.random.default_rng(seed)
        self._bandit = AnnealingBandit(self._rng)
        self._improver = DPImprover(self.context, self._rng)
        self._is_v_shaped = is_v_shaped(data, quote_due=first.due is not None)
        self._moves_due = first.due is not None and not self._is_v_shaped
        self.steps = self._generate_children()

    @property
    def _best(self) -> Solution:
        return min(filter(None, [self.context.best, *self._population.members[:1]]))

    def _generate_children(self) -> Steps[None]:
        while True:
            child = yield from self._next_child()
            if self._moves_due:
                child = yield from with_best_due(self.context, child)
            self.children.append(child)
            self.context.spend(_EFFORT_PER_CHILD)
            yield
            best = self._best
            improved = yield from self._improver.improve(best, [child, *self._population.members])
            if improved < best:
                self.children.append(improved)

    def _next_child(self) -> Steps[Solution]:
        is_initialized = self._population.is_initialized
        if self._is_v_shaped and (not is_initialized or self._rng.random() < _V_SHAPE_SHARE):
            effort = 2 * self._initial_effort()
            draw = self._rng.random()
            return v_shaped_solution(self.context, self._best.due is not None, effort, draw)
        if self.starts:
            return self._from_starting_point(self.starts.pop(0))
        if is_initialized:
            return self._offspring(*self._population.parents(self._rng))
        # The fewer the jobs, the sooner they cool, so a small problem can afford to start far from the best solution.
        start_temperature = _INITIAL_TEMPERATURE * 3 ** self._rng.uniform(-1, 1 + _FEW_JOBS / self._count)
        return self._initial_solution(self._copy(self._best), start_temperature)

    def _from_starting_point(self, start: StartingPoint) -> Steps[Solution]:
        child = self.context.timed(start.permutation, start.genes, self._best.due)
        yield
        if start.trusted:
            child = self.context.retimed(child, LONG_CURVES)
            self.children.append(child)
            yield
        return (
            yield from self._initial_solution(
                child, _INITIAL_TEMPERATURE / 3 if start.trusted else _INITIAL_TEMPERATURE
            )
        )

    def _initial_solution(self, child: Solution, start_temperature: float) -> Steps[Solution]:
        return self.context.retimed(
            (yield from self.context.anneal(child, child.permutation, start_temperature, self._initial_effort()))
        )

    def _initial_effort(self) -> int:
        """Returns the effort for an initial solution. It grows, up to a cooling slow enough for so many jobs."""
        spent = self.context.effort / self._count
        enough = max(_INITIAL_EFFORT, _INITIAL_EFFORT_PER_JOB * self._count)
        return int(self._count * max(min(_MIN_EFFORT + spent / 2, enough), spent * _INITIAL_EFFORT_SHARE))

    def _offspring(self, first_parent: Solution, second_parent: Solution) -> Steps[Solution]:
        """Changes the first parent within a window of positions, mostly by crossover, and anneals that window."""
        context = self.context
        window = self._window(first_parent)
        draw = self._rng.random()
        if draw < _COPY_SHARE:
            child = self._copy(first_parent)
        elif draw < _COPY_SHARE + _PERTURBATION_SHARE:
            child = context.timed(
                perturbed(first_parent.permutation, window, self._rng), first_parent.genes, first_parent.due
            )
        else:
            child = context.timed(*order_crossover(first_parent, second_parent, window, self._rng), first_parent.due)
        start_temperature, effort = self._bandit.choose(context.effort / self._count)
        candidates = child.permutation[window.start : window.stop]
        child = context.retimed(
            (yield from context.anneal(child, candidates, start_temperature, int(effort * len(candidates))))
        )
        self._bandit.reward(
            max(0.0, min(first_parent, second_parent).cost - child.cost - child.tolerance) / context.cost_unit
        )
        return child

    def _copy(self, solution: Solution) -> Solution:
        return with_other_due(self.context, solution, self._rng) if self._moves_due else solution

    def _window(self, solution: Solution) -> range:
        """Chooses the positions to work on: all of them, or some around a job that is likely to be a costly one."""
        rng = self._rng
        count = self._count
        if count <= 1.5 * _MIN_WINDOW or rng.random() < _FULL_WINDOW_SHARE:
            return range(count)
        size = int(_MIN_WINDOW * (count / _MIN_WINDOW) ** rng.random())
        costs = np.minimum(solution.genes["cost"][solution.permutation], 2 * self.context.cost_unit)
        cumulative_weights = (costs + 0.3 * costs.mean() + solution.tolerance).cumsum()
        centre = int(cumulative_weights.searchsorted(rng.random() * cumulative_weights[-1]))
        first = min(max(centre - int(size * rng.uniform(0.25, 0.75)), 0), count - size)
        return range(first, first + size)
