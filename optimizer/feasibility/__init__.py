"""Refuses a problem that has no schedule, and names the job and the rule."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from dueline.optimizer.derived import fixed_machines
from dueline.optimizer.errors import InfeasibleError
from dueline.optimizer.problem import Job, Machine, PeriodicMaintenance, Problem


def check_feasible(problem: Problem) -> None:
    """Raises InfeasibleError. Whether a job's setup fits between periodic stops too is left to the search."""
    machines = {machine.id: machine for machine in problem.machines}
    fixed_on = fixed_machines(problem)
    longest = {machine.id: _longest_job(machine) for machine in problem.machines}
    options: dict[str, list[str]] = {}
    for job in problem.jobs:
        names: Iterable[str] = job.duration if isinstance(job.duration, dict) else machines
        if job.id in fixed_on:
            names = [fixed_on[job.id]]
        options[job.id] = [name for name in names if 0 < (job.duration_on(name) or 0) <= longest[name]]
        if not options[job.id]:
            reasons = "; ".join(_why_not(job, machines[name]) for name in list(names)[:3])
            raise InfeasibleError(f"job {job.id!r} cannot run: {reasons}", (job.id,))
    if any(job.after for job in problem.jobs):
        _check_order(problem, options)


def _longest_job(machine: Machine) -> float:
    policy = machine.maintenance
    if isinstance(policy, PeriodicMaintenance):
        return max(policy.every, policy.first_stop - machine.available_from)
    return policy.modes[-1].max_run if policy else float("inf")


def _why_not(job: Job, machine: Machine) -> str:
    duration = job.duration_on(machine.id)
    if duration is None:
        return f"it is fixed on machine {machine.id!r}, for which it has no duration"
    rule = "time between periodic stops" if isinstance(machine.maintenance, PeriodicMaintenance) else "largest max_run"
    return f"its duration of {duration} on machine {machine.id!r} is longer than the {rule}, {_longest_job(machine)}"


def _check_order(problem: Problem, options: dict[str, list[str]]) -> None:
    waits_for = {job.id: list(job.after) for job in problem.jobs}
    _sorter(waits_for, "`after`")
    for machine in problem.machines:
        for earlier, later in pairwise(machine.fixed):
            waits_for[later].append(earlier)
    sorter = _sorter(waits_for, "`after` and `fixed`")

    # A job that is not fixed also waits until one of its machines is past its fixed jobs.
    fixed = fixed_machines(problem)
    closed = {machine.id: machine.fixed[-1] for machine in problem.machines if machine.fixed}
    blocked: list[str] = []
    while sorter.is_active():
        ready, blocked = [*blocked, *sorter.get_ready()], []
        for name in ready:
            if name in fixed or any(machine not in closed for machine in options[name]):
                sorter.done(name)
                if name in fixed and closed[options[name][0]] == name:
                    del closed[options[name][0]]
            else:
                blocked.append(name)
        if len(blocked) == len(ready):
            awaited = _awaited_by(fixed, waits_for)
            name = next(name for name in blocked if name in awaited)
            raise InfeasibleError(
                f"job {name!r} can only run behind the fixed jobs of machine {options[name][0]!r}, "
                "but fixed jobs wait for it through `after`",
                (name, closed[options[name][0]]),
            )


def _awaited_by(names: Iterable[str], waits_for: dict[str, list[str]]) -> set[str]:
    """These jobs, and all that they wait for directly or through others."""
    awaited, fresh = set[str](), set(names)
    while fresh:
        awaited |= fresh
        fresh = {before for name in fresh for before in waits_for[name] if before not in awaited}
    return awaited


def _sorter(waits_for: dict[str, list[str]], rules: str) -> TopologicalSorter[str]:
    sorter = TopologicalSorter(waits_for)
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = error.args[1]
        shown = " → ".join(map(repr, cycle[:20])) + (" → …" if len(cycle) > 20 else "")
        raise InfeasibleError(f"these jobs wait for each other through {rules}: {shown}", tuple(cycle[1:])) from None
    return sorter
