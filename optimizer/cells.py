"""Splits a problem into cells: parts that share no job, no machine and no resource."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from dueline.optimizer.derived import usage_modes
from dueline.optimizer.problem import Job, Problem

Name = TypeVar("Name", bound=Hashable)


def connected_components(names: Iterable[Name], links: Iterable[Sequence[Name]]) -> list[list[Name]]:
    """Groups the names that the links join, directly or not. Groups and members keep the order of `names`."""
    root = {name: name for name in names}

    def find(name: Name) -> Name:
        while root[name] != name:
            root[name] = root[root[name]]
            name = root[name]
        return name

    for link in links:
        for name in link[1:]:
            root[find(name)] = find(link[0])
    components: dict[Name, list[Name]] = {}
    for name in root:
        components.setdefault(find(name), []).append(name)
    return list(components.values())


def split_cells(problem: Problem) -> list[Problem]:
    """Returns the cells in the order of their first machines. Machines that no job can use are left out.

    The cells' costs add up to the whole, except where the makespan or a quoted due date ties them together.
    """
    options = {job.id: list(job.duration) for job in problem.jobs if isinstance(job.duration, dict)}
    if len(options) < len(problem.jobs):
        return [problem]
    machines = {machine.id: machine for machine in problem.machines}
    links = [[*options[job.id], *(options[before][0] for before in job.after)] for job in problem.jobs]
    cells = connected_components(machines, [*links, *_machines_by_resource(problem, options)])
    cell_of = {name: number for number, cell in enumerate(cells) for name in cell}
    jobs: list[list[Job]] = [[] for _ in cells]
    for job in problem.jobs:
        jobs[cell_of[options[job.id][0]]].append(job)
    return [
        problem.model_copy(update={"machines": tuple(machines[name] for name in cell), "jobs": tuple(members)})
        for cell, members in zip(cells, jobs, strict=True)
        if members
    ]


def is_shop(problem: Problem) -> bool:
    """Tells whether operations depend on others than those before them on their machine: by routings or resources."""
    return any(job.after or job.needs for job in problem.jobs) or any(_needs_of_machines(problem))


def _needs_of_machines(problem: Problem) -> Iterator[tuple[str, str]]:
    """Yields each machine with each resource that it, its setups or its stops need."""
    for machine in problem.machines:
        for needs in (machine.needs, machine.setups.needs, *(mode.needs for mode in usage_modes(machine))):
            yield from ((machine.id, resource) for resource in needs)


def _machines_by_resource(problem: Problem, options: dict[str, list[str]]) -> list[list[str]]:
    users: dict[str, list[str]] = {}
    for machine, resource in _needs_of_machines(problem):
        users.setdefault(resource, []).append(machine)
    for job in problem.jobs:
        for resource in job.needs:
            users.setdefault(resource, []).append(options[job.id][0])
    return list(users.values())
