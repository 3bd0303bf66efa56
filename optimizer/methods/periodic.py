"""Ebrahimi Zade and Fakhrzad: the makespan under periodic stops, with at most so many jobs in a period.

Jobs of equal length are alike here, so the genetic algorithm's labels are lengths and not jobs.
"""

import numpy as np

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.jit import kernel
from dueline.optimizer.methods.arrays import Floats, Ints, Periods, durations_of, ends_in_periods, lay_out, periods_of
from dueline.optimizer.methods.genetic import Genetics, search
from dueline.optimizer.methods.operators import one_point_splice, rank_roulette, shuffled
from dueline.optimizer.problem import Problem

GENERATIONS = 250


def dbf(problem: Problem, control: Control) -> Outcome:
    return _pack(problem, control, np.argsort(-durations_of(problem), kind="stable"))


def bbf(problem: Problem, control: Control) -> Outcome:
    longest_first = np.argsort(-durations_of(problem), kind="stable")
    butterfly = np.column_stack((longest_first, longest_first[::-1])).ravel()
    return _pack(problem, control, butterfly[: len(longest_first)])


def ga_dynamic(problem: Problem, control: Control) -> Outcome:
    periods = periods_of(problem)
    lengths, labels, counts = np.unique(durations_of(problem), return_inverse=True, return_counts=True)

    def mutant_swaps(stale: int) -> int:
        share = 3 if stale < GENERATIONS / 5 else 2 if stale < GENERATIONS / 3 else 1
        return max(1, int(counts.min()) // share)

    genetics = Genetics(
        spawn=lambda members, rng: shuffled(labels, members, rng),
        price=lambda population: problem.objective.makespan * next_fit(lengths, periods, population)[0],
        select=rank_roulette,
        cross=one_point_splice,
        size=200,
        crossover_rate=0.9,
        mutation_rate=0.1,
        mutant_swaps=mutant_swaps,
    )
    member, generations = search(genetics.evolve, control, GENERATIONS, patience=GENERATIONS // 2)
    ends = np.empty_like(labels)
    ends[labels.argsort(kind="stable")] = next_fit(lengths, periods, member[np.newaxis])[1][member[0].argsort()]
    return Outcome(lay_out(problem, [ends.argsort()], ends), iterations=generations)


def _pack(problem: Problem, control: Control, order: Ints) -> Outcome:
    """Best fit, with the emptiest batch last."""
    batch_of, loads = best_fit(durations_of(problem), periods_of(problem), order)
    ends = ends_in_periods(problem, np.argsort(-loads, kind="stable").argsort()[batch_of])
    control.report(0, problem.objective.makespan * int(ends.max()))
    return Outcome(lay_out(problem, [ends.argsort()], ends))


@kernel
def best_fit(durations: Ints, periods: Periods, order: Ints) -> tuple[Ints, Ints]:
    """Puts each job into the fullest batch that can take it. Gives each job's batch, and each batch's load."""
    batch_of, loads, sizes = np.zeros_like(order), np.zeros_like(order), np.zeros_like(order)
    opened = 0
    for job in order:
        best = opened
        for batch in range(opened):
            if loads[best] < loads[batch] <= periods.length - durations[job] and sizes[batch] < periods.max_jobs:
                best = batch
        batch_of[job], opened = best, max(opened, best + 1)
        loads[best] += durations[job]
        sizes[best] += 1
    return batch_of, loads


@kernel
def next_fit(lengths: Ints, periods: Periods, population: Ints) -> tuple[Floats, Ints]:
    """Each member's makespan, and for the last member the end of the job at each place."""
    makespans, ends = np.empty(len(population)), np.empty(population.shape[2], np.int64)
    for member in range(len(population)):
        opens = load = size = 0
        for place in range(len(ends)):
            length = lengths[population[member, 0, place]]
            if load + length > periods.length or size == periods.max_jobs:
                opens, load, size = opens + periods.length + periods.stop, 0, 0
            load, size = load + length, size + 1
            ends[place] = opens + load
        makespans[member] = opens + load
    return makespans, ends
