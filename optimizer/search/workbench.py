"""One thread's plan, and the kernels' work on it."""

import threading
from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np

from dueline.optimizer.kernels.annealing import anneal
from dueline.optimizer.kernels.curves import STRETCH
from dueline.optimizer.kernels.loading import load, read_lead_ins
from dueline.optimizer.kernels.records import NODE, Array, Shop, new_plan
from dueline.optimizer.kernels.sequencing import Layers, sequence
from dueline.optimizer.kernels.states import NODE_TOTALS, SCRATCH_CURVES, STATE, Table
from dueline.optimizer.search.encoding import with_common_due
from dueline.optimizer.search.layers import job_keys, only
from dueline.optimizer.search.menu import Menu
from dueline.optimizer.search.solution import Solution

Result = TypeVar("Result")
Steps: TypeAlias = Generator[None, None, Result]
"""Work that pauses every few milliseconds, so that its caller can read the clock and stop it."""

# The kernels count their work in units of effort, each about one job placed.
EFFORT_PER_ITERATION = 50_000
EFFORT_PER_STEP = 3 * EFFORT_PER_ITERATION
QUICK, THOROUGH = 32, 1000  # the stretches that one cost curve may keep

_EFFORT_PER_CALL = 3_000  # spent in Python
_MOST_STATES = 512  # for one set of jobs; fewer where a layer has several sets
# The size of the pool of curves.
_LEAST_ROWS_PER_SET, _ROWS_PER_STRETCH, _MOST_ROWS = 32, 24, 1_500_000


class _Memory(threading.local):
    """One pool of curves for each thread rather than each cell, since it is needed only during a call."""

    pool: Array = np.empty(0, STRETCH)


_memory = _Memory()


def finish(steps: Steps[Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


class Workbench:
    """`best` is the best solution that any of its work has passed through."""

    def __init__(self, shop: Shop, seed: int) -> None:
        self.shop = shop
        self.plan = new_plan(shop, seed)
        self.best: Solution | None = None
        self.cost_unit = _cost_unit(shop)
        self.keys = job_keys(shop.job_count)
        self._held: Solution | None = None
        self._due: int | None = None
        self._menu = Menu(shop)
        self._effort, self._best_total = self.plan.tally["effort"], self.plan.tally["best_cost"]
        self._scratch = np.zeros((3, len(self.plan.slots)), np.int64)

    @property
    def effort(self) -> int:
        return int(self._effort[0])

    def spend(self, effort: int) -> None:
        self._effort[0] += effort

    def build(self, order: Array, genes: Array, due: int | None, *, rethink: bool = False) -> Solution:
        """The solution for an order of priority and some genes. With `rethink`, the idle times are chosen afresh."""
        if due is not None and due != self._due:
            self.shop, self._due = with_common_due(self.shop, due), due
        genes = genes.copy()
        total = load(self.shop, self.plan, order, genes, rethink, self._scratch)
        self.spend(_EFFORT_PER_CALL)
        self._held = Solution.of(self.shop, genes, total, due)
        return self._note(self._held)

    def timed(self, order: Array, genes: Array, due: int | None) -> Solution:
        """Like `build`, but with the stops and idle times that suit the order."""
        return self.retimed(self.build(order, genes, due, rethink=True))

    def retimed(self, solution: Solution, curve_length: int = QUICK) -> Solution:
        """The same sequences with the best stops and idle times."""
        if not self.shop.has_waiting and not len(self.shop.modes):
            return solution
        return self.best_among(solution, only(self.keys, solution), curve_length)

    def best_among(
        self, solution: Solution, layers: Layers, curve_length: int = QUICK, beam: float = np.inf
    ) -> Solution:
        """The best of a family of orders that includes the solution's. `beam` is in cost units."""
        table = self._table(layers, curve_length, beam)
        for is_cautious in (False, True) if self.shop.is_routed or self.shop.has_prep else (False,):
            rows, genes = solution.rows.copy(), solution.genes.copy()
            self._hold(solution)
            sequence(self.shop, self.plan, layers, table, is_cautious, rows, genes)
            self.spend(2 * _EFFORT_PER_CALL + len(layers.sets))
            # Two sets of jobs could, against all odds, have the same key.
            if np.bincount(rows).max() == 1:
                solution = min(
                    self.build(solution.order if self.shop.is_routed else rows, genes, solution.due), solution
                )
        return solution

    def anneal(self, solution: Solution, focus: Array, heat: float, effort: int) -> Steps[Solution]:
        """The best solution of a walk from this one, once it has melted.

        The walk starts at a temperature of `heat` cost units, and moves only the jobs in `focus` and their partners.
        """
        self._hold(solution)
        genes, nodes, menu, self._held = solution.genes.copy(), focus.astype(NODE), self._menu, None
        steps = 1 + effort // EFFORT_PER_STEP
        for step in range(steps):
            stage = (heat * self.cost_unit, step / steps, (step + 1) / steps)
            anneal(self.shop, self.plan, genes, menu.rows, menu.yields, nodes, stage, 1 + effort // steps)
            menu.learn(self.effort)
            self.spend(_EFFORT_PER_CALL)
            if self.best is None or self._best_total[0] < self.best.cost + self.best.tie_break or step == steps - 1:
                # Summed afresh, because the kernel's running total gathers rounding errors.
                total = genes["cost"].sum() + self.shop.makespan_weight * genes["finish"].max()
                solution = self._note(Solution.of(self.shop, genes.copy(), float(total), solution.due))
            yield
        return solution

    def lead_ins(self, solution: Solution) -> Array:
        """For each job its setup, and the mode, start and end of the stop before it."""
        self._hold(solution)
        lead_ins = np.zeros((self.shop.job_count, 4), np.int64)
        read_lead_ins(self.shop, self.plan, lead_ins)
        return lead_ins

    def _hold(self, solution: Solution) -> None:
        if self._held is not solution:
            self.build(solution.order, solution.genes, solution.due)
            self._held = solution

    def _note(self, solution: Solution) -> Solution:
        self.best = min(self.best or solution, solution)
        return solution

    def _table(self, layers: Layers, curve_length: int, beam: float) -> Table:
        sets, width = len(layers.sets), int(np.diff(layers.starts).max())
        scratch = 4 * (curve_length + len(self.shop.segments))
        rows = max(_LEAST_ROWS_PER_SET * sets, min(_ROWS_PER_STRETCH * curve_length * sets, _MOST_ROWS))
        size = SCRATCH_CURVES * scratch + rows
        if len(_memory.pool) < size:
            _memory.pool = np.empty(size, STRETCH)
        states, totals = np.empty((2, width, _MOST_STATES // min(width, 8)), STATE), np.zeros((2, width), NODE_TOTALS)
        return Table(_memory.pool[:size], states, totals, scratch, curve_length, beam * self.cost_unit)


def _cost_unit(shop: Shop) -> float:
    """What it typically costs to be out by the length of one job. Temperatures are multiples of this."""
    durations, jobs = shop.fits["duration"], shop.jobs
    per_tick = np.maximum(jobs["early"], jobs["late"])
    weight = per_tick.sum() / max(1, np.count_nonzero(per_tick)) + shop.makespan_weight / len(shop.machines)
    unit = weight * durations[durations > 0].mean() + jobs["tardy"].mean()
    return float(unit or shop.modes["cost"].max(initial=shop.tolerance))
