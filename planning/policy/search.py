"""The search for one cell, as one function of one picklable task, so that it can run anywhere."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from dueline.optimizer import InfeasibleError, Problem, Progress, Schedule, solve, time_order, warm_up
from dueline.optimizer.schedule import TOLERANCE, Order
from dueline.planning.policy.stability import Steadiness

# The search has stopped paying when it has found nothing for this long, and for as long as its last gain took.
_PATIENCE_SECONDS = 1.0
_PATIENCE_SECONDS_PER_JOB = 0.005
_SMALLEST_GAIN = 0.001
# The part of a task's effort that is kept for a second search, which leaves the next jobs alone.
_CALM_SHARE = 0.5
_MOST_HOPS_RECONSIDERED = 20


@dataclass(frozen=True)
class Effort:
    """`seconds` is for all cells together, `iterations` for each. With iterations alone, a plan repeats exactly."""

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    method: str = "hybrid-ga"
    threads: int | None = None


@dataclass(frozen=True, kw_only=True)
class SearchTask:
    steadiness: Steadiness
    effort: Effort
    threads: int = 1
    warm_start: Order | None = None

    @property
    def problem(self) -> Problem:
        return self.steadiness.problem


@dataclass(frozen=True)
class SearchResult:
    """`saving` is against keeping the last order. `searched_out` says that more time would not pay."""

    schedule: Schedule
    lower_bound: float | None = None
    saving: float = 0
    searched_out: bool = False


def search_cell(
    task: SearchTask, cancelled: Callable[[], bool], on_progress: Callable[[float], None] | None = None
) -> SearchResult:
    """Chooses among the best order found and steadier ones. Progress runs from 0 to 1."""
    warm_up()
    steadiness, search = task.steadiness, _Search(task, cancelled, on_progress)
    start = task.warm_start or (steadiness.last_order if steadiness.listed else None)
    best = search.run(task.problem, start, share=1 - _CALM_SHARE if steadiness.listed else 1)
    searched_out = best.is_optimal or search.stalled or (task.effort.seconds is None and not cancelled())
    if not steadiness.listed:
        return SearchResult(best, best.lower_bound, 0, searched_out)

    options = [search.timed(order) for order in steadiness.insertions(best)]
    kept = min(options, key=steadiness.price)
    if steadiness.upset(best.order) and steadiness.price(kept) > best.cost + TOLERANCE and not cancelled():
        with suppress(InfeasibleError):
            orders = (steadiness.calmed(best), steadiness.calmed(kept))
            start = min(map(search.timed, orders), key=lambda each: each.cost).order
            options.append(search.run(steadiness.calm_problem, start, share=_CALM_SHARE))
    chosen = steadiness.choose([*options, best])
    for name in steadiness.hops(chosen.order)[:_MOST_HOPS_RECONSIDERED]:
        if not search.is_overdue():
            chosen = steadiness.choose([search.timed(steadiness.without_hop(chosen, name)), chosen])
    return SearchResult(chosen, best.lower_bound, max(0, kept.cost - chosen.cost), searched_out)


def retime(steadiness: Steadiness) -> SearchResult:
    """The last order at the best times, without a search."""
    return SearchResult(time_order(steadiness.problem, steadiness.with_new_jobs({})))


class _Search:
    def __init__(
        self, task: SearchTask, cancelled: Callable[[], bool], on_progress: Callable[[float], None] | None
    ) -> None:
        self._task, self._cancelled, self._on_progress = task, cancelled, on_progress
        self._began = time.monotonic()
        self._share_done = 0.0
        self._timed: list[Schedule] = []
        self.stalled = False

    def is_overdue(self) -> bool:
        seconds = self._task.effort.seconds
        return self._cancelled() or (seconds is not None and time.monotonic() - self._began > 1.1 * seconds)

    def timed(self, order: Order) -> Schedule:
        known = (schedule for schedule in self._timed if _same(schedule.order, order))
        self._timed.append(next(known, None) or time_order(self._task.problem, order))
        return self._timed[-1]

    def run(self, problem: Problem, warm_start: Order | None, share: float) -> Schedule:
        effort = self._task.effort
        limits = replace(
            effort,
            seconds=effort.seconds and effort.seconds * share,
            iterations=effort.iterations and max(1, round(effort.iterations * share)),
        )
        patience = _PATIENCE_SECONDS + _PATIENCE_SECONDS_PER_JOB * len(problem.jobs)
        began, last_gain, cost = time.monotonic(), 0.0, float("inf")

        def watch(progress: Progress) -> None:
            nonlocal last_gain, cost
            if progress.cost < cost * (1 - _SMALLEST_GAIN):
                last_gain, cost = progress.seconds, progress.cost
            if self._on_progress:
                by_time = progress.seconds / limits.seconds if limits.seconds else 0
                by_work = progress.iterations / limits.iterations if limits.iterations else 0
                self._on_progress(self._share_done + share * min(1, max(by_time, by_work)))

        def should_stop() -> bool:
            waited = time.monotonic() - began - last_gain
            self.stalled = limits.iterations is None and waited > max(patience, last_gain)
            return self.stalled or self._cancelled()

        schedule = solve(
            problem,
            time_limit=limits.seconds,
            iterations=limits.iterations,
            seed=effort.seed,
            threads=self._task.threads,
            method=effort.method,
            warm_start=warm_start,
            on_progress=watch,
            cancelled=should_stop,
        )
        self._share_done += share
        self._timed.append(schedule)
        return schedule


def _same(one: Order, other: Order) -> bool:
    return all(list(one.get(name, ())) == list(other.get(name, ())) for name in {*one, *other})
