"""Schedules for orders that are given rather than searched."""

import time
from collections import Counter

import numpy as np

from dueline.optimizer.assembly import assemble, independent_parts
from dueline.optimizer.control import Outcome
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.feasibility import check_feasible
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Order, Schedule
from dueline.optimizer.search.compiling import warm_up
from dueline.optimizer.search.decoding import decode
from dueline.optimizer.search.encoding import encode
from dueline.optimizer.search.quoting import with_best_due, with_due_for_its_times
from dueline.optimizer.search.rules import by_due_date, due_dates
from dueline.optimizer.search.solution import blank_genes
from dueline.optimizer.search.workbench import THOROUGH, Workbench, finish

# Where dynamic programming is not exact, a short, cool annealing of the stops and waits follows it.
_HEAT, _ANNEALING_PER_JOB = 0.05, 3_000


def time_order(problem: Problem, order: Order) -> Schedule:
    """The best stops and idle times for exactly these sequences, which must hold each job once.

    With routings, or with preparation that overlaps several jobs, the timing is searched for and may miss the best.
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
    ordered = problem.model_copy(update={"machines": machines})
    check_feasible(ordered)
    warm_up()
    began = time.monotonic()
    return assemble(problem, [_time_fixed(part) for part in independent_parts(ordered)], began)


def _time_fixed(problem: Problem) -> Outcome:
    bench = Workbench(encode(problem), seed=0)
    numbers = {job.id: number for number, job in enumerate(problem.jobs)}
    order = np.array([numbers[name] for machine in problem.machines for name in machine.fixed])
    solution = bench.build(order, blank_genes(len(order)), 0 if problem.quote_due else None, rethink=True)
    if problem.quote_due:
        solution = finish(with_best_due(bench, solution))
    solution = bench.retimed(solution, THOROUGH)
    if solution.cost > 0 and (bench.shop.is_routed or bench.shop.has_prep):
        annealed = finish(bench.anneal(solution, order, _HEAT, _ANNEALING_PER_JOB * len(order)))
        solution = min(solution, bench.retimed(annealed, THOROUGH))
    return decode(problem, bench, with_due_for_its_times(bench, solution))


def due_date_schedule(problem: Problem) -> Outcome:
    """Due-date order with no waiting: each job goes where it ends first, and a machine stops only when it must."""
    bench = Workbench(encode(problem), seed=0)
    order, genes, _ = by_due_date(due_dates(problem, bench.shop))
    solution = bench.build(order, genes, 0 if problem.quote_due else None)
    if problem.quote_due:
        solution = bench.build(order, solution.genes, int(np.median(solution.genes["finish"])))
    return decode(problem, bench, solution)
