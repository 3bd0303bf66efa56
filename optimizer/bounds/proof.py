"""Chooses the bounds that suit a problem, and runs them in short steps."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dueline.optimizer import jit
from dueline.optimizer.bounds import best_first, lagrangian, packing, quick, volume
from dueline.optimizer.bounds.earliest import earliest_times
from dueline.optimizer.bounds.finding import Finding
from dueline.optimizer.bounds.grid import lay_out
from dueline.optimizer.bounds.instance import Instance
from dueline.optimizer.bounds.rounding import Goal, Grain
from dueline.optimizer.bounds.rules import MOST_JOBS
from dueline.optimizer.bounds.scales import choose_scales
from dueline.optimizer.bounds.worktime import ALWAYS_OPEN
from dueline.optimizer.problem import Job, Machine, Objective, Problem
from dueline.optimizer.schedule import meets_bound

# By `_size`. A larger problem would take too long to read: for the quick bound once, for a proof within one step.
_MOST_FOR_QUICK, _MOST_FOR_PROOF = 3_000_000, 11_000
_MOST_ROUNDS, _COARSE_ROUNDS = 3000, 200


def quick_bound(problem: Problem) -> float:
    """A cost that no schedule of this feasible problem beats, in near-linear time."""
    if not problem.jobs or _size(problem) > _MOST_FOR_QUICK:
        return 0.0
    instance = Instance.of(problem)
    return Grain.of(instance).round_up(quick.sum_of_terms(instance, earliest_times(instance)))


def prove(problem: Problem, best_cost: Callable[[], float]) -> Iterator[Finding]:
    """Rising bounds, each after a few milliseconds of work. `best_cost` gives the cost of the best known schedule."""
    if _size(problem) > _MOST_FOR_PROOF:
        return
    instance = Instance.of(problem)
    bound = 0.0
    for finding in _findings(instance, Goal(Grain.of(instance), best_cost)):
        bound = max(bound, float(finding.bound))
        yield Finding(bound, finding.order)
        if meets_bound(best_cost(), bound):
            return


def warm_up() -> None:
    """Loads the kernels, or compiles them."""
    jobs = (Job(id="a", duration=2), Job(id="b", duration=3))
    machine = Machine(id="m", downtime=((4, 5),))
    for _ in prove(Problem(machines=(machine,), jobs=jobs, objective=Objective(makespan=1)), lambda: np.inf):
        pass


def is_compiled() -> bool:
    return jit.is_cached(volume.ascend) and jit.is_cached(best_first.explore) and jit.is_cached(packing.fill)


def _size(problem: Problem) -> int:
    """The work of reading the problem, counted in jobs."""
    size = sum(4 + len(job.after) for job in problem.jobs if job.after)
    for machine in problem.machines:
        setups = sum(map(len, machine.setups.times.values()))
        size += 100 + len(problem.jobs) + (len(machine.breaks) + len(machine.downtime)) // 4 + setups // 20
    return size


def _findings(instance: Instance, goal: Goal) -> Iterator[Finding]:
    earliest = earliest_times(instance)
    yield Finding(goal.grain.round_up(quick.sum_of_terms(instance, earliest)))

    single = len(instance.stations) == 1
    searchable = single and instance.size <= MOST_JOBS
    if not (instance.early.any() or instance.late.any() or instance.tardy.any()):
        if single and instance.makespan and len(instance.stations[0].time.walls) > 1:
            yield from packing.pack(instance, goal)
        if not searchable:
            return

    makespan_cost = quick.makespan_cost(instance, earliest)
    if instance.problem.quote_due:
        instance = _around_one_due(instance)
        # Packed around the due date, jobs need not keep their lags.
        earliest = earliest_times(replace(instance, after={}))
    best, is_worth_refining = None, True
    scales = choose_scales(instance)
    for scale in scales:
        if not (is_worth_refining or scale.tracks_runs):
            continue
        rewards, before = (best.rewards, best.value) if best else (np.zeros(instance.size), -np.inf)
        relaxation = lagrangian.Relaxation(instance, scale, *lay_out(instance, earliest, scale, makespan_cost), rewards)
        # A search of a few jobs is quicker than fine rewards for it, and a cheap grid mostly prepares the next.
        rounds = instance.size**2 if searchable else _MOST_ROUNDS
        yield from relaxation.improve(goal, rounds if scale is scales[-1] else min(rounds, _COARSE_ROUNDS))
        is_worth_refining = searchable or relaxation.value - before > 0.02 * (goal.now()[0] - relaxation.value)
        if relaxation.value > before or searchable:
            best = relaxation
    if best and searchable:
        yield from best_first.search(best, goal)


def _around_one_due(instance: Instance) -> Instance:
    """With nothing tied to the clock, any due date that leaves room for all jobs before it is as good as the best."""
    due = 0
    for station in instance.stations:
        stop = int(station.wear.duration[-1]) if station.wear else 0
        due = max(due, int(station.length.sum()) + instance.size * (stop + instance.longest_setup(station)))
    return replace(
        instance,
        stations=[replace(station, time=ALWAYS_OPEN) for station in instance.stations],
        release=np.zeros_like(instance.release),
        due_from=np.full(instance.size, due),
        due=np.full(instance.size, due),
        makespan=0,
    )
