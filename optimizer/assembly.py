"""Splits a problem into independent parts, and joins their results into one validated schedule."""

import logging
import math
import time
from collections.abc import Sequence

from dueline.optimizer.cells import split_cells
from dueline.optimizer.control import MethodResult
from dueline.optimizer.errors import InvalidScheduleError
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import TOLERANCE, Schedule, meets_bound
from dueline.optimizer.validation import validate

logger = logging.getLogger(__name__)


def independent_parts(problem: Problem) -> list[Problem]:
    """Splits a problem into parts with at least one job each, whose costs add up to that of the whole."""
    if problem.jobs and (problem.objective.makespan or problem.quote_due):
        return [problem]
    return split_cells(problem)


def assemble(problem: Problem, results: Sequence[MethodResult], began: float) -> Schedule:
    """Joins the parts' results into one validated schedule. `began` is a reading of `time.monotonic`."""
    try:
        return _assemble(problem, results, began)
    except InvalidScheduleError:
        if not any(result.fallback for result in results):
            raise
        logger.exception("The search's best schedule is invalid, so the best valid one before it is returned")
    return _assemble(problem, [result.fallback() if result.fallback else result for result in results], began)


def _assemble(problem: Problem, results: Sequence[MethodResult], began: float) -> Schedule:
    entries = {name: row for result in results for name, row in result.machines.items()}
    machines = {machine.id: entries.get(machine.id, ()) for machine in problem.machines}
    due = (results[0].due if results else 0) if problem.quote_due else None
    costs = validate(problem, machines, due)
    bound = _lower_bound(results, costs.total)
    iterations = sum(result.iterations for result in results)
    seconds = time.monotonic() - began
    return Schedule(machines=machines, costs=costs, lower_bound=bound, due=due, seconds=seconds, iterations=iterations)


def _lower_bound(results: Sequence[MethodResult], cost: float) -> float | None:
    """Sums the parts' bounds if each has one. Where only rounding sets the sum apart, returns the cost."""
    bounds = [result.lower_bound for result in results if result.lower_bound is not None]
    if len(bounds) < len(results):
        return None
    bound = sum(bounds)
    if bound > cost and not math.isclose(bound, cost, rel_tol=1e-9, abs_tol=1e-4):
        raise InvalidScheduleError(f"the lower bound {bound} is above the cost {cost}")
    return cost if meets_bound(cost, bound) and abs(cost - bound) <= TOLERANCE else min(bound, cost)
