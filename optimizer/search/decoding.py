"""Turns a solution into the entries of a schedule."""

import numpy as np

from dueline.optimizer.control import Outcome
from dueline.optimizer.errors import InfeasibleError
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block, Stop
from dueline.optimizer.search.solution import Solution
from dueline.optimizer.search.workbench import Workbench


def decode(problem: Problem, bench: Workbench, solution: Solution) -> Outcome:
    """A job that fits between no periodic stops has been put past the horizon, and is refused here."""
    order = solution.order
    genes, lead_ins = solution.genes[order], bench.lead_ins(solution)[order]
    overruns = np.flatnonzero(genes["finish"] > bench.shop.machines["horizon"][genes["machine"]])
    if len(overruns):
        job, machine = problem.jobs[order[overruns[0]]].id, problem.machines[genes["machine"][overruns[0]]].id
        raise InfeasibleError(
            f"no place was found where job {job!r} and its setup fit between the periodic stops of machine {machine!r}",
            (job,),
        )
    rows: list[list[Block | Stop]] = [[] for _ in problem.machines]
    timed = genes[["machine", "begin", "finish"]].tolist()
    for number, (row, begin, finish), (setup, *stop) in zip(order.tolist(), timed, lead_ins.tolist(), strict=True):
        if stop[0]:
            rows[row].append(Stop(*stop))
        rows[row].append(Block(problem.jobs[number].id, begin, finish, setup))
    return Outcome(
        {machine.id: tuple(row) for machine, row in zip(problem.machines, rows, strict=True)}, due=solution.due
    )
