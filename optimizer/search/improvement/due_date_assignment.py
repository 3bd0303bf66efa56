"""Due-date assignment: chooses the common due date for given sequences."""

import numpy as np

from dueline.optimizer.search.context import SearchContext, Steps
from dueline.optimizer.search.solution import Solution

_MAX_CANDIDATES = 12
_MAX_STRIDES = 32  # of one length; among dates whose costs differ only by rounding, a walk can go round in circles


def with_best_due(context: SearchContext, solution: Solution) -> Steps[Solution]:
    """Tries the jobs' ends as due dates, and then ever smaller steps."""

    def timed_for(due: int) -> Solution:
        return context.timed(solution.permutation, solution.genes, max(0, due))

    last_end = int(solution.genes["finish"].max())
    for due in _some_ends(solution):
        solution = min(solution, timed_for(due))
        yield
    for bits in range(last_end.bit_length(), -1, -1):
        for _ in range(_MAX_STRIDES):
            before = solution
            for due in ((before.due or 0) - 2**bits, (before.due or 0) + 2**bits):
                solution = min(solution, timed_for(due))
                yield
            if solution is before:
                break
    return solution


def with_due_for_its_times(context: SearchContext, solution: Solution) -> Solution:
    """Moves the due date alone. `with_best_due` can miss this where its idle times are only a guess."""
    if solution.due is None:
        return solution
    return min(solution, *(context.build(solution.permutation, solution.genes, due) for due in _some_ends(solution)))


def with_other_due(context: SearchContext, solution: Solution, rng: np.random.Generator) -> Solution:
    """Times the same sequences for a random due date, near or far, around which others may do better."""
    step = int(float(solution.genes["finish"].max()) ** rng.random()) * int(rng.integers(-1, 2))
    return context.timed(solution.permutation, solution.genes, max(0, (solution.due or 0) + step))


def _some_ends(solution: Solution) -> list[int]:
    ends: list[int] = np.sort(solution.genes["finish"]).tolist()
    return ends[:: 1 + len(ends) // _MAX_CANDIDATES]
