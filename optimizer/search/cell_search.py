"""The search of one cell without routings or resources.

Dispatching rules, H2, the warm start and the sequences that the bounds suggest seed a small population. Each thread's
worker then crosses two members, gives the child its best stops and idle times, anneals it, and offers it to the
population. The first worker shares its time with the proof of a lower bound, and the search is over when the two meet.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dueline.optimizer.bounds import BoundUpdate, prove, quick_bound
from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Sequences, meets_bound
from dueline.optimizer.search.construction.dispatching_rules import (
    due_dates,
    earliest_due_date,
    from_sequences,
    h2_sequences,
    other_dispatching_rules,
    shortest_durations,
)
from dueline.optimizer.search.context import EFFORT_PER_ITERATION, LONG_CURVES, SHORT_CURVES, SearchContext
from dueline.optimizer.search.encoding.decoder import decode
from dueline.optimizer.search.encoding.encoder import encode
from dueline.optimizer.search.genetic.population import Population
from dueline.optimizer.search.genetic.worker import GAWorker
from dueline.optimizer.search.improvement.due_date_assignment import with_due_for_its_times
from dueline.optimizer.search.solution import Solution

_ITERATIONS_PER_PROOF_STEP = 5
# The proof's share of one thread; twice that where there are more.
_PROOF_SHARE = 0.33
_LATE_PROOF_SHARE = 0.12
_EARLY_PROOF = 150  # iterations
_PROVABLE_JOBS = 25
_FINISH_FACTOR = 2.0  # timing, decoding and validating the result, over encoding the problem and timing one solution
_QUICK_BOUND_FROM = 2000  # pairs of a job and a machine; with fewer, it is the proof's first step
_QUOTING_PATIENCE = 200  # iterations; a bound says nothing of whether an earlier due date would do


class CellSearch:
    """The population, workers, best solution and lower bound of one cell.

    A round is `prepare`, then `work` on each thread, then `gather`. Only `gather` changes what the threads share.
    """

    def __init__(self, problem: Problem, control: Control, number: int) -> None:
        self.problem = problem
        self._control = control
        self._number = number
        began = time.monotonic()
        self._data = data = encode(problem)
        self._context = SearchContext(data, 0)
        self._dues = due_dates(problem)
        self._population = Population[Solution]()
        self._workers: list[GAWorker] = []
        self._proof: Iterator[BoundUpdate] | None = prove(problem, lambda: self.best.cost)
        self._proof_iterations = self._improved_at = 0
        self._bound_updates: list[BoundUpdate] = []

        first = earliest_due_date(self._dues)
        self._starts = [first]
        middle = int(data.segments["offset"].min() + shortest_durations(data).sum() // (2 * len(data.machines)))
        self.best = self._context.timed(first.permutation, first.genes, middle if problem.quote_due else None)
        self.seconds_to_finish = _FINISH_FACTOR * (time.monotonic() - began)
        self.bound = quick_bound(problem) if data.assignments.size > _QUICK_BOUND_FROM else 0.0
        for sequences in filter(None, (h2_sequences(problem, control), control.warm_start)):
            self._add_starting_point(sequences)

    @property
    def iterations(self) -> int:
        """The work done so far, by the workers and the proof together."""
        return self._proof_iterations + sum(worker.context.effort for worker in self._workers) // EFFORT_PER_ITERATION

    @property
    def is_proven(self) -> bool:
        """Whether the best solution meets the lower bound."""
        is_settled = not self.problem.quote_due or self.iterations - self._improved_at > _QUOTING_PATIENCE
        return is_settled and meets_bound(self.best.cost, self.bound + self._data.tolerance)

    def prepare(self, threads: int) -> None:
        """Readies this many workers for a round, and deals out the starting points that wait to be tried."""
        if not self._workers:
            self._starts[-1:-1] = other_dispatching_rules(self._data, self._dues)
        while len(self._workers) < threads:
            seed = np.random.SeedSequence([self._control.seed % 2**64, self._number, len(self._workers)])
            self._workers.append(GAWorker(self._data, self._population, seed, self.best))
        for start in self._starts:
            # The last worker first, since the first one also has the proof to do.
            min(self._workers[:threads][::-1], key=lambda worker: len(worker.starts)).starts.append(start)
        self._starts = []

    def work(self, thread: int, iterations: float, is_over: Callable[[], bool]) -> None:
        """Runs one thread's part of a round. It ends after so many iterations, or when the round is over."""
        worker = self._workers[thread]
        done = 0.0
        while True:
            searched = worker.context.effort / EFFORT_PER_ITERATION
            if thread == 0 and self._proof and self._is_proofs_turn(searched):
                done += self._advance_proof(self._proof)
            else:
                next(worker.steps)
                done += worker.context.effort / EFFORT_PER_ITERATION - searched
            if done >= iterations or is_over():
                return

    def gather(self) -> None:
        """Takes in what the threads found in a round."""
        before = self.best
        for worker in self._workers:
            for child in worker.children:
                self._population.add(child)
            worker.children.clear()
            self.best = min(self.best, worker.context.best or self.best)
        self.bound = max([self.bound, *(update.bound for update in self._bound_updates)])
        for sequences in [update.sequences for update in self._bound_updates if update.sequences][-1:]:
            self._add_starting_point(sequences)
        self._bound_updates.clear()
        if self.best is not before:
            self._improved_at = self.iterations

    def result(self, *, is_cancelled: bool) -> MethodResult:
        """Gives the best solution its final timing, and decodes it."""
        best = with_due_for_its_times(
            self._context, self._context.retimed(self.best, SHORT_CURVES if is_cancelled else LONG_CURVES)
        )
        return replace(decode(self.problem, self._context, best), lower_bound=self.bound, iterations=self.iterations)

    def _add_starting_point(self, sequences: Sequences) -> None:
        """Times promising sequences at once, and puts them first among those that the workers are to improve."""
        start = from_sequences(self.problem, self._data, self._dues, sequences)
        self._starts.insert(0, start)
        self.best = min(self._context.timed(start.permutation, start.genes, self.best.due), self.best)

    def _is_proofs_turn(self, searched: float) -> bool:
        """Tells whether the proof is behind its share of the time.

        Most of a bound comes early. After that, only a small problem is likely to be proven.
        """
        is_promising = self._proof_iterations < _EARLY_PROOF or len(self.problem.jobs) <= _PROVABLE_JOBS
        share = min(self._control.threads, 2) * (_PROOF_SHARE if is_promising else _LATE_PROOF_SHARE)
        return self._proof_iterations <= share * (searched + self._proof_iterations)

    def _advance_proof(self, proof: Iterator[BoundUpdate]) -> int:
        update = next(proof, None)
        if update is None:
            self._proof = None
            return 0
        self._bound_updates.append(update)
        self._proof_iterations += _ITERATIONS_PER_PROOF_STEP
        return _ITERATIONS_PER_PROOF_STEP
