"""Chooses the common due date for given sequences."""

import numpy as np

from dueline.optimizer.search.solution import Solution
from dueline.optimizer.search.workbench import Steps, Workbench

_MOST_CANDIDATES = 12


def with_best_due(bench: Workbench, solution: Solution) -> Steps[Solution]:
    """Tries the jobs' ends as due dates, and then ever smaller steps."""

    def timed_for(due: int) -> Solution:
        return bench.timed(solution.order, solution.genes, max(0, due))

    ends = np.sort(solution.genes["finish"])
    for due in ends[:: 1 + len(ends) // _MOST_CANDIDATES].tolist():
        solution = min(solution, timed_for(due))
        yield
    step = 1 << int(ends[-1]).bit_length()
    while step:
        before = solution
        for due in ((before.due or 0) - step, (before.due or 0) + step):
            solution = min(solution, timed_for(due))
            yield
        if solution is before:
            step >>= 1
    return solution


def with_other_due(bench: Workbench, solution: Solution, random: np.random.Generator) -> Solution:
    """The same order for a due date nearby or far away, around which other orders may do better."""
    step = int(float(solution.genes["finish"].max()) ** random.random()) * int(random.integers(-1, 2))
    return bench.timed(solution.order, solution.genes, max(0, (solution.due or 0) + step))
