"""Refuses a problem that has no schedule, and names the job and the rule."""

from collections.abc import Iterable

from dueline.optimizer.derived import fixed_machines
from dueline.optimizer.errors import InfeasibleError
from dueline.optimizer.feasibility.needs import staffed_options
from dueline.optimizer.feasibility.precedence import check_precedence
from dueline.optimizer.problem import Job, Machine, PeriodicMaintenance, Problem


def check_feasible(problem: Problem) -> None:
    """Raises InfeasibleError.

    Two questions are left to the search: whether a job's setup too fits between periodic stops, and whether all jobs
    get their turn at a resource whose capacity falls for good.
    """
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
    if problem.resources:
        options = staffed_options(problem, options)
    if any(job.after for job in problem.jobs):
        check_precedence(problem, options)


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
