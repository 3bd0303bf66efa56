"""The search of one cell.

Dispatching rules, the warm start and the orders that the bounds suggest found a small population. Each thread's breeder
then crosses two members, gives the child its best stops and idle times, anneals it, and offers it to the population.
The first breeder shares its time with the proof of a lower bound, and the search is over when the two meet.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dueline.optimizer.bounds import Finding, prove, quick_bound
from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Order, meets_bound
from dueline.optimizer.search.breeder import Breeder
from dueline.optimizer.search.decoding import decode
from dueline.optimizer.search.encoding import encode
from dueline.optimizer.search.population import Population
from dueline.optimizer.search.quoting import with_due_for_its_times
from dueline.optimizer.search.rules import (
    by_due_date,
    due_dates,
    following,
    other_rules,
    published_order,
    shortest_durations,
)
from dueline.optimizer.search.workbench import EFFORT_PER_ITERATION, QUICK, THOROUGH, Workbench

_ITERATIONS_PER_PROOF_STEP = 5
_PROOF_SHARE, _LATE_PROOF_SHARE = 0.33, 0.12  # of one thread; twice that where there are more
_EARLY_PROOF, _PROVABLE_JOBS = 150, 25  # iterations, and jobs
_FINISH_FACTOR = 2.0  # timing, decoding and validating the result, over encoding the problem and timing one order
_QUICK_BOUND_FROM = 2000  # pairs of a job and a machine; with fewer, it is the proof's first step
_QUOTING_PATIENCE = 200  # iterations; a bound says nothing of whether an earlier due date would do


class CellSearch:
    """A round is `prepare`, then `work` on each thread, then `gather`. Only `gather` changes what the threads share."""

    def __init__(self, problem: Problem, control: Control, number: int) -> None:
        self.problem, self._control, self._number, began = problem, control, number, time.monotonic()
        self._shop = shop = encode(problem)
        self._bench, self._dues = Workbench(shop, 0), due_dates(problem, shop)
        self._population = Population()
        self._breeders: list[Breeder] = []
        self._proof: Iterator[Finding] | None = prove(problem, lambda: self.best.cost)
        self._proof_iterations = self._improved_at = 0
        self._findings: list[Finding] = []

        first = by_due_date(self._dues)
        self._starts = [first]
        middle = int(shop.segments["offset"].min() + shortest_durations(shop).sum() // (2 * len(shop.machines)))
        self.best = self._bench.timed(first.order, first.genes, middle if problem.quote_due else None)
        self.seconds_to_finish = _FINISH_FACTOR * (time.monotonic() - began)
        self.bound = quick_bound(problem) if shop.fits.size > _QUICK_BOUND_FROM else 0.0
        for order in filter(None, (published_order(problem, control), control.warm_start)):
            self._take_up(order)

    @property
    def iterations(self) -> int:
        return self._proof_iterations + sum(breeder.bench.effort for breeder in self._breeders) // EFFORT_PER_ITERATION

    @property
    def is_proven(self) -> bool:
        is_settled = not self.problem.quote_due or self.iterations - self._improved_at > _QUOTING_PATIENCE
        return is_settled and meets_bound(self.best.cost, self.bound + self._shop.tolerance)

    def prepare(self, threads: int) -> None:
        """Readies this many breeders for a round, and deals out the orders that wait to be tried."""
        if not self._breeders:
            self._starts[-1:-1] = other_rules(self._shop, self._dues)
        while len(self._breeders) < threads:
            seed = np.random.SeedSequence([self._control.seed % 2**64, self._number, len(self._breeders)])
            self._breeders.append(Breeder(self._shop, self._population, seed, self.best))
        for start in self._starts:
            # The last breeder first, since the first one also has the proof to do.
            min(self._breeders[:threads][::-1], key=lambda breeder: len(breeder.starts)).starts.append(start)
        self._starts = []

    def work(self, thread: int, iterations: float, is_over: Callable[[], bool]) -> None:
        """One thread's part of a round. It ends after so many iterations, or when the round is over."""
        breeder, done = self._breeders[thread], 0.0
        while True:
            searched = breeder.bench.effort / EFFORT_PER_ITERATION
            if thread == 0 and self._proof and self._is_proofs_turn(searched):
                done += self._advance_proof(self._proof)
            else:
                next(breeder.steps)
                done += breeder.bench.effort / EFFORT_PER_ITERATION - searched
            if done >= iterations or is_over():
                return

    def gather(self) -> None:
        """Takes in what the threads found in a round."""
        before = self.best
        for breeder in self._breeders:
            for child in breeder.children:
                self._population.add(child)
            breeder.children.clear()
            self.best = min(self.best, breeder.bench.best or self.best)
        self.bound = max([self.bound, *(finding.bound for finding in self._findings)])
        for order in [finding.order for finding in self._findings if finding.order][-1:]:
            self._take_up(order)
        self._findings.clear()
        if self.best is not before:
            self._improved_at = self.iterations

    def outcome(self, *, in_haste: bool) -> Outcome:
        best = with_due_for_its_times(self._bench, self._bench.retimed(self.best, QUICK if in_haste else THOROUGH))
        return replace(decode(self.problem, self._bench, best), lower_bound=self.bound, iterations=self.iterations)

    def _take_up(self, order: Order) -> None:
        """Times a promising order at once, and puts it first among those that the breeders are to improve."""
        start = following(self.problem, self._shop, self._dues, order)
        self._starts.insert(0, start)
        self.best = min(self._bench.timed(start.order, start.genes, self.best.due), self.best)

    def _is_proofs_turn(self, searched: float) -> bool:
        """Most of a bound comes early. After that, only a small problem is likely to be proven."""
        is_promising = self._proof_iterations < _EARLY_PROOF or len(self.problem.jobs) <= _PROVABLE_JOBS
        share = min(self._control.threads, 2) * (_PROOF_SHARE if is_promising else _LATE_PROOF_SHARE)
        return self._proof_iterations <= share * (searched + self._proof_iterations)

    def _advance_proof(self, proof: Iterator[Finding]) -> int:
        finding = next(proof, None)
        if finding is None:
            self._proof = None
            return 0
        self._findings.append(finding)
        self._proof_iterations += _ITERATIONS_PER_PROOF_STEP
        return _ITERATIONS_PER_PROOF_STEP
