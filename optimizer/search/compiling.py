"""Loads the default method's kernels, or compiles them."""

import threading
from collections.abc import Callable

from dueline.optimizer import bounds
from dueline.optimizer.jit import is_cached
from dueline.optimizer.kernels.annealing import anneal
from dueline.optimizer.kernels.loading import load, read_lead_ins
from dueline.optimizer.kernels.sequencing import sequence
from dueline.optimizer.kernels.v_shape import anneal_sides
from dueline.optimizer.problem import Job, Machine, Problem
from dueline.optimizer.search.common_due import v_shaped_solution
from dueline.optimizer.search.encoding import encode
from dueline.optimizer.search.rules import SEEDING_METHOD
from dueline.optimizer.search.workbench import Workbench, finish

_lock = threading.Lock()
_is_ready = threading.Event()


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Makes the first `solve` as quick as the rest. `on_compile` is called first if that means compiling."""
    with _lock:
        if _is_ready.is_set():
            return
        kernels: tuple[Callable[..., object], ...] = (anneal, anneal_sides, load, read_lead_ins, sequence)
        if on_compile and not (all(map(is_cached, kernels)) and bounds.is_compiled() and SEEDING_METHOD.is_compiled()):
            on_compile()
        jobs = tuple(Job(id=str(number), duration=number, due=3) for number in (1, 2, 3))
        bench = Workbench(encode(Problem(machines=(Machine(id="M"),), jobs=jobs)), seed=0)
        solution = bench.retimed(finish(v_shaped_solution(bench, quote_due=False, effort=10, chance=0)))
        bench.lead_ins(finish(bench.anneal(solution, solution.order, heat=1.0, effort=10)))
        bounds.warm_up()
        SEEDING_METHOD.warm_up()
        _is_ready.set()
