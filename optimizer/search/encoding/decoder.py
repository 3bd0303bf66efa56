"""Turns a solution into the entries of a schedule."""

import numpy as np

from dueline.optimizer.control import MethodResult
from dueline.optimizer.errors import InfeasibleError
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block, Stop
from dueline.optimizer.search.context import SearchContext
from dueline.optimizer.search.solution import Solution


def decode(problem: Problem, context: SearchContext, solution: Solution) -> MethodResult:
    """Converts a solution into each machine's timed entries.

    A job that fits between no periodic stops has been put past the horizon, and is refused here.
    """
    permutation = solution.permutation
    genes = solution.genes[permutation]
    setups_and_stops = context.setups_and_stops(solution)[permutation]
    overruns = np.flatnonzero(genes["finish"] > context.data.machines["horizon"][genes["machine"]])
    if len(overruns):
        job = problem.jobs[permutation[overruns[0]]].id
        machine = problem.machines[genes["machine"][overruns[0]]].id
        raise InfeasibleError(
            f"no place was found where job {job!r} and its setup fit between the periodic stops of machine {machine!r}",
            (job,),
        )
    rows: list[list[Block | Stop]] = [[] for _ in problem.machines]
    timed = genes[["machine", "begin", "finish"]].tolist()
    for number, (row, begin, finish), (setup, *stop) in zip(
        permutation.tolist(), timed, setups_and_stops.tolist(), strict=True
    ):
        if stop[0]:
            rows[row].append(Stop(*stop))
        rows[row].append(Block(problem.jobs[number].id, begin, finish, setup))
    return MethodResult(
        {machine.id: tuple(row) for machine, row in zip(problem.machines, rows, strict=True)}, due=solution.due
    )
