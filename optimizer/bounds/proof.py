"""Chooses the bounds that suit a problem, and runs them in short steps."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dueline.optimizer import jit
from dueline.optimizer.bounds import quick
from dueline.optimizer.bounds.bound_update import BoundUpdate
from dueline.optimizer.bounds.data.heads_and_tails import compute_heads
from dueline.optimizer.bounds.data.instance import Instance
from dueline.optimizer.bounds.exact import a_star, bin_packing
from dueline.optimizer.bounds.exact.side_constraints import MAX_JOBS
from dueline.optimizer.bounds.lagrangian import volume
from dueline.optimizer.bounds.lagrangian.relaxation import Relaxation
from dueline.optimizer.bounds.lagrangian.resolution import choose_resolutions
from dueline.optimizer.bounds.lagrangian.time_grid import build_grid
from dueline.optimizer.bounds.rounding import CostGranularity, Incumbent
from dueline.optimizer.primitives.working_time import UNLIMITED, WorkingTimeAxis
from dueline.optimizer.problem import Job, Machine, Objective, Problem
from dueline.optimizer.schedule import meets_bound

# Limits on `_size`. A larger problem would take too long to read: for the quick bound once, for a proof within one
# step.
_MAX_FOR_QUICK = 3_000_000
_MAX_FOR_PROOF = 11_000
_MAX_ROUNDS = 3000
_COARSE_ROUNDS = 200


def quick_bound(problem: Problem) -> float:
    """Returns a cost that no schedule of this feasible problem beats, in near-linear time."""
    if not problem.jobs or _size(problem) > _MAX_FOR_QUICK:
        return 0.0
    instance = Instance.of(problem)
    granularity = CostGranularity.of(instance)
    return granularity.below_any_sum(granularity.round_up(quick.sum_of_terms(instance, compute_heads(instance))))


def prove(problem: Problem, best_cost: Callable[[], float]) -> Iterator[BoundUpdate]:
    """Yields rising bounds, each after a few milliseconds of work. `best_cost` gives the incumbent's cost."""
    if _size(problem) > _MAX_FOR_PROOF:
        return
    instance = Instance.of(problem)
    bound = 0.0
    granularity = CostGranularity.of(instance)
    for update in _bound_updates(instance, Incumbent(granularity, best_cost)):
        bound = max(bound, granularity.below_any_sum(float(update.bound)))
        yield BoundUpdate(bound, update.sequences)
        if meets_bound(best_cost(), bound):
            return


def warm_up() -> None:
    """Loads the kernels, or compiles them."""
    jobs = (Job(id="a", duration=2), Job(id="b", duration=3))
    machine = Machine(id="m", downtime=((4, 5),))
    for _ in prove(Problem(machines=(machine,), jobs=jobs, objective=Objective(makespan=1)), lambda: np.inf):
        pass


def is_compiled() -> bool:
    """Tells whether the bounds' kernels can be loaded without compiling."""
    return jit.is_cached(volume.run_ascent) and jit.is_cached(a_star.explore) and jit.is_cached(bin_packing.fill)


def _size(problem: Problem) -> int:
    """Returns the work of reading the problem, counted in jobs."""
    size = sum(4 + len(job.after) for job in problem.jobs if job.after)
    for machine in problem.machines:
        setups = sum(map(len, machine.setups.times.values()))
        size += 100 + len(problem.jobs) + (len(machine.breaks) + len(machine.downtime)) // 4 + setups // 20
    return size


def _bound_updates(instance: Instance, incumbent: Incumbent) -> Iterator[BoundUpdate]:
    heads = compute_heads(instance)
    yield BoundUpdate(incumbent.granularity.round_up(quick.sum_of_terms(instance, heads)))

    single = len(instance.machines) == 1
    searchable = single and instance.size <= MAX_JOBS
    if not (instance.early.any() or instance.late.any() or instance.tardy.any()):
        if single and instance.makespan and len(instance.machines[0].time.barriers) > 1:
            yield from bin_packing.pack(instance, incumbent)
        if not searchable:
            return

    makespan_cost = quick.makespan_cost(instance, heads)
    if instance.problem.quote_due:
        instance = _around_one_due(instance)
        # Packed around the due date, jobs need not keep their lags.
        heads = compute_heads(replace(instance, after={}))
    best = None
    is_worth_refining = True
    resolutions = choose_resolutions(instance)
    for resolution in resolutions:
        if not (is_worth_refining or resolution.tracks_runs):
            continue
        multipliers, before = (best.multipliers, best.value) if best else (np.zeros(instance.size), -np.inf)
        relaxation = Relaxation(
            instance, resolution, *build_grid(instance, heads, resolution, makespan_cost), multipliers
        )
        # A search of a few jobs is quicker than fine multipliers for it, and a cheap grid mostly prepares the next.
        rounds = instance.size**2 if searchable else _MAX_ROUNDS
        yield from relaxation.improve(
            incumbent, rounds if resolution is resolutions[-1] else min(rounds, _COARSE_ROUNDS)
        )
        is_worth_refining = searchable or relaxation.value - before > 0.02 * (
            incumbent.cost_and_cutoff()[0] - relaxation.value
        )
        if relaxation.value > before or searchable:
            best = relaxation
    if best and searchable:
        yield from a_star.search(best, incumbent)


def _around_one_due(instance: Instance) -> Instance:
    """Returns the instance with one late common due date in place of a quoted one.

    With nothing tied to the clock, any due date that leaves room for all jobs before it is as good as the best.
    """
    due = 0
    for machine_data in instance.machines:
        stop = int(machine_data.usage.duration[-1]) if machine_data.usage else 0
        due = max(due, int(machine_data.length.sum()) + instance.size * (stop + instance.longest_setup(machine_data)))
    always_open = WorkingTimeAxis.of(Machine(id=""))
    return replace(
        instance,
        machines=[
            replace(machine_data, time=always_open, slots=np.array([UNLIMITED])) for machine_data in instance.machines
        ],
        release=np.zeros_like(instance.release),
        due_from=np.full(instance.size, due),
        due=np.full(instance.size, due),
        makespan=0,
    )
