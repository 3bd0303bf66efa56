"""One thread's search state, and the kernels' operations on it."""

import threading
from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np

from dueline.optimizer.kernels.dynamic_programming.cost_curves import LINEAR_PIECE
from dueline.optimizer.kernels.dynamic_programming.sequence_dp import Layers, optimize_sequences
from dueline.optimizer.kernels.dynamic_programming.states import NODE_TOTALS, SCRATCH_CURVES, STATE, DPTable
from dueline.optimizer.kernels.evaluation.schedule_builder import build_schedule, read_setups_and_stops
from dueline.optimizer.kernels.local_search.annealing import anneal
from dueline.optimizer.kernels.records import NODE, ProblemData, new_search_state
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.search.encoding.encoder import with_common_due
from dueline.optimizer.search.improvement.neighbourhoods import fixed_sequences, job_keys
from dueline.optimizer.search.improvement.operator_selector import OperatorSelector
from dueline.optimizer.search.solution import Solution

Result = TypeVar("Result")
Steps: TypeAlias = Generator[None, None, Result]
"""Work that pauses every few milliseconds, so that its caller can read the clock and stop it."""

# The kernels count their work in units of effort, each about one job placed.
EFFORT_PER_ITERATION = 50_000
EFFORT_PER_STEP = 3 * EFFORT_PER_ITERATION
# The linear pieces that one cost curve may keep.
SHORT_CURVES = 32
LONG_CURVES = 1000

_EFFORT_PER_CALL = 3_000  # spent in Python
_MAX_STATES = 512  # for one set of jobs; fewer where a layer has several sets
# The size of the pool of curves.
_MIN_ROWS_PER_SET = 32
_ROWS_PER_PIECE = 24
_MAX_ROWS = 1_500_000


class _CurvePool(threading.local):
    """One pool of curves for each thread rather than each cell, since it is needed only during a call."""

    pool: Array = np.empty(0, LINEAR_PIECE)


_thread_local = _CurvePool()


