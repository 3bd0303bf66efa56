"""The one way in: checks a problem, runs a method on it, and validates what comes back."""

import difflib
import os
from collections.abc import Callable

from dueline.optimizer.assembly import assemble, independent_parts
from dueline.optimizer.control import Control
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.feasibility import check_feasible
from dueline.optimizer.methods import METHODS, applicable
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Progress, Schedule, Sequences
from dueline.optimizer.search import compiling
from dueline.optimizer.search.rounds import search

DEFAULT_METHOD = "hybrid-ga"
DEFAULT_TIME_LIMIT = 10.0
_MAX_DEFAULT_THREADS = 8


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = DEFAULT_METHOD,
    warm_start: Sequences | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Schedule:
    """Returns the best schedule that the method finds before a limit, a proven optimum or `cancelled()` stops it.

    `time_limit` is in seconds, and leaves out compilation. An iteration is a fixed amount of work, about a millisecond
    of one core. With neither limit, the default method takes 10 seconds. `threads` is by default one for each core, up
    to 8. The same seed, `iterations` and `threads` give the same schedule. `warm_start` is the `order` of an earlier
    schedule; jobs may have come and gone since. Both callbacks are called on the caller's thread, and several threads
    may solve at once. Raises ProblemError.
    """
    for name, limit in (("time_limit", time_limit), ("iterations", iterations)):
        if limit is not None and not limit >= 0:
            raise ProblemError(f"{name} must be 0 or more, not {limit}")
    if threads is not None and threads < 1:
        raise ProblemError(f"threads must be 1 or more, not {threads}")
    _check_scope(problem, method)
    warm_up(method=method)
    if method == DEFAULT_METHOD and time_limit is None and iterations is None:
        time_limit = DEFAULT_TIME_LIMIT
    control = Control(
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        threads=threads or min(_usable_cores(), _MAX_DEFAULT_THREADS),
        warm_start=warm_start,
        on_progress=on_progress,
        cancelled=cancelled,
    )
    check_feasible(problem)
    if method != DEFAULT_METHOD and problem.jobs:
        return assemble(problem, [METHODS[method].run(problem, control)], control.began)
    return assemble(problem, search(independent_parts(problem), control), control.began)


def warm_up(on_compile: Callable[[], None] | None = None, *, method: str = DEFAULT_METHOD) -> None:
    """Loads a method's kernels ahead of the first `solve`. If they must be compiled, `on_compile` is called first."""
    _check_name(method)
    if method == DEFAULT_METHOD:
        compiling.warm_up(on_compile)
        return
    chosen = METHODS[method]
    if chosen.is_installed() and not chosen.kernels:
        compiling.warm_up(on_compile)  # a method without kernels of its own starts from due-date order
    if on_compile and not chosen.is_compiled():
        on_compile()
    chosen.warm_up()


def _check_name(method: str) -> None:
    names = [DEFAULT_METHOD, *METHODS]
    if method not in names:
        close = difflib.get_close_matches(method, names, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"the methods are {', '.join(names)}"
        raise ProblemError(f"there is no method {method!r}; {hint}")


def _check_scope(problem: Problem, method: str) -> None:
    _check_name(method)
    refusal = METHODS[method].refusal(problem) if method in METHODS and problem.jobs else None
    if refusal:
        fitting = ", ".join([DEFAULT_METHOD, *applicable(problem)])
        raise ProblemError(f"the method {method!r} does not fit this problem: {refusal}. These do: {fitting}")


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
