"""Schedules a shop without a search of its sequences: as they are given, or by a dispatching rule."""

import numpy as np

from dueline.optimizer.control import MethodResult
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Sequences
from dueline.optimizer.search.context import run_to_completion
from dueline.optimizer.shop.context import ShopContext
from dueline.optimizer.shop.dispatching import Dispatcher, PriorityRule
from dueline.optimizer.shop.encoding import ShopEncoding
from dueline.optimizer.shop.kernels.records import NO_BUFFER
from dueline.optimizer.shop.local_search import Annealer
from dueline.optimizer.shop.quoting import with_best_due
from dueline.optimizer.shop.routings import Routings
from dueline.optimizer.shop.solution import ShopSolution, decode
from dueline.optimizer.shop.warm_start import follow_sequences

_EFFORT_PER_OPERATION = 300
_LEAST_EFFORT = 20_000
_MOST_EFFORT = 1_000_000


def finishing_effort(size: int) -> int:
    """Returns the effort that `finish` spends on a shop of this many operations."""
    return min(_LEAST_EFFORT + _EFFORT_PER_OPERATION * size, _MOST_EFFORT)


def finish(context: ShopContext, solution: ShopSolution, *, in_haste: bool = False) -> MethodResult:
    """Gives a solution its final times: no needless stop or wait, no needless earliness, and steps just in time."""
    data = context.data
    if not in_haste:
        solution = run_to_completion(Annealer(context).descend(solution, finishing_effort(data.size)))
    if solution.due is not None:
        solution = with_best_due(context, solution)
    if data.has_earliness:
        solution = min(solution, context.without_earliness(context.load_exactly(solution)))
    if (data.operations["buffer"] != NO_BUFFER).any():
        solution = context.postponed(context.load_exactly(solution), for_buffers=True)
    return decode(context.encoding, solution)


def time_sequences(problem: Problem, sequences: Sequences) -> MethodResult:
    """Times a shop whose sequences are all fixed."""
    context = ShopContext(ShopEncoding(problem), 0)
    [solution] = follow_sequences(context, Routings(context.encoding), sequences)
    if solution.due is not None:
        solution = with_best_due(context, solution)
    if solution.cost > 0:
        effort = 3 * finishing_effort(context.data.size)
        solution = min(solution, run_to_completion(Annealer(context).run(solution, 2, 0.05, lambda _: effort)))
    return finish(context, solution)


def dispatch_by_atcs(problem: Problem) -> MethodResult:
    """Schedules any cell by the ATCS rule with its usual constants."""
    context = ShopContext(ShopEncoding(problem), 0)
    solution = run_to_completion(Dispatcher(context, Routings(context.encoding)).run(PriorityRule()))
    return finish(context, solution, in_haste=True)


def dispatch_by_due_date(problem: Problem) -> MethodResult:
    """Schedules a shop by when each operation is due or needed, each where it ends first and at once."""
    context = ShopContext(ShopEncoding(problem), 0)
    solution = Dispatcher(context, Routings(context.encoding)).by_due_date(1)
    if solution.due is not None:
        solution = context.load_exactly(solution, int(np.median(solution.nodes["end"])))
    return decode(context.encoding, solution)
