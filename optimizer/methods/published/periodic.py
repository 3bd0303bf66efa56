"""Ebrahimi Zade and Fakhrzad: the makespan under periodic stops, with at most so many jobs in a period.

Jobs of equal length are alike here, so the genetic algorithm's labels are lengths and not jobs.
"""

import numpy as np

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.jit import kernel
from dueline.optimizer.methods.arrays import PeriodLimits, build_entries, durations_of, ends_in_periods, periods_of
from dueline.optimizer.methods.genetic.algorithm import GeneticAlgorithm, search
from dueline.optimizer.methods.genetic.operators import one_point_splice, rank_roulette, shuffled
from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.problem import Problem

GENERATIONS = 250


def dbf(problem: Problem, control: Control) -> MethodResult:
    """Packs the jobs by best fit decreasing (DBF)."""
    return _pack(problem, control, np.argsort(-durations_of(problem), kind="stable"))


def bbf(problem: Problem, control: Control) -> MethodResult:
    """Packs the jobs by best fit, taking long and short ones in turn (butterfly best fit, BBF)."""
    longest_first = np.argsort(-durations_of(problem), kind="stable")
    butterfly = np.column_stack((longest_first, longest_first[::-1])).ravel()
    return _pack(problem, control, butterfly[: len(longest_first)])


def ga_dynamic(problem: Problem, control: Control) -> MethodResult:
    """Runs the paper's genetic algorithm, whose mutation grows while the search stalls."""
    periods = periods_of(problem)
    lengths, labels, counts = np.unique(durations_of(problem), return_inverse=True, return_counts=True)

    def mutant_swaps(stale: int) -> int:
        share = 3 if stale < GENERATIONS / 5 else 2 if stale < GENERATIONS / 3 else 1
        return max(1, int(counts.min()) // share)

    algorithm = GeneticAlgorithm(
        initialize=lambda members, rng: shuffled(labels, members, rng),
        evaluate=lambda population: problem.objective.makespan * next_fit(lengths, periods, population)[0],
        select=rank_roulette,
        cross=one_point_splice,
        size=200,
        crossover_rate=0.9,
        mutation_rate=0.1,
        mutant_swaps=mutant_swaps,
    )
    member, generations = search(algorithm.evolve, control, GENERATIONS, patience=GENERATIONS // 2)
    ends = np.empty_like(labels)
    ends[labels.argsort(kind="stable")] = next_fit(lengths, periods, member[np.newaxis])[1][member[0].argsort()]
    return MethodResult(build_entries(problem, [ends.argsort()], ends), iterations=generations)


def _pack(problem: Problem, control: Control, sequence: Ints) -> MethodResult:
    """Packs the jobs by best fit, and runs the emptiest batch last."""
    batch_of, loads = best_fit(durations_of(problem), periods_of(problem), sequence)
    ends = ends_in_periods(problem, np.argsort(-loads, kind="stable").argsort()[batch_of])
    control.report(0, problem.objective.makespan * int(ends.max()))
    return MethodResult(build_entries(problem, [ends.argsort()], ends))


@kernel
def best_fit(durations: Ints, periods: PeriodLimits, sequence: Ints) -> tuple[Ints, Ints]:
    """Puts each job into the fullest batch that can take it. Returns each job's batch, and each batch's load."""
    batch_of = np.zeros_like(sequence)
    loads = np.zeros_like(sequence)
    sizes = np.zeros_like(sequence)
    opened = 0
    for job in sequence:
        best = opened
        for batch in range(opened):
            if loads[best] < loads[batch] <= periods.length - durations[job] and sizes[batch] < periods.max_jobs:
                best = batch
        batch_of[job] = best
        opened = max(opened, best + 1)
        loads[best] += durations[job]
        sizes[best] += 1
    return batch_of, loads


@kernel
def next_fit(lengths: Ints, periods: PeriodLimits, population: Ints) -> tuple[Floats, Ints]:
    """Returns each member's makespan, and for the last member the end of the job at each position."""
    makespans = np.empty(len(population))
    ends = np.empty(population.shape[2], np.int64)
    for member in range(len(population)):
        opens = load = size = 0
        for position in range(len(ends)):
            length = lengths[population[member, 0, position]]
            if load + length > periods.length or size == periods.max_jobs:
                opens = opens + periods.length + periods.stop
                load = 0
                size = 0
            load = load + length
            size = size + 1
            ends[position] = opens + load
        makespans[member] = opens + load
    return makespans, ends
