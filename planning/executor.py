"""Runs searches on threads, and shares one time budget among them."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import partial
from typing import Protocol

from dueline.planning.policy.search import SearchResult, SearchTask, search_cell

_SHORTEST_SECONDS = 0.01


class Executor(Protocol):
    """Runs searches, on this host or on a cluster."""

    @property
    def slots(self) -> int:
        """The number of cores that it has just now."""

    def run(self, task: SearchTask, cancelled: Callable[[], bool]) -> SearchResult:
        """Returns `search_cell`'s result. It blocks, and is called from up to `slots` threads at once."""


class LocalExecutor:
    """Searches on the calling thread: the kernels release Python's lock."""

    def __init__(
        self, threads: int | None = None, on_progress: Callable[[SearchTask, float], None] | None = None
    ) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.slots = threads or cores or 1
        self._on_progress = on_progress

    def run(self, task: SearchTask, cancelled: Callable[[], bool]) -> SearchResult:
        """Runs one search, and reports its progress."""
        return search_cell(task, cancelled, self._on_progress and partial(self._on_progress, task))


def search_all(
    executor: Executor,
    tasks: Sequence[SearchTask],
    needs: Sequence[float],
    seconds: float | None,
    cancelled: Callable[[], bool],
    *,
    optional: bool = False,
) -> Iterator[tuple[int, SearchResult | Exception]]:
    """Yields each task's index and outcome as it ends. Time that one leaves unused goes to those after it.

    `optional` tasks are dropped once the time is up or the search is cancelled. Others still get their result.
    """
    slots = max(1, executor.slots)
    workers = min(slots, len(tasks))
    deadline = None if seconds is None else time.monotonic() + seconds
    need_left = sum(needs)
    lock = threading.Lock()
    abandoned = threading.Event()

    def run(index: int) -> tuple[int, SearchResult | Exception | None]:
        nonlocal need_left
        task = tasks[index]
        if abandoned.is_set() or (optional and (cancelled() or (deadline and time.monotonic() > deadline))):
            return index, None
        if deadline is None:
            # A repeatable search must not depend on the host or on the other cells.
            task = replace(task, threads=task.effort.threads or 1)
        else:
            with lock:
                share = min(1, workers * needs[index] / max(need_left, needs[index]))
                need_left -= needs[index]
            limit = max(_SHORTEST_SECONDS, share * (deadline - time.monotonic()))
            task = replace(task, effort=replace(task.effort, seconds=limit), threads=slots // workers)
        try:
            return index, executor.run(task, lambda: abandoned.is_set() or cancelled())
        except Exception as error:  # One cell's failure must not cost the others their lists.
            return index, error

    if workers <= 1:
        outcomes = map(run, range(len(tasks)))
        yield from ((index, outcome) for index, outcome in outcomes if outcome is not None)
        return
    with ThreadPoolExecutor(workers, thread_name_prefix="search") as pool:
        try:
            outcomes_now = (each.result() for each in as_completed([pool.submit(run, i) for i in range(len(tasks))]))
            yield from ((index, outcome) for index, outcome in outcomes_now if outcome is not None)
        finally:
            abandoned.set()
