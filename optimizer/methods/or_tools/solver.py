"""Runs a model on OR-Tools' CP-SAT within the caller's limits, for `cp-sat` and `mip` alike.

One iteration is a millisecond of the solver's deterministic time. Due-date order stands in until it finds better.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from fractions import Fraction
from typing import SupportsInt

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.errors import InfeasibleError, ProblemError
from dueline.optimizer.methods.method import within_an_hour
from dueline.optimizer.problem import Problem
from dueline.optimizer.search.rounds import search
from dueline.optimizer.timing import due_date_schedule
from dueline.optimizer.validation import validate

MAX_VARIABLES = 1_000_000
POLL_SECONDS = 0.01
_RESCUE_ITERATIONS = 100

Reader = Callable[[CpSolver], MethodResult]


class _StoppedError(Exception):
    """The search was stopped before its model was built."""


class SolverModel(cp_model.CpModel):
    """A model that watches the limits while it is built. `start` is the schedule in due-date order.

    `is_exact` says that the model holds an optimal schedule at its true cost, so that its bound is the problem's.
    """

    def __init__(self, problem: Problem, control: Control) -> None:
        super().__init__()
        self.start = _first_schedule(problem, control)
        self.start_cost = validate(problem, self.start.machines, self.start.due).total
        self.is_exact = True
        self.scale = 1
        self._control = control
        self._cost_terms: list[tuple[float, IntVar]] = []
        self._variables = 0

    def checkpoint(self) -> None:
        """Abandons the building of the model if a limit has been reached."""
        if self._control.should_stop():
            raise _StoppedError

    def integer(self, low: int, high: int) -> IntVar:
        """Adds an integer variable, and checks the limits on time and size."""
        if self._variables % 256 == 0:
            self.checkpoint()
        self._variables += 1
        if self._variables > MAX_VARIABLES:
            raise ProblemError(f"the model for OR-Tools would need over {MAX_VARIABLES:,} variables")
        return self.new_int_var(low, high, "")

    def flags(self, count: int) -> list[IntVar]:
        """Adds so many binary variables."""
        return [self.integer(0, 1) for _ in range(count)]

    def add_cost(self, cost: float, amount: IntVar) -> None:
        """Adds `cost` times `amount` to the objective."""
        self._cost_terms.append((cost, amount))

    def minimize_cost(self) -> None:
        """Scales the costs to whole numbers. Where that fails the solver rounds them, and its bound is not ours."""
        costs = [cost for cost, _ in self._cost_terms]
        amounts = [amount for _, amount in self._cost_terms]
        fractions = {cost: Fraction(cost).limit_denominator(10**6) for cost in set(costs)}
        scale = math.lcm(*(fraction.denominator for fraction in fractions.values()))
        largest = sum(cost * amount.domain.max() for cost, amount in self._cost_terms)
        if scale < 2**53 / (1 + largest) and all(math.isclose(*pair, rel_tol=1e-14) for pair in fractions.items()):
            self.scale = scale
            self.minimize(LinearExpr.weighted_sum(amounts, [int(fractions[cost] * scale) for cost in costs]))
        else:
            self.is_exact = False
            self.minimize(LinearExpr.weighted_sum(amounts, costs))


def _first_schedule(problem: Problem, control: Control) -> MethodResult:
    """Returns the EDD schedule, or that of a short search if EDD leaves a job no room between periodic stops."""
    try:
        return due_date_schedule(problem)
    except InfeasibleError:
        [found] = search([problem], replace(control, iterations=_RESCUE_ITERATIONS, warm_start=None, on_progress=None))
        return MethodResult(found.machines, due=found.due)


def total(weights: Iterable[SupportsInt], variables: list[IntVar]) -> LinearExpr:
    """Returns the weighted sum of some variables."""
    return LinearExpr.weighted_sum(variables, [int(weight) for weight in weights])


def chosen(solver: CpSolver, flags: list[IntVar]) -> int:
    """Returns the index of the binary variable that is set in the solution."""
    return next(index for index, flag in enumerate(flags) if solver.value(flag))


def minimize(formulate: Callable[[Problem, SolverModel], Reader], problem: Problem, control: Control) -> MethodResult:
    """Builds a model with `formulate`, solves it, and returns the better of its solution and the EDD schedule."""
    control = within_an_hour(control)
    model = SolverModel(problem, control)
    control.report(0, model.start_cost)
    try:
        read = formulate(problem, model)
    except _StoppedError:
        return model.start
    model.minimize_cost()
    if model.proto.has_solution_hint():
        _complete_hint(model, control)
    solver = CpSolver()
    solver.parameters.num_workers = control.threads
    solver.parameters.random_seed = control.seed % 2**31
    if control.iterations is not None:
        solver.parameters.max_deterministic_time = control.iterations / 1000
        solver.parameters.interleave_search = control.threads > 1
    if not _solve(solver, model, control):
        return model.start
    found = read(solver)
    cost = validate(problem, found.machines, found.due).total
    bound = _bound(model, solver)
    iterations = round(1000 * solver.deterministic_time)
    control.report(iterations, min(cost, model.start_cost), bound)
    return replace(found if cost <= model.start_cost else model.start, lower_bound=bound, iterations=iterations)


def _complete_hint(model: SolverModel, control: Control) -> None:
    """Extends the hint to every variable, since only then is the solver certain to start from it."""
    solver = CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.stop_after_first_solution = True
    if _solve(solver, model, replace(control, on_progress=None)):
        model.proto.clear_solution_hint()
        model.proto.solution_hint.vars.extend(range(len(model.proto.variables)))
        model.proto.solution_hint.values.extend(solver.response_proto.solution)


def _solve(solver: CpSolver, model: SolverModel, control: Control) -> bool:
    """Solves on another thread, so that this one can report and take signals. Tells whether it found a solution."""
    solver.parameters.catch_sigint_signal = False
    listener = _Listener(model)
    with ThreadPoolExecutor(1) as pool:
        status = pool.submit(solver.solve, model, listener)
        try:
            while wait([status], POLL_SECONDS).not_done and not control.should_stop():
                listener.report_pending(control)
        finally:
            # A request to stop is lost if it comes before the solver has begun.
            while not status.done():
                solver.stop_search()
                wait([status], POLL_SECONDS)
    listener.report_pending(control)
    if status.result() == cp_model.MODEL_INVALID:
        raise ProblemError(f"the problem's numbers are too large for OR-Tools: {model.validate()[:80]}")
    return status.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE)


def _bound(model: SolverModel, source: "CpSolver | _Listener") -> float | None:
    return max(0.0, source.best_objective_bound) / model.scale if model.is_exact else None


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: SolverModel) -> None:
        super().__init__()
        self._model = model
        self._pending_reports: deque[tuple[int, float, float | None]] = deque()

    def on_solution_callback(self) -> None:
        """Notes a solution for the caller's thread to report."""
        cost = self.objective_value / self._model.scale
        if cost <= self._model.start_cost:
            self._pending_reports.append((round(1000 * self.deterministic_time), cost, _bound(self._model, self)))

    def report_pending(self, control: Control) -> None:
        """Reports the solutions found since the last call."""
        while self._pending_reports:
            control.report(*self._pending_reports.popleft())
