"""Mozaffariyan and Sahraeian: the makespan of parts that pass through stages, each on one of several machines.

A label is a part, and its k-th appearance in a member stands for that part's k-th stage. The paper does not say how a
machine is chosen: each stage goes behind the work of the machine on which it ends first.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.jit import kernel
from dueline.optimizer.methods.genetic.algorithm import GeneticAlgorithm, search
from dueline.optimizer.methods.genetic.operators import shuffled, two_point_order
from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block

GENERATIONS = 100


class RoutingArrays(NamedTuple):
    """The parts' routings and machine options as arrays.

    A job's options, each a machine and a duration, run from its `first_option` to the next job's.
    """

    first_job: Ints
    successor: Ints
    first_option: Ints
    machine: Ints
    duration: Ints
    machines: int


def ga_stages(problem: Problem, control: Control) -> MethodResult:
    """Runs the paper's genetic algorithm."""
    routings = _routings(problem)
    part_of = np.empty(len(problem.jobs), np.int64)
    for part, job in enumerate(routings.first_job):
        while job >= 0:
            part_of[job] = part
            job = routings.successor[job]
    algorithm = GeneticAlgorithm(
        initialize=lambda members, rng: shuffled(part_of, members, rng),
        evaluate=lambda population: problem.objective.makespan * dispatch(routings, population)[0],
        cross=two_point_order,
        size=100,
        crossover_rate=0.8,
        mutation_rate=0.06,
    )
    member, generations = search(algorithm.evolve, control, GENERATIONS)
    _, ends, options = dispatch(routings, member[np.newaxis])
    rows: dict[str, list[Block]] = {machine.id: [] for machine in problem.machines}
    for job in ends.argsort():
        end = int(ends[job])
        option = options[job]
        block = Block(problem.jobs[job].id, end - int(routings.duration[option]), end)
        rows[problem.machines[routings.machine[option]].id].append(block)
    return MethodResult({name: tuple(row) for name, row in rows.items()}, iterations=generations)


def _routings(problem: Problem) -> RoutingArrays:
    successors = {job.after[0]: index for index, job in enumerate(problem.jobs) if job.after}
    options = [
        [(index, ticks) for index, machine in enumerate(problem.machines) if (ticks := job.duration_on(machine.id))]
        for job in problem.jobs
    ]
    machine, duration = np.array([option for row in options for option in row], np.int64).T.copy()
    return RoutingArrays(
        first_job=np.array([index for index, job in enumerate(problem.jobs) if not job.after], np.int64),
        successor=np.array([successors.get(job.id, -1) for job in problem.jobs], np.int64),
        first_option=np.cumsum([0, *map(len, options)], dtype=np.int64),
        machine=machine,
        duration=duration,
        machines=len(problem.machines),
    )


@kernel
def dispatch(routings: RoutingArrays, population: Ints) -> tuple[Floats, Ints, Ints]:
    """Returns each member's makespan, and for the last member each job's end and option."""
    makespans = np.zeros(len(population))
    ends = np.zeros_like(routings.successor)
    options = np.zeros_like(routings.successor)
    for member in range(len(population)):
        next_job = routings.first_job.copy()
        ready = np.zeros_like(routings.first_job)
        free = np.zeros(routings.machines, np.int64)
        for part in population[member, 0]:
            job = next_job[part]
            best_end = 0
            best = 0
            for option in range(routings.first_option[job], routings.first_option[job + 1]):
                end = max(ready[part], free[routings.machine[option]]) + routings.duration[option]
                if not best_end or end < best_end:
                    best_end = end
                    best = option
            ends[job] = ready[part] = free[routings.machine[best]] = best_end
            options[job] = best
            next_job[part] = routings.successor[job]
            makespans[member] = max(makespans[member], best_end)
    return makespans, ends, options
