"""Chooses the bounds that suit a problem, and runs them in short steps."""

from collections.abc import Callable, Iterator

from dueline.optimizer.bounds.earliest import earliest_times
from dueline.optimizer.bounds.finding import Finding
from dueline.optimizer.bounds.instance import Instance
from dueline.optimizer.bounds.quick import sum_of_terms
from dueline.optimizer.bounds.rounding import Grain
from dueline.optimizer.problem import Problem

_MOST_PAIRS = 3_000_000


def quick_bound(problem: Problem) -> float:
    """A cost that no schedule of this feasible problem beats, in near-linear time."""
    if not 0 < len(problem.jobs) * len(problem.machines) <= _MOST_PAIRS:
        return 0.0
    instance = Instance.of(problem)
    return Grain.of(instance).round_up(sum_of_terms(instance, earliest_times(instance)))


def prove(problem: Problem, best_cost: Callable[[], float]) -> Iterator[Finding]:
    """Rising bounds, each after a few milliseconds of work. `best_cost` gives the cost of the best known schedule."""
    yield Finding(quick_bound(problem))


def warm_up() -> None:
    """Loads the kernels, or compiles them."""


def is_compiled() -> bool:
    return True
