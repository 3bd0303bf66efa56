"""Esmaeili, Ahmadizar and Sadeghi: earliness and tardiness under usage maintenance.

A member has two rows: the job sequence, and a mode for each batch. Each batch is filled until the next job would
outlast its mode's run, and idle time is inserted afterwards.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.jit import kernel, routine
from dueline.optimizer.methods.arrays import JobArrays, ModeArrays, build_entries, jobs_of, modes_of
from dueline.optimizer.methods.genetic.algorithm import Generation, GeneticAlgorithm, search
from dueline.optimizer.methods.genetic.operators import one_point_order, shuffled
from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.primitives.heap import HEAP_ENTRY, heap_pop, heap_push
from dueline.optimizer.problem import Problem

POPULATION = 100
GENERATIONS_PER_JOB = 10
# The paper does not describe its swarm. These are the usual constriction coefficients.
INERTIA = 0.7298
ATTRACTION = 1.49618


def ga_bimodal(problem: Problem, control: Control) -> MethodResult:
    """Runs the paper's genetic algorithm."""
    jobs = jobs_of(problem)
    modes = modes_of(problem)

    def initialize(members: int, rng: Generator) -> Ints:
        sequences = shuffled(np.arange(len(problem.jobs)), members, rng)
        return np.concatenate((sequences, rng.integers(len(modes.max_run), size=sequences.shape)), axis=1)

    algorithm = GeneticAlgorithm(
        initialize=initialize,
        evaluate=lambda population: decode(jobs, modes, population)[0],
        cross=one_point_order,
        size=POPULATION,
        crossover_rate=0.8,
        mutation_rate=0.08,
    )
    return _result(problem, *search(algorithm.evolve, control, GENERATIONS_PER_JOB * len(problem.jobs)))


def pso(problem: Problem, control: Control) -> MethodResult:
    """Runs the particle swarm that the paper compares with."""
    swarm = partial(_particle_swarm, jobs_of(problem), modes_of(problem))
    return _result(problem, *search(swarm, control, GENERATIONS_PER_JOB * len(problem.jobs)))


def _particle_swarm(jobs: JobArrays, modes: ModeArrays, rng: Generator) -> Iterator[Generation]:
    """Yields the swarm's generations. A particle is random keys: one row sorts the jobs, the other picks the modes."""
    keys = rng.random((POPULATION, 2, len(jobs.due)))
    velocity = np.zeros_like(keys)
    best_keys = keys.copy()
    best_costs = np.full(POPULATION, np.inf)
    while True:
        genes = (keys * len(modes.max_run)).clip(0, len(modes.max_run) - 1).astype(np.int64)
        genes[:, 0] = keys[:, 0].argsort()
        costs = decode(jobs, modes, genes)[0]
        yield Generation(genes, costs)
        better = costs < best_costs
        best_keys[better] = keys[better]
        best_costs[better] = costs[better]
        own, shared = ATTRACTION * rng.random((2, *keys.shape))
        velocity = INERTIA * velocity + own * (best_keys - keys) + shared * (best_keys[best_costs.argmin()] - keys)
        keys += velocity.clip(-1, 1, out=velocity)


def _result(problem: Problem, member: Ints, generations: int) -> MethodResult:
    _, ends, batch_at = decode(jobs_of(problem), modes_of(problem), member[np.newaxis])
    batches = np.split(member[0], np.flatnonzero(np.diff(batch_at)) + 1)
    return MethodResult(build_entries(problem, batches, ends[member[0].argsort()]), iterations=generations)


@kernel
def decode(jobs: JobArrays, modes: ModeArrays, population: Ints) -> tuple[Floats, Ints, Ints]:
    """Returns each member's cost, and for the last member the end and the batch of the job at each position."""
    count = len(jobs.due)
    costs = np.empty(len(population))
    ends = np.empty(count, np.int64)
    batch_at = np.empty(count, np.int64)
    slack = np.empty(count, np.int64)
    heap = np.empty(count, HEAP_ENTRY)
    shift = np.empty(count, np.int64)
    for index in range(len(population)):
        sequence = population[index, 0]
        _fill_batches(jobs, modes, population[index], ends, batch_at)
        # Shifting a block right while its early jobs outweigh the others ends at a weighted median of their slacks. A
        # heap finds that median for each prefix of the sequence without moving any job. Its keys are negated slacks, so
        # that the largest comes first.
        size = 0
        for position in range(count):
            job = sequence[position]
            slack[position] = jobs.due[job] - ends[position]
            weight = jobs.early_cost[job] + jobs.late_cost[job]
            if slack[position] > 0 and weight:
                size = heap_push(heap, size, -slack[position], weight)
            late_weight = jobs.late_cost[job]
            while size and heap[0].value <= late_weight:
                late_weight -= heap[0].value
                size = heap_pop(heap, size)
            if size:
                heap[0].value -= late_weight
            shift[position] = -heap[0].key if size else 0
        idle = shift[count - 1]
        cost = 0.0
        for position in range(count - 1, -1, -1):
            job = sequence[position]
            idle = min(idle, shift[position])
            ends[position] += idle
            early = slack[position] - idle
            cost += jobs.early_cost[job] * early if early > 0 else -jobs.late_cost[job] * early
        costs[index] = cost
    return costs, ends, batch_at


@routine
def _fill_batches(jobs: JobArrays, modes: ModeArrays, member: Ints, ends: Ints, batch_at: Ints) -> None:
    time = run = batch = 0
    mode = member[1, 0]
    for position in range(len(ends)):
        duration = jobs.duration[member[0, position]]
        if run and run + duration > modes.max_run[mode]:
            time += modes.duration[mode]
            run = 0
            batch = batch + 1
            mode = member[1, batch]
        while duration > modes.max_run[mode]:
            mode += 1
        time = time + duration
        run = run + duration
        ends[position] = time
        batch_at[position] = batch
