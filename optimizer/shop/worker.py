"""One thread's share of a shop's genetic algorithm."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from dueline.optimizer.search.context import Steps
from dueline.optimizer.search.genetic.population import Population
from dueline.optimizer.shop.capacity_planning import CapacityPlan
from dueline.optimizer.shop.context import ShopContext
from dueline.optimizer.shop.dispatching import Dispatcher, PriorityRule
from dueline.optimizer.shop.job_shop import TabuSearch, is_job_shop
from dueline.optimizer.shop.local_search import Annealer
from dueline.optimizer.shop.quoting import with_best_due, with_other_due
from dueline.optimizer.shop.routings import Routings
from dueline.optimizer.shop.solution import ShopSolution

# Rules are evolved for a number of trials that grows with the shop, but within a share of the limit.
_RULE_TRIALS_PER_OPERATION = 1.5
_RULE_SHARE = 0.25
_OUTCLASSED = 0.5  # no rule catches up with a schedule that costs less than this share of the best one's
_LEAD_FACTORS = (1.2, 1.7, 2.5, 3.5)
_FEWEST_ORDERS_TO_PLAN = 30
_SWEEPS_PER_TRIAL = 3
_SWEEPS_PER_PLAN = 100
_FOUNDER_NOISE = 2.5  # on the orders' priorities

_LARGE = 250  # operations; a larger shop affords too few runs of annealing for a population
_SHORTEST_RUN = 1000  # effort for each operation
_DEEP_RUN = 100_000  # the same, of a run that has the time to cool down from the highest temperature
_HOTTEST = 12.0
_HOTTEST_WHEN_LARGE = 4.0  # its runs must keep most of what they start from
_COOLEST = 0.07
_LEAST_PATIENCE = 1000  # steps of tabu search, to which this share of all steps so far is added
_PATIENCE_SHARE = 0.002


@dataclass
class SharedKnowledge:
    """What the workers read during a round. It changes only between rounds."""

    routings: Routings
    best: ShopSolution
    rule: PriorityRule
    population: Population[ShopSolution] = field(default_factory=Population)
    progress: float = 0  # the share of the whole search's limit that is used up


class ShopWorker:
    """Evolves dispatching rules first, and then schedules. `steps` pauses every few milliseconds."""

    def __init__(self, context: ShopContext, shared: SharedKnowledge, warm_start: ShopSolution | None) -> None:
        self.context = context
        self.rule = shared.rule
        self.children: list[ShopSolution] = []
        self._shared = shared
        self._dispatcher = Dispatcher(context, shared.routings)
        self._annealer = Annealer(context)
        is_plain = is_job_shop(context.data) and not context.encoding.problem.quote_due
        self._tabu_search = TabuSearch(context) if is_plain else None
        self._orders = int(shared.routings.orders.max()) + 1
        self._effort_limit = math.inf
        self.steps = self._run(warm_start)

    def begin_round(self) -> None:
        """Takes over the best rule, and estimates the effort that the whole search will give this worker."""
        self.rule = min(self.rule, self._shared.rule, key=lambda rule: rule.cost)
        if self._shared.progress > 0.02 and self.context.effort:
            self._effort_limit = self.context.effort / self._shared.progress

    def _run(self, warm_start: ShopSolution | None) -> Steps[None]:
        if warm_start:
            self.children.append((yield from self._anneal(warm_start, is_repair=True)))
        yield from self._evolve_rules()
        while True:
            child = yield from self._new_child()
            self.children.append((yield from self._improve(child)))
            yield

    @property
    def _best(self) -> ShopSolution:
        return min(self._shared.best, self.context.best or self._shared.best)

    def _evolve_rules(self) -> Steps[None]:
        """Mutates the best rule, and gives it the starts of a capacity plan as that takes shape."""
        context = self.context
        routings = self._shared.routings
        is_planned = routings.has_due_dates and self._orders >= _FEWEST_ORDERS_TO_PLAN
        # Where there is time to spare, keeping to the due dates beats any index.
        for lead_factor in _LEAD_FACTORS if routings.has_due_dates else ():
            context.without_earliness(self._dispatcher.by_due_date(lead_factor * context.rng.uniform(1, 1.3)))
            yield
        plan = None
        for trial in range(0 if self._tabu_search else int(_RULE_TRIALS_PER_OPERATION * context.data.size)):
            if self._best.cost < _OUTCLASSED * self.rule.cost or self._shared.progress >= _RULE_SHARE:
                break
            if is_planned and trial % 3 == 2:
                if plan is None or plan.sweeps >= _SWEEPS_PER_PLAN:
                    plan = CapacityPlan(context, routings, self._best)
                for _ in range(_SWEEPS_PER_TRIAL):
                    yield from plan.sweep()
                rule = replace(self.rule, planned_starts=plan.starts)
            else:
                rule = self.rule.with_other_parameters(context.rng)
            solution = yield from self._dispatcher.run(rule)
            if solution.cost <= self.rule.cost:
                self.rule = replace(rule, cost=solution.cost)

    def _new_child(self) -> Steps[ShopSolution]:
        """Returns the solution to improve next."""
        context = self.context
        population = self._shared.population
        if (context.data.size > _LARGE and not self._tabu_search) or not (population.members or self.children):
            child = self._best
        elif population.is_initialized:
            child = self._cross(*population.parents(context.rng))
        else:
            offsets = context.rng.normal(0, _FOUNDER_NOISE * context.rng.random(), self._orders)
            child = yield from self._dispatcher.run(replace(self.rule, offsets=offsets))
        return child if child.due is None else with_other_due(context, child)

    def _cross(self, mother: ShopSolution, father: ShopSolution) -> ShopSolution:
        """Relinks two parents: each order starts somewhere between its times in the one and in the other."""
        rng = self.context.rng
        kind = rng.integers(3)  # each order has the same share, all from one parent, or a share of its own
        shares = rng.random(self._orders) if kind else np.full(self._orders, rng.uniform(0.3, 0.7))
        shares = (shares.round() if kind == 1 else shares)[self._shared.routings.orders]
        nodes = np.where(rng.random(len(shares)) < shares, mother.nodes, father.nodes)
        starts = shares * mother.nodes["start"] + (1 - shares) * father.nodes["start"]
        return self.context.build(nodes, starts.astype(np.int64), mother.due)

    def _improve(self, solution: ShopSolution) -> Steps[ShopSolution]:
        """Improves a child. The tabu search knows no resources, so annealing then fits its result to them."""
        if self._tabu_search:
            patience = int(_LEAST_PATIENCE + _PATIENCE_SHARE * self._tabu_search.steps)
            solution = yield from self._tabu_search.run(solution, patience)
            if not self.context.data.has_resources:
                return solution
        solution = yield from self._anneal(solution)
        if self.context.data.has_earliness:
            solution = min(solution, self.context.without_earliness(self.context.load(solution)))
        return solution if solution.due is None else with_best_due(self.context, solution)

    def _anneal(self, solution: ShopSolution, *, is_repair: bool = False) -> Steps[ShopSolution]:
        """Anneals for a share of the effort so far that grows with the shop, so that it can be stopped at any time."""
        context = self.context
        size = context.data.size
        growth = 0 if self._tabu_search else min(1.0, (size / _LARGE) ** 2)
        planned = max(_SHORTEST_RUN * size, growth * context.effort)

        def effort(spent: int) -> float:
            # A run that would leave too little for another takes all that is left.
            left = 0.98 * self._effort_limit - context.effort + spent
            return left if 0 < left < 2 * planned else planned

        depth = effort(0) / (_DEEP_RUN * size) * (1 + _LARGE / size)
        hottest = (_HOTTEST_WHEN_LARGE if size > _LARGE else _HOTTEST) * min(1, math.sqrt(depth))
        first = _COOLEST if is_repair else max(2 * _COOLEST, hottest * context.rng.uniform(0.25, 1))
        return self._annealer.run(solution, first, _COOLEST, effort)
