"""One thread's plan, and the kernels' work on it."""

from collections.abc import Generator
from itertools import pairwise
from typing import TypeAlias, TypeVar

import numpy as np

from dueline.optimizer.kernels.annealing import anneal
from dueline.optimizer.kernels.curves import STRETCH
from dueline.optimizer.kernels.loading import load, read_lead_ins
from dueline.optimizer.kernels.records import Array, Shop, new_plan
from dueline.optimizer.kernels.splitting import LEAST_SHARE, SCRATCH_CURVES, STATE, split
from dueline.optimizer.search.encoding import with_common_due
from dueline.optimizer.search.menu import Menu
from dueline.optimizer.search.solution import Solution

Result = TypeVar("Result")
Steps: TypeAlias = Generator[None, None, Result]
"""Work that pauses every few milliseconds, so that its caller can read the clock and stop it."""

EFFORT_PER_ITERATION = 60_000
QUICK, THOROUGH = 30_000, 1_000_000  # the stretches of cost curve that one split may keep

_EFFORT_PER_CALL = 3_000
EFFORT_PER_STEP = 2 * EFFORT_PER_ITERATION
_MOST_STATES = 256
_LARGEST_SHARE = 10_000


def finish(steps: Steps[Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


class Workbench:
    def __init__(self, shop: Shop, seed: int) -> None:
        self.shop = shop
        self.plan = new_plan(shop, seed)
        self.best: Solution | None = None
        self.cost_unit = _cost_unit(shop)
        self._due: int | None = None
        self._menu = Menu(shop)
        self._scratch = np.zeros((3, len(self.plan.slots)), np.int64)
        self._states = np.zeros(_MOST_STATES, STATE)

    @property
    def effort(self) -> int:
        return int(self.plan.tally["effort"][0])

    def spend(self, effort: int) -> None:
        self.plan.tally["effort"] += effort

    def load(self, order: Array, genes: Array, due: int | None, *, rethink: bool = False) -> Solution:
        """Makes the plan follow an order of priority and some genes."""
        if due is not None and due != self._due:
            self.shop, self._due = with_common_due(self.shop, due), due
        genes = genes.copy()
        self.spend(_EFFORT_PER_CALL)
        return self._note(
            Solution.of(self.shop, genes, load(self.shop, self.plan, order, genes, rethink, self._scratch), due)
        )

    def restore(self, solution: Solution) -> Solution:
        return self.load(solution.order, solution.genes, solution.due)

    def split(self, solution: Solution, stretches: int = QUICK) -> Solution:
        """The same sequences with the best stops and idle times. The plan must hold the solution, and holds the result."""
        shop = self.shop
        if not shop.has_waiting and not len(shop.modes):
            return solution
        share = min(max(LEAST_SHARE, stretches // shop.job_count), _LARGEST_SHARE)
        scratch = 2 * share + 4 * len(shop.segments)
        pool = np.empty(SCRATCH_CURVES * scratch + share * (shop.job_count + 1), STRETCH)
        for is_cautious in (False, True) if shop.is_routed or shop.has_prep else (False,):
            genes = solution.genes.copy()
            split(shop, self.plan, genes, pool, self._states, scratch, share, is_cautious)
            timed = self.load(solution.order, genes, solution.due)
            solution = self.restore(solution) if solution < timed else timed
        return solution

    def anneal(
        self, solution: Solution, focus: Array, hot: float, cold: float, effort: int, keep_start: bool = True
    ) -> Steps[Solution]:
        """The best solution on a walk from this one. The plan must hold the solution, and holds the result."""
        genes, steps = solution.genes.copy(), max(2, -(-effort // EFFORT_PER_STEP))
        temperatures = hot * (cold / hot) ** (np.arange(steps + 1) / steps)
        for step, (upper, lower) in enumerate(pairwise(temperatures)):
            if step == steps // 2 and not keep_start:
                self.plan.tally["best_cost"] = np.inf
            anneal(
                self.shop, self.plan, genes, self._menu.rows, self._menu.yields, focus, upper, lower, effort // steps
            )
            self._menu.learn()
            self.spend(_EFFORT_PER_CALL)
            total = float(self.plan.tally["best_cost"][0])
            if self.best is None or total < self.best.cost + self.best.tie_break:
                # Summed afresh, because the kernel's running total gathers rounding errors.
                total = genes["cost"].sum() + self.shop.makespan_weight * genes["finish"].max()
                self._note(Solution.of(self.shop, genes.copy(), float(total), solution.due))
            yield
        return self.load(np.argsort(genes["begin"], kind="stable"), genes, solution.due)

    def lead_ins(self, solution: Solution) -> Array:
        self.restore(solution)
        lead_ins = np.zeros((self.shop.job_count, 4), np.int64)
        read_lead_ins(self.shop, self.plan, lead_ins)
        return lead_ins

    def _note(self, solution: Solution) -> Solution:
        if self.best is None or solution < self.best:
            self.best = solution
        return solution


def _cost_unit(shop: Shop) -> float:
    """What it typically costs to be out by the length of one job. Temperatures are multiples of this."""
    durations, jobs = shop.fits["duration"], shop.jobs
    per_tick = np.maximum(jobs["early"], jobs["late"])
    weight = per_tick.sum() / max(1, np.count_nonzero(per_tick)) + shop.makespan_weight
    unit = weight * durations[durations > 0].mean() + jobs["tardy"].mean()
    return float(unit or shop.modes["cost"].max(initial=shop.tolerance))
