"""Runs the cells' searches on threads, in rounds. Between rounds the threads meet, and the caller hears of progress."""

import math
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.problem import Problem
from dueline.optimizer.search.cell import CellSearch

# In iterations, or milliseconds. A large cell has long steps, and at each meeting one thread waits for another's.
_SHORTEST_FULL_ROUND, _ROUND_PER_JOB, _LONGEST_ROUND = 20, 0.25, 200
_SHARE_OF_ELAPSED = 0.15  # short rounds at first, so that an easy problem is seen to be solved at once


def search(cells: list[Problem], control: Control) -> list[Outcome]:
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
    in_haste = control.cancelled is not None and control.cancelled()
    return [each.outcome(in_haste=in_haste) for each in searches]


def _run_round(
    searches: list[CellSearch], threads: ThreadPoolExecutor, control: Control, iterations: int, deadline: float
) -> None:
    """Gives the threads to the cells that have had the least work for their size."""
    neediest = sorted(searches, key=lambda each: each.iterations / len(each.problem.jobs))
    shares = Counter(islice(cycle(neediest), control.threads))
    full = min(_SHORTEST_FULL_ROUND + _ROUND_PER_JOB * max(len(each.problem.jobs) for each in shares), _LONGEST_ROUND)
    length = min(1 + _SHARE_OF_ELAPSED * min(each.iterations for each in shares) / control.threads, full)
    if control.iterations is None:
        # A round by the clock keeps every thread busy to its end.
        length, deadline = math.inf, min(deadline, time.monotonic() + length / 1000)
    else:
        length = min(length, (control.iterations - iterations) / control.threads)
    called_off = threading.Event()

    def is_over() -> bool:
        return called_off.is_set() or time.monotonic() >= deadline

    def is_over_or_cancelled() -> bool:
        if control.cancelled and control.cancelled():
            called_off.set()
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
