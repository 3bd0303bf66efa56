"""Chooses the common due date of a shop's solution."""

import numpy as np

from dueline.optimizer.shop.context import ShopContext
from dueline.optimizer.shop.solution import ShopSolution


def with_best_due(context: ShopContext, solution: ShopSolution) -> ShopSolution:
    """Returns the solution with the earliest of the cheapest due dates for its times, or for its earliest times."""
    nodes = solution.nodes.copy()
    nodes["target_end"] = 0
    candidates = [solution]
    for timed in (solution, context.build(nodes, solution.ranks, solution.due)):
        candidates.append(context.without_earliness(context.load_exactly(timed, _cheapest_due(context, timed))))
    return min(candidates)


def with_other_due(context: ShopContext, solution: ShopSolution) -> ShopSolution:
    """Returns the same sequences for a due date nearby or far away, around which others may do better."""
    rng = context.rng
    step = int(float(solution.nodes["end"].max()) ** rng.random()) * int(rng.integers(-1, 2))
    nodes = solution.nodes.copy()
    nodes["target_end"] = np.maximum(0, nodes["target_end"] + min(step, 0))
    return context.without_earliness(context.build(nodes, solution.ranks, max(0, (solution.due or 0) + step)))


def _cheapest_due(context: ShopContext, solution: ShopSolution) -> int:
    """The cost is linear between two ends, so the best date is 0 or an end."""
    by_end = np.argsort(solution.nodes["end"])
    ends = solution.nodes["end"][by_end].astype(float)
    operations = context.data.operations[by_end]
    dues = np.append(0, ends)
    done = ends.searchsorted(dues, "right")

    def total(values: np.ndarray) -> np.ndarray:
        return np.append(0, values.cumsum())

    early, early_ends, late, late_ends, tardy = (
        total(operations[name] * factor)
        for name, factor in (("early", 1), ("early", ends), ("late", 1), ("late", ends), ("tardy", 1))
    )
    costs = dues * early[done] - early_ends[done] + late_ends[-1] - late_ends[done] - dues * (late[-1] - late[done])
    costs += tardy[-1] - tardy[done]
    return int(dues[np.argmax(costs <= costs.min() + solution.tolerance)])
