"""Improves the best solution by dynamic programming, for as large a share of the time as that earns."""

from collections.abc import Sequence

import numpy as np

from dueline.optimizer.search.layers import first_sets, nearby, shared
from dueline.optimizer.search.solution import Solution
from dueline.optimizer.search.workbench import Steps, Workbench

_MOST_JOBS = 3000  # beyond that, one pass would keep the caller waiting
_MOST_MERGED = 400  # places
_LEAST_POLISHED, _POLISHED_SHARE = 40, 1 / 12  # places, and their share of all
_REACH, _SWAP_REACH = 10, 4  # places; see `layers.nearby`
_BEAM = 1.5  # cost units
_LEAST_SHARE, _FIRST_SHARE, _MOST_SHARE = 0.02, 0.12, 0.3  # of all effort
_REWARD, _DECAY = 1.4, 0.95  # so a share holds steady where about one pass in eight pays


class _Account:
    """The effort that one operator may still spend. Its share of all effort grows when it succeeds."""

    def __init__(self, bench: Workbench) -> None:
        self._bench, self._share, self._balance, self._seen = bench, _FIRST_SHARE, 0.0, 0

    def has_credit(self) -> bool:
        effort = self._bench.effort
        self._balance, self._seen = self._balance + self._share * (effort - self._seen), effort
        return self._balance > 0

    def settle(self, has_paid: bool) -> None:
        self._balance -= self._bench.effort - self._seen
        self._share = min(self._share * _REWARD, _MOST_SHARE) if has_paid else max(self._share * _DECAY, _LEAST_SHARE)


class Refiner:
    def __init__(self, bench: Workbench, random: np.random.Generator) -> None:
        self._bench, self._random, self._count = bench, random, bench.shop.job_count
        self._merging, self._polishing = _Account(bench), _Account(bench)
        self._polished = np.zeros(self._count + 1, np.int64)  # the first sets that `nearby` has been tried on

    def refine(self, best: Solution, others: Sequence[Solution]) -> Steps[Solution]:
        """Pieces the best order together from all these solutions, then tries the orders near where it has changed."""
        bench, count = self._bench, self._count
        if bench.shop.is_routed or not 2 < count <= _MOST_JOBS:
            return best
        if len(bench.shop.machines) == 1 and self._merging.has_credit():
            places = self._around(int(self._random.integers(count)), _MOST_MERGED)
            before, best = best, bench.best_among(best, shared(bench.keys, best, others, places))
            self._merging.settle(best < before)
            yield
        while self._polishing.has_credit():
            sets = first_sets(bench.keys, best)
            rough = np.flatnonzero(sets != self._polished)
            if not len(rough):
                break
            places = self._around(self._random.choice(rough), max(_LEAST_POLISHED, int(count * _POLISHED_SHARE)))
            self._polished[places.start : places.stop + 1] = sets[places.start : places.stop + 1]
            layers = nearby(bench.keys, best, bench.shop, places, _REACH, _SWAP_REACH)
            before, best = best, bench.best_among(best, layers, beam=_BEAM)
            self._polishing.settle(best < before)
            yield
        return best

    def _around(self, place: int, size: int) -> range:
        first = max(0, min(int(place) - size // 2, self._count - size))
        return range(first, min(first + size, self._count))
