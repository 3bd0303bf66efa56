"""Loads the default method's kernels, or compiles them."""

import threading
from collections.abc import Callable

from dueline.optimizer import bounds
from dueline.optimizer.jit import is_cached
from dueline.optimizer.kernels.dynamic_programming.sequence_dp import optimize_sequences
from dueline.optimizer.kernels.evaluation.schedule_builder import build_schedule, read_setups_and_stops
from dueline.optimizer.kernels.local_search.annealing import anneal
from dueline.optimizer.kernels.local_search.v_shape import anneal_partition
from dueline.optimizer.problem import Job, Machine, Problem
from dueline.optimizer.search.construction.common_due import v_shaped_solution
from dueline.optimizer.search.construction.dispatching_rules import SEEDING_METHOD
from dueline.optimizer.search.context import SearchContext, run_to_completion
from dueline.optimizer.search.encoding.encoder import encode
from dueline.optimizer.shop import compiling as shop

_lock = threading.Lock()
_is_ready = threading.Event()


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Makes the first `solve` as quick as the rest. `on_compile` is called first if that means compiling."""
    with _lock:
        if _is_ready.is_set():
            return
        kernels: tuple[Callable[..., object], ...] = (
            anneal,
            anneal_partition,
            build_schedule,
            read_setups_and_stops,
            optimize_sequences,
        )
        others = (bounds.is_compiled, shop.is_compiled, SEEDING_METHOD.is_compiled)
        if on_compile and not (all(map(is_cached, kernels)) and all(is_compiled() for is_compiled in others)):
            on_compile()
        jobs = tuple(Job(id=str(number), duration=number, due=3) for number in (1, 2, 3))
        context = SearchContext(encode(Problem(machines=(Machine(id="M"),), jobs=jobs)), seed=0)
        solution = context.retimed(run_to_completion(v_shaped_solution(context, quote_due=False, effort=10, draw=0)))
        context.setups_and_stops(
            run_to_completion(context.anneal(solution, solution.permutation, start_temperature=1.0, effort=10))
        )
        bounds.warm_up()
        shop.warm_up()
        SEEDING_METHOD.warm_up()
        _is_ready.set()
