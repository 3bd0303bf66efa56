"""Refuses jobs that wait for each other, through routings and fixed jobs."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from dueline.optimizer.derived import fixed_machines
from dueline.optimizer.errors import InfeasibleError
from dueline.optimizer.problem import Problem


def check_precedence(problem: Problem, options: dict[str, list[str]]) -> None:
    """Raises InfeasibleError. `options` holds the machines that can run each job."""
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
        ready = [*blocked, *sorter.get_ready()]
        blocked = []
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
    awaited: set[str] = set()
    fresh = set(names)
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