def run_to_completion(steps: Steps[Result]) -> Result:
    """Runs pausing work to its end, and returns its result."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


class SearchContext:
    """Builds, times and improves solutions on one thread. `best` is the best one that it has seen."""

    def __init__(self, data: ProblemData, seed: int) -> None:
        self.data = data
        self.state = new_search_state(data, seed)
        self.best: Solution | None = None
        self.cost_unit = _cost_unit(data)
        self.keys = job_keys(data.job_count)
        self._loaded: Solution | None = None
        self._due: int | None = None
        self._selector = OperatorSelector(data)
        self._effort = self.state.counters["effort"]
        self._best_total = self.state.counters["best_cost"]
        self._scratch = np.zeros((2, len(self.state.entries)), np.int64)

    @property
    def effort(self) -> int:
        """The work done so far, in jobs placed."""
        return int(self._effort[0])

    def spend(self, effort: int) -> None:
        """Counts work that was done outside the kernels."""
        self._effort[0] += effort

    def build(self, permutation: Array, genes: Array, due: int | None, *, reset_idle_time: bool = False) -> Solution:
        """Builds the solution for a permutation and genes. With `reset_idle_time`, idle times are chosen afresh."""
        if due is not None and due != self._due:
            self.data = with_common_due(self.data, due)
            self._due = due
        genes = genes.copy()
        total = build_schedule(self.data, self.state, permutation, genes, reset_idle_time, self._scratch)
        self.spend(_EFFORT_PER_CALL)
        self._loaded = Solution.of(self.data, genes, total, due)
        return self._record_best(self._loaded)

    def timed(self, permutation: Array, genes: Array, due: int | None) -> Solution:
        """Builds a solution with the stops and idle times that suit the permutation."""
        return self.retimed(self.build(permutation, genes, due, reset_idle_time=True))

    def retimed(self, solution: Solution, curve_length: int = SHORT_CURVES) -> Solution:
        """Returns the same sequences with the best stops and idle times."""
        if not self.data.has_earliness and not len(self.data.modes):
            return solution
        return self.best_in_neighbourhood(solution, fixed_sequences(self.keys, solution), curve_length)

    def best_in_neighbourhood(
        self, solution: Solution, layers: Layers, curve_length: int = SHORT_CURVES, beam: float = np.inf
    ) -> Solution:
        """Returns the best solution of a neighbourhood that includes this one. `beam` is in cost units."""
        table = self._table(layers, curve_length, beam)
        for is_conservative in (False, True) if self.data.has_prep else (False,):
            rows = solution.by_machine.copy()
            genes = solution.genes.copy()
            self._load(solution)
            optimize_sequences(self.data, self.state, layers, table, is_conservative, rows, genes)
            self.spend(2 * _EFFORT_PER_CALL + len(layers.sets))
            # Two sets of jobs could, against all odds, have the same key.
            if np.bincount(rows).max() == 1:
                solution = min(self.build(rows, genes, solution.due), solution)
        return solution

    def anneal(self, solution: Solution, candidates: Array, start_temperature: float, effort: int) -> Steps[Solution]:
        """Runs simulated annealing from a solution, and returns the best one after the burn-in.

        `start_temperature` is in cost units. Only the jobs in `candidates` and their partners move.
        """
        self._load(solution)
        genes = solution.genes.copy()
        nodes = candidates.astype(NODE)
        selector = self._selector
        self._loaded = None
        steps = 1 + effort // EFFORT_PER_STEP
        for step in range(steps):
            stage = (start_temperature * self.cost_unit, step / steps, (step + 1) / steps)
            anneal(self.data, self.state, genes, selector.rows, selector.statistics, nodes, stage, 1 + effort // steps)
            selector.update_weights(self.effort)
            self.spend(_EFFORT_PER_CALL)
            if self.best is None or self._best_total[0] < self.best.cost + self.best.tie_break or step == steps - 1:
                # Summed afresh, because the kernel's running total gathers rounding errors.
                total = genes["cost"].sum() + self.data.makespan_weight * genes["finish"].max()
                solution = self._record_best(Solution.of(self.data, genes.copy(), float(total), solution.due))
            yield
        return solution

    def setups_and_stops(self, solution: Solution) -> Array:
        """Returns each job's setup time, and the mode, start and end of the stop before it."""
        self._load(solution)
        setups_and_stops = np.zeros((self.data.job_count, 4), np.int64)
        read_setups_and_stops(self.data, self.state, setups_and_stops)
        return setups_and_stops

    def _load(self, solution: Solution) -> None:
        if self._loaded is not solution:
            self.build(solution.permutation, solution.genes, solution.due)
            self._loaded = solution

    def _record_best(self, solution: Solution) -> Solution:
        self.best = min(self.best or solution, solution)
        return solution

    def _table(self, layers: Layers, curve_length: int, beam: float) -> DPTable:
        sets = len(layers.sets)
        width = int(np.diff(layers.starts).max())
        scratch = 4 * (curve_length + len(self.data.segments))
        rows = max(_MIN_ROWS_PER_SET * sets, min(_ROWS_PER_PIECE * curve_length * sets, _MAX_ROWS))
        size = SCRATCH_CURVES * scratch + rows
        if len(_thread_local.pool) < size:
            _thread_local.pool = np.empty(size, LINEAR_PIECE)
        states = np.empty((2, width, _MAX_STATES // min(width, 8)), STATE)
        totals = np.zeros((2, width), NODE_TOTALS)
        return DPTable(_thread_local.pool[:size], states, totals, scratch, curve_length, beam * self.cost_unit)


def _cost_unit(data: ProblemData) -> float:
    """Returns what it typically costs to be out by one job's length and one setup. Temperatures are its multiples."""
    durations = data.assignments["duration"]
    jobs = data.jobs
    per_tick = np.maximum(jobs["early"], jobs["late"])
    weight = per_tick.sum() / max(1, np.count_nonzero(per_tick)) + data.makespan_weight / len(data.machines)
    unit = weight * durations[durations > 0].mean() + jobs["tardy"].mean()
    if data.has_setups:
        unit += (data.machines["setup_cost"] * (data.mean_setup + data.machines["tool_change"])).mean()
    machine_cost = data.assignments["cost"].mean(where=durations > 0)
    return float(unit or max(data.modes["cost"].max(initial=data.tolerance), machine_cost))
