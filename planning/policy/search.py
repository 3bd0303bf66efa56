"""Searches one cell. It is one function of one picklable task, so that it can run on any host."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from dueline.optimizer import InfeasibleError, Problem, Progress, Schedule, solve, time_order, warm_up
from dueline.optimizer.schedule import TOLERANCE, Sequences
from dueline.planning.policy.stability import StabilityPolicy

# The search has stopped paying when it has found nothing for this long, and for as long as its last gain took.
_PATIENCE_SECONDS = 1.0
_PATIENCE_SECONDS_PER_JOB = 0.005
_SMALLEST_GAIN = 0.001
# The part of a task's effort that is kept for a second search, which leaves the next jobs alone.
_FROZEN_PREFIX_SHARE = 0.5
_MOST_REASSIGNMENTS_TRIED = 20


@dataclass(frozen=True)
class SearchLimits:
    """The limits of a search: `seconds` for all cells together, `iterations` for each.

    With iterations alone, a plan repeats exactly.
    """

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    method: str = "hybrid-ga"
    threads: int | None = None


@dataclass(frozen=True, kw_only=True)
class SearchTask:
    """All that the search of one cell needs."""

    stability: StabilityPolicy
    effort: SearchLimits
    threads: int = 1
    warm_start: Sequences | None = None

    @property
    def problem(self) -> Problem:
        """The problem to search."""
        return self.stability.problem


@dataclass(frozen=True)
class SearchResult:
    """The chosen schedule, with its `saving` over the last sequences. If `searched_out`, more time would not pay."""

    schedule: Schedule
    lower_bound: float | None = None
    saving: float = 0
    searched_out: bool = False


def search_cell(
    task: SearchTask, cancelled: Callable[[], bool], on_progress: Callable[[float], None] | None = None
) -> SearchResult:
    """Searches, and chooses among the best schedule found and more stable ones. Progress runs from 0 to 1."""
    warm_up()
    stability = task.stability
    search = _Search(task, cancelled, on_progress)
    start = task.warm_start or (stability.last_sequences if stability.listed else None)
    best = search.run(task.problem, start, share=1 - _FROZEN_PREFIX_SHARE if stability.listed else 1)
    searched_out = best.is_optimal or search.stalled or (task.effort.seconds is None and not cancelled())
    if not stability.listed:
        return SearchResult(best, best.lower_bound, 0, searched_out)

    options = [search.timed(sequences) for sequences in stability.insertions(best)]
    kept = min(options, key=stability.price)
    if stability.disruption_penalty(best.order) and stability.price(kept) > best.cost + TOLERANCE and not cancelled():
        with suppress(InfeasibleError):
            candidates = (stability.with_frozen_prefix(best), stability.with_frozen_prefix(kept))
            start = min(map(search.timed, candidates), key=lambda each: each.cost).order
            options.append(search.run(stability.frozen_prefix_problem, start, share=_FROZEN_PREFIX_SHARE))
    chosen = stability.choose([*options, best])
    for name in stability.reassigned_jobs(chosen.order)[:_MOST_REASSIGNMENTS_TRIED]:
        if not search.is_overdue():
            chosen = stability.choose([search.timed(stability.without_reassignment(chosen, name)), chosen])
    return SearchResult(chosen, best.lower_bound, max(0, kept.cost - chosen.cost), searched_out)


def retime(stability: StabilityPolicy) -> SearchResult:
    """Returns the last sequences at their best times, without a search."""
    return SearchResult(time_order(stability.problem, stability.with_new_jobs({})))


class _Search:
    def __init__(
        self, task: SearchTask, cancelled: Callable[[], bool], on_progress: Callable[[float], None] | None
    ) -> None:
        self._task = task
        self._cancelled = cancelled
        self._on_progress = on_progress
        self._began = time.monotonic()
        self._share_done = 0.0
        self._timed: list[Schedule] = []
        self.stalled = False

    def is_overdue(self) -> bool:
        seconds = self._task.effort.seconds
        return self._cancelled() or (seconds is not None and time.monotonic() - self._began > 1.1 * seconds)

    def timed(self, sequences: Sequences) -> Schedule:
        known = (schedule for schedule in self._timed if _same(schedule.order, sequences))
        self._timed.append(next(known, None) or time_order(self._task.problem, sequences))
        return self._timed[-1]

    def run(self, problem: Problem, warm_start: Sequences | None, share: float) -> Schedule:
        effort = self._task.effort
        limits = replace(
            effort,
            seconds=effort.seconds and effort.seconds * share,
            iterations=effort.iterations and max(1, round(effort.iterations * share)),
        )
        patience = _PATIENCE_SECONDS + _PATIENCE_SECONDS_PER_JOB * len(problem.jobs)
        began = time.monotonic()
        last_gain = 0.0
        cost = float("inf")

        def watch(progress: Progress) -> None:
            nonlocal last_gain, cost
            if progress.cost < cost * (1 - _SMALLEST_GAIN):
                last_gain = progress.seconds
                cost = progress.cost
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


def _same(one: Sequences, other: Sequences) -> bool:
    return all(list(one.get(name, ())) == list(other.get(name, ())) for name in {*one, *other})
