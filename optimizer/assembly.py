"""Takes a problem apart, and puts the outcomes of its parts together as one validated schedule."""

import math
import time
from collections.abc import Sequence

from dueline.optimizer.cells import split_cells
from dueline.optimizer.control import Outcome
from dueline.optimizer.errors import InvalidScheduleError
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Schedule, meets_bound
from dueline.optimizer.validation import validate


def independent_parts(problem: Problem) -> list[Problem]:
    """Problems with at least one job each, whose costs add up to that of the whole."""
    if problem.jobs and (problem.objective.makespan or problem.quote_due):
        return [problem]
    return split_cells(problem)


def assemble(problem: Problem, outcomes: Sequence[Outcome], began: float) -> Schedule:
    """`began` is a reading of `time.monotonic`."""
    entries = {name: row for outcome in outcomes for name, row in outcome.machines.items()}
    machines = {machine.id: entries.get(machine.id, ()) for machine in problem.machines}
    due = (outcomes[0].due if outcomes else 0) if problem.quote_due else None
    costs = validate(problem, machines, due)
    bound, iterations = _lower_bound(outcomes, costs.total), sum(outcome.iterations for outcome in outcomes)
    seconds = time.monotonic() - began
    return Schedule(machines=machines, costs=costs, lower_bound=bound, due=due, seconds=seconds, iterations=iterations)


def _lower_bound(outcomes: Sequence[Outcome], cost: float) -> float | None:
    """The sum of the parts' bounds if each has one, and exactly the cost where only rounding sets the two apart."""
    bounds = [outcome.lower_bound for outcome in outcomes if outcome.lower_bound is not None]
    if len(bounds) < len(outcomes):
        return None
    bound = sum(bounds)
    if bound > cost and not math.isclose(bound, cost, rel_tol=1e-9, abs_tol=1e-4):
        raise InvalidScheduleError(f"the lower bound {bound} is above the cost {cost}")
    return cost if meets_bound(cost, bound) else bound
