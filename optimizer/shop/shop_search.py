"""The search of one shop.

It has two levels. First the workers evolve the priorities of an ATCS dispatcher, which moves whole orders. Then they
evolve schedules: a child of two parents is improved by tabu search or annealing on the operation graph. A shop too
large for many such children has its best schedule annealed in a few runs that grow longer.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dueline.optimizer.bounds import prove, quick_bound
from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import meets_bound
from dueline.optimizer.search.context import run_to_completion
from dueline.optimizer.shop.context import EFFORT_PER_ITERATION, ShopContext
from dueline.optimizer.shop.dispatching import Dispatcher, PriorityRule
from dueline.optimizer.shop.encoding import ShopEncoding
from dueline.optimizer.shop.quoting import with_best_due
from dueline.optimizer.shop.routings import Routings
from dueline.optimizer.shop.timing import finish, finishing_effort
from dueline.optimizer.shop.warm_start import follow_sequences
from dueline.optimizer.shop.worker import SharedKnowledge, ShopWorker

_FINISH_FACTOR = 2.0  # decoding and validating the result, over encoding the problem
_PROOF_SHARE = 0.1
_ITERATIONS_PER_PROOF_STEP = 5
_MOST_PROOF_STEPS = 30
_QUOTING_PATIENCE = 200  # iterations; a bound says nothing of whether an earlier due date would do


class ShopSearch:
    """The workers, best solution and lower bound of one shop. It is run in rounds, as a `CellSearch` is."""

    def __init__(self, problem: Problem, control: Control, number: int) -> None:
        began = time.monotonic()
        self.problem = problem
        self._control = control
        self._number = number
        self._encoding = ShopEncoding(problem, control.warm_start)
        finishing = finishing_effort(len(problem.jobs)) / EFFORT_PER_ITERATION / 1000
        self.seconds_to_finish = _FINISH_FACTOR * (time.monotonic() - began) + finishing
        self._context = context = ShopContext(self._encoding, 0)
        routings = Routings(self._encoding)
        best = run_to_completion(Dispatcher(context, routings).run(PriorityRule()))
        rule = PriorityRule(cost=best.cost)
        if problem.quote_due:
            best = with_best_due(context, best)
            context.set_due(best.due)
        self._warm_starts = follow_sequences(context, routings, control.warm_start) if control.warm_start else []
        self.best = min([*self._warm_starts, best])
        self._shared = SharedKnowledge(routings, self.best, rule)
        self._workers: list[ShopWorker] = []
        self._improved_at = self._proof_steps = 0
        self._proof = prove(problem, lambda: self.best.cost)
        self.bound = quick_bound(problem)

    @property
    def iterations(self) -> int:
        """The work that has been done on this cell."""
        return sum(worker.context.effort for worker in self._workers) // EFFORT_PER_ITERATION

    @property
    def is_proven(self) -> bool:
        """Whether no search can do better."""
        is_settled = not self.problem.quote_due or self.iterations - self._improved_at > _QUOTING_PATIENCE
        return is_settled and meets_bound(self.best.cost, self.bound + self._encoding.data.tolerance)

    def prepare(self, threads: int) -> None:
        """Readies this many workers for a round."""
        self._shared.progress = self._control.progress
        while len(self._workers) < threads:
            seed = np.random.SeedSequence([self._control.seed % 2**64, self._number, len(self._workers)])
            context = ShopContext(self._encoding, seed)
            context.set_due(self.best.due)
            warm_starts = self._warm_starts[::-1][len(self._workers) :]
            self._workers.append(ShopWorker(context, self._shared, warm_starts[0] if warm_starts else None))
        for worker in self._workers:
            worker.begin_round()

    def work(self, thread: int, iterations: float, is_over: Callable[[], bool]) -> None:
        """Does one thread's part of a round. It ends after so many iterations, or when the round is over."""
        worker = self._workers[thread]
        if thread == 0:
            self._prove_for(_PROOF_SHARE * self.iterations)
        until = worker.context.effort + iterations * EFFORT_PER_ITERATION
        while True:
            next(worker.steps)
            if worker.context.effort >= until or is_over():
                return

    def _prove_for(self, iterations: float) -> None:
        """Raises the bound until the proof has had so many iterations. In a shop, only its start gains much."""
        while self._proof_steps < min(iterations / _ITERATIONS_PER_PROOF_STEP, _MOST_PROOF_STEPS):
            self._proof_steps += 1
            update = next(self._proof, None)
            self.bound = max(self.bound, update.bound if update else 0)

    def gather(self) -> None:
        """Takes in what the threads found in a round."""
        shared = self._shared
        before = shared.best
        for worker in self._workers:
            for child in worker.children:
                shared.population.add(child)
            worker.children.clear()
            shared.best = min(shared.best, worker.context.best or shared.best)
            shared.rule = min(shared.rule, worker.rule, key=lambda rule: rule.cost)
        self.best = shared.best
        if shared.best.cost < before.cost or shared.best.due != before.due:
            self._improved_at = self.iterations

    def result(self, *, is_cancelled: bool) -> MethodResult:
        """Returns the best solution with its final times."""
        result = finish(self._context, self.best, in_haste=is_cancelled)
        return replace(result, lower_bound=self.bound, iterations=self.iterations)
