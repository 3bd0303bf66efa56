"""Splits a problem into cells: parts that share no job and no machine."""

from dueline.optimizer.problem import Job, Machine, Problem


def split_cells(problem: Problem) -> list[Problem]:
    """The cells in the order of their first machines. Machines that no job can use are left out.

    The cells' costs add up to the whole, except where the makespan or a quoted due date ties them together.
    """
    leader = {machine.id: machine.id for machine in problem.machines}

    def find(name: str) -> str:
        while leader[name] != name:
            leader[name] = leader[leader[name]]
            name = leader[name]
        return name

    def join(names: list[str]) -> None:
        for name in names[1:]:
            leader[find(name)] = find(names[0])

    options = {job.id: list(job.duration) for job in problem.jobs if isinstance(job.duration, dict)}
    if len(options) < len(problem.jobs):
        return [problem]
    for job in problem.jobs:
        join([*options[job.id], *(options[before][0] for before in job.after)])

    jobs: dict[str, list[Job]] = {}
    for job in problem.jobs:
        jobs.setdefault(find(options[job.id][0]), []).append(job)
    machines: dict[str, list[Machine]] = {}
    for machine in problem.machines:
        machines.setdefault(find(machine.id), []).append(machine)
    return [
        problem.model_copy(update={"machines": tuple(members), "jobs": tuple(jobs[name])})
        for name, members in machines.items()
        if name in jobs
    ]
