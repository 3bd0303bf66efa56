"""Times sequences that are given rather than searched."""

import time
from collections import Counter

import numpy as np

from dueline.optimizer.assembly import assemble, independent_parts
from dueline.optimizer.cells import is_shop
from dueline.optimizer.control import MethodResult
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.feasibility import check_feasible
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Schedule, Sequences
from dueline.optimizer.search.compiling import warm_up
from dueline.optimizer.search.construction.dispatching_rules import due_dates, earliest_due_date
from dueline.optimizer.search.context import LONG_CURVES, SearchContext, run_to_completion
from dueline.optimizer.search.encoding.decoder import decode
from dueline.optimizer.search.encoding.encoder import encode
from dueline.optimizer.search.improvement.due_date_assignment import with_best_due, with_due_for_its_times
from dueline.optimizer.search.solution import blank_genes
from dueline.optimizer.shop.timing import dispatch_by_due_date, time_sequences

# Where dynamic programming is not exact, a short, cool annealing of the stops and waits follows it.
_TEMPERATURE = 0.05
_ANNEALING_PER_JOB = 3_000


def time_order(problem: Problem, order: Sequences) -> Schedule:
    """Finds the best stops and idle times for exactly these sequences, which must hold each job once.

    With routings, resources, or preparation that overlaps several jobs, the timing is searched and may miss the best.
    """
    given = Counter(name for machine in problem.machines for name in order.get(machine.id, ()))
    wanted = Counter(job.id for job in problem.jobs)
    if given != wanted:
        name = min((given - wanted) + (wanted - given))
        fault = f"is listed {given[name]} times on the problem's machines" if name in wanted else "is unknown"
        raise ProblemError(f"the order must hold each job once, but job {name!r} {fault}")
    for machine in problem.machines:
        if tuple(order.get(machine.id, ()))[: len(machine.fixed)] != machine.fixed:
            raise ProblemError(f"the order of machine {machine.id!r} does not begin with its fixed jobs")
    machines = tuple(
        machine.model_copy(update={"fixed": tuple(order.get(machine.id, ()))}) for machine in problem.machines
    )
    fixed_problem = problem.model_copy(update={"machines": machines})
    check_feasible(fixed_problem)
    warm_up()
    began = time.monotonic()
    parts = independent_parts(fixed_problem)
    results = [time_sequences(part, order) if is_shop(part) else _time_fixed(part) for part in parts]
    return assemble(problem, results, began)


def _time_fixed(problem: Problem) -> MethodResult:
    context = SearchContext(encode(problem), seed=0)
    numbers = {job.id: number for number, job in enumerate(problem.jobs)}
    permutation = np.array([numbers[name] for machine in problem.machines for name in machine.fixed])
    solution = context.build(
        permutation, blank_genes(len(permutation)), 0 if problem.quote_due else None, reset_idle_time=True
    )
    if problem.quote_due:
        solution = run_to_completion(with_best_due(context, solution))
    solution = context.retimed(solution, LONG_CURVES)
    if solution.cost > 0 and context.data.has_prep:
        annealed = run_to_completion(
            context.anneal(solution, permutation, _TEMPERATURE, _ANNEALING_PER_JOB * len(permutation))
        )
        solution = min(solution, context.retimed(annealed, LONG_CURVES))
    return decode(problem, context, with_due_for_its_times(context, solution))


def due_date_schedule(problem: Problem) -> MethodResult:
    """Schedules by earliest due date: each job goes where it ends first, and machines stop only if they must."""
    if is_shop(problem):
        return dispatch_by_due_date(problem)
    context = SearchContext(encode(problem), seed=0)
    permutation, genes, _ = earliest_due_date(due_dates(problem))
    solution = context.build(permutation, genes, 0 if problem.quote_due else None)
    if problem.quote_due:
        solution = context.build(permutation, solution.genes, int(np.median(solution.genes["finish"])))
    return decode(problem, context, solution)
