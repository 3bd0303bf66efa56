"""Improves the best solution by dynamic programming, for as large a share of the time as that earns."""

from collections.abc import Sequence

import numpy as np

from dueline.optimizer.search.context import SearchContext, Steps
from dueline.optimizer.search.improvement.neighbourhoods import (
    prefix_sets,
    recombination_neighbourhood,
    reinsertion_neighbourhood,
)
from dueline.optimizer.search.solution import Solution

_MAX_JOBS = 3000  # beyond that, one pass would keep the caller waiting
_RECOMBINATION_WINDOW = 400  # positions
# In positions, and as a share of all of them.
_MIN_REINSERTION_WINDOW = 40
_REINSERTION_WINDOW_SHARE = 1 / 12
# In positions; see `reinsertion_neighbourhood`.
_REACH = 10
_SWAP_REACH = 4
_BEAM = 1.5  # cost units
# An operator's share of all effort.
_MIN_SHARE = 0.02
_FIRST_SHARE = 0.12
_MAX_SHARE = 0.3
# With these factors a share holds steady where about one pass in eight pays.
_GROWTH = 1.4
_DECAY = 0.95


class _EffortBudget:
    """The effort that one operator may still spend. Its share of all effort grows when it succeeds."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._share = _FIRST_SHARE
        self._balance = 0.0
        self._seen = 0

    def has_credit(self) -> bool:
        """Adds the operator's share of the effort since the last call, and tells whether it may run."""
        effort = self._context.effort
        self._balance = self._balance + self._share * (effort - self._seen)
        self._seen = effort
        return self._balance > 0

    def charge(self, has_improved: bool) -> None:
        """Deducts the effort of a run, and adapts the operator's share to its success."""
        self._balance -= self._context.effort - self._seen
        self._share = min(self._share * _GROWTH, _MAX_SHARE) if has_improved else max(self._share * _DECAY, _MIN_SHARE)


class DPImprover:
    """Searches two large neighbourhoods of a solution: recombination with others, and reinsertion of jobs."""

    def __init__(self, context: SearchContext, rng: np.random.Generator) -> None:
        self._context = context
        self._rng = rng
        self._count = context.data.job_count
        self._recombination_budget = _EffortBudget(context)
        self._reinsertion_budget = _EffortBudget(context)
        self._searched_sets = np.zeros(self._count + 1, np.int64)  # the prefixes at which reinsertion was tried

    def improve(self, best: Solution, others: Sequence[Solution]) -> Steps[Solution]:
        """Recombines the best sequence from all these solutions, then tries reinsertions where it has changed."""
        context = self._context
        count = self._count
        if not 2 < count <= _MAX_JOBS:
            return best
        if len(context.data.machines) == 1 and self._recombination_budget.has_credit():
            positions = self._around(int(self._rng.integers(count)), _RECOMBINATION_WINDOW)
            before = best
            best = context.best_in_neighbourhood(
                best, recombination_neighbourhood(context.keys, best, others, positions)
            )
            self._recombination_budget.charge(best < before)
            yield
        while self._reinsertion_budget.has_credit():
            sets = prefix_sets(context.keys, best)
            unsearched = np.flatnonzero(sets != self._searched_sets)
            if not len(unsearched):
                break
            positions = self._around(
                self._rng.choice(unsearched), max(_MIN_REINSERTION_WINDOW, int(count * _REINSERTION_WINDOW_SHARE))
            )
            self._searched_sets[positions.start : positions.stop + 1] = sets[positions.start : positions.stop + 1]
            layers = reinsertion_neighbourhood(context.keys, best, context.data, positions, _REACH, _SWAP_REACH)
            before = best
            best = context.best_in_neighbourhood(best, layers, beam=_BEAM)
            self._reinsertion_budget.charge(best < before)
            yield
        return best

    def _around(self, position: int, size: int) -> range:
        first = max(0, min(int(position) - size // 2, self._count - size))
        return range(first, min(first + size, self._count))
