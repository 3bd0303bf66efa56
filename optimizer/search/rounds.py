"""Runs the cells' searches on threads, in rounds. Between rounds the threads meet, and the caller hears of progress."""

import math
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.problem import Problem
from dueline.optimizer.search.cell_search import CellSearch

# In iterations, or milliseconds. A large cell has long steps, and at each meeting one thread waits for another's.
_SHORTEST_FULL_ROUND = 20
_ROUND_PER_JOB = 0.25
_LONGEST_ROUND = 200
_SHARE_OF_ELAPSED = 0.15  # short rounds at first, so that an easy problem is seen to be solved at once


def search(cells: list[Problem], control: Control) -> list[MethodResult]:
    """Searches all cells until each is proven optimal or a limit is reached."""
    searches = [CellSearch(cell, control, number) for number, cell in enumerate(cells)]
    reserve = sum(each.seconds_to_finish for each in searches)
    deadline = math.inf if control.time_limit is None else control.began + control.time_limit - reserve
    with ThreadPoolExecutor(control.threads, thread_name_prefix="dueline-search") as threads:
        while True:
            iterations = sum(each.iterations for each in searches)
            control.report(iterations, sum(each.best.cost for each in searches), sum(each.bound for each in searches))
            unproven = [each for each in searches if not each.is_proven]
            if not unproven or time.monotonic() >= deadline or control.should_stop(iterations):
                break
            _run_round(unproven, threads, control, iterations, deadline)
    is_cancelled = control.cancelled is not None and control.cancelled()
    return [each.result(is_cancelled=is_cancelled) for each in searches]


def _run_round(
    searches: list[CellSearch], threads: ThreadPoolExecutor, control: Control, iterations: int, deadline: float
) -> None:
    """Gives the threads to the cells that have had the least work for their size."""
    least_served = sorted(searches, key=lambda each: each.iterations / len(each.problem.jobs))
    shares = Counter(islice(cycle(least_served), control.threads))
    full = min(_SHORTEST_FULL_ROUND + _ROUND_PER_JOB * max(len(each.problem.jobs) for each in shares), _LONGEST_ROUND)
    length = min(1 + _SHARE_OF_ELAPSED * min(each.iterations for each in shares) / control.threads, full)
    if control.iterations is None:
        # A round by the clock keeps every thread busy to its end.
        deadline = min(deadline, time.monotonic() + length / 1000)
        length = math.inf
    else:
        length = min(length, (control.iterations - iterations) / control.threads)
    cancellation = threading.Event()

    def is_over() -> bool:
        return cancellation.is_set() or time.monotonic() >= deadline

    def is_over_or_cancelled() -> bool:
        if control.cancelled and control.cancelled():
            cancellation.set()
        return is_over()

    for each, count in shares.items():
        each.prepare(count)
    (first, _), *others = [(each, thread) for each, count in shares.items() for thread in range(count)]
    running = [threads.submit(each.work, thread, length, is_over) for each, thread in others]
    first.work(0, length, is_over_or_cancelled)
    for work in running:
        work.result()
    for each in shares:
        each.gather()
