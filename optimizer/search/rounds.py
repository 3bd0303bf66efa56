"""Runs the cells' searches on threads, in rounds. Between rounds the threads meet, and the caller hears of progress."""

import math
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import Any, TypeAlias

from dueline.optimizer.cells import is_shop
from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.errors import InvalidScheduleError
from dueline.optimizer.problem import Problem
from dueline.optimizer.search.cell_search import CellSearch
from dueline.optimizer.shop.shop_search import ShopSearch
from dueline.optimizer.validation import validate

_Search: TypeAlias = CellSearch | ShopSearch

# In iterations, or milliseconds. A large cell has long steps, and at each meeting one thread waits for another's.
_SHORTEST_FULL_ROUND = 20
_ROUND_PER_JOB = 0.25
_LONGEST_ROUND = 200
_SHARE_OF_ELAPSED = 0.15  # short rounds at first, so that an easy problem is seen to be solved at once
_RECORDS_KEPT = 8  # of each cell, besides its first, for the case that its best turns out invalid


def search(cells: list[Problem], control: Control) -> list[MethodResult]:
    """Searches all cells until each is proven optimal or a limit is reached."""
    searches: list[_Search] = [
        (ShopSearch if is_shop(cell) else CellSearch)(cell, control, number) for number, cell in enumerate(cells)
    ]
    records: list[list[Any]] = [[each.best] for each in searches]
    reserve = sum(each.seconds_to_finish for each in searches)
    began = time.monotonic()
    deadline = math.inf if control.time_limit is None else control.began + control.time_limit - reserve
    with ThreadPoolExecutor(control.threads, thread_name_prefix="dueline-search") as threads:
        while True:
            iterations = sum(each.iterations for each in searches)
            control.report(iterations, sum(each.best.cost for each in searches), sum(each.bound for each in searches))
            unproven = [each for each in searches if not each.is_proven]
            now = time.monotonic()
            if not unproven or now >= deadline or control.should_stop(iterations):
                break
            control.progress = (
                iterations / control.iterations if control.iterations else (now - began) / (deadline - began)
            )
            _run_round(unproven, threads, control, iterations, deadline)
            for each, kept in zip(searches, records, strict=True):
                if each.best is not kept[-1]:
                    kept[1:] = [*kept[1:], each.best][-_RECORDS_KEPT:]
    is_cancelled = control.cancelled is not None and control.cancelled()
    return [
        replace(each.result(is_cancelled=is_cancelled), fallback=partial(_best_valid, each, kept))
        for each, kept in zip(searches, records, strict=True)
    ]


def _best_valid(search: _Search, records: list[Any]) -> MethodResult:
    """Returns the result of the latest record that passes the validator, or else that of the first."""
    for search.best in reversed(records):
        result = search.result(is_cancelled=True)
        with suppress(InvalidScheduleError):
            validate(search.problem, result.machines, result.due)
            break
    return result


def _run_round(
    searches: list[_Search], threads: ThreadPoolExecutor, control: Control, iterations: int, deadline: float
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
