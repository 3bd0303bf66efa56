"""Esmaeili, Ahmadizar and Sadeghi: earliness and tardiness under usage maintenance.

A member has two rows: the order of the jobs, and a mode for each batch. Each batch is filled until the next job would
outlast its mode's run, and idle time is inserted afterwards.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.jit import kernel, routine
from dueline.optimizer.methods.arrays import Floats, Ints, Jobs, Modes, jobs_of, lay_out, modes_of
from dueline.optimizer.methods.genetic import Genetics, Population, search
from dueline.optimizer.methods.heap import pop, push
from dueline.optimizer.methods.operators import one_point_order, shuffled
from dueline.optimizer.problem import Problem

POPULATION = 100
GENERATIONS_PER_JOB = 10
# The paper does not describe its swarm. These are the usual constriction coefficients.
INERTIA, ATTRACTION = 0.7298, 1.49618


def ga_bimodal(problem: Problem, control: Control) -> Outcome:
    jobs, modes = jobs_of(problem), modes_of(problem)

    def spawn(members: int, rng: Generator) -> Ints:
        orders = shuffled(np.arange(len(problem.jobs)), members, rng)
        return np.concatenate((orders, rng.integers(len(modes.max_run), size=orders.shape)), axis=1)

    genetics = Genetics(
        spawn=spawn,
        price=lambda population: decode(jobs, modes, population)[0],
        cross=one_point_order,
        size=POPULATION,
        crossover_rate=0.8,
        mutation_rate=0.08,
    )
    return _outcome(problem, *search(genetics.evolve, control, GENERATIONS_PER_JOB * len(problem.jobs)))


def pso(problem: Problem, control: Control) -> Outcome:
    swarm = partial(_fly, jobs_of(problem), modes_of(problem))
    return _outcome(problem, *search(swarm, control, GENERATIONS_PER_JOB * len(problem.jobs)))


def _fly(jobs: Jobs, modes: Modes, rng: Generator) -> Iterator[Population]:
    """Particles are random keys: sorting the first row gives the order, and the second row picks the modes."""
    keys = rng.random((POPULATION, 2, len(jobs.due)))
    velocity, best_keys, best_costs = np.zeros_like(keys), keys.copy(), np.full(POPULATION, np.inf)
    while True:
        genes = (keys * len(modes.max_run)).clip(0, len(modes.max_run) - 1).astype(np.int64)
        genes[:, 0] = keys[:, 0].argsort()
        costs = decode(jobs, modes, genes)[0]
        yield Population(genes, costs)
        better = costs < best_costs
        best_keys[better], best_costs[better] = keys[better], costs[better]
        own, shared = ATTRACTION * rng.random((2, *keys.shape))
        velocity = INERTIA * velocity + own * (best_keys - keys) + shared * (best_keys[best_costs.argmin()] - keys)
        keys += velocity.clip(-1, 1, out=velocity)


def _outcome(problem: Problem, member: Ints, generations: int) -> Outcome:
    _, ends, batch_at = decode(jobs_of(problem), modes_of(problem), member[np.newaxis])
    batches = np.split(member[0], np.flatnonzero(np.diff(batch_at)) + 1)
    return Outcome(lay_out(problem, batches, ends[member[0].argsort()]), iterations=generations)


@kernel
def decode(jobs: Jobs, modes: Modes, population: Ints) -> tuple[Floats, Ints, Ints]:
    """Each member's cost, and for the last member the end and the batch of the job at each place."""
    count = len(jobs.due)
    costs, weight = np.empty(len(population)), np.empty(count)
    ends, batch_at, slack = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    heap, shift = np.empty(count, np.int64), np.empty(count, np.int64)
    for index in range(len(population)):
        order = population[index, 0]
        _fill_batches(jobs, modes, population[index], ends, batch_at)
        # Shifting a block right while its early jobs outweigh the others ends at a weighted median of their slacks.
        # A heap finds that median for each prefix of the order without moving any job.
        size = 0
        for place in range(count):
            job = order[place]
            slack[place], weight[place] = jobs.due[job] - ends[place], jobs.early_cost[job] + jobs.late_cost[job]
            if slack[place] > 0 and weight[place]:
                size = push(heap, size, slack, place)
            pull = jobs.late_cost[job]
            while size and weight[heap[0]] <= pull:
                pull -= weight[heap[0]]
                size = pop(heap, size, slack)
            if size:
                weight[heap[0]] -= pull
            shift[place] = slack[heap[0]] if size else 0
        idle, cost = shift[count - 1], 0.0
        for place in range(count - 1, -1, -1):
            job, idle = order[place], min(idle, shift[place])
            ends[place] += idle
            early = slack[place] - idle
            cost += jobs.early_cost[job] * early if early > 0 else -jobs.late_cost[job] * early
        costs[index] = cost
    return costs, ends, batch_at


@routine
def _fill_batches(jobs: Jobs, modes: Modes, member: Ints, ends: Ints, batch_at: Ints) -> None:
    time = run = batch = 0
    mode = member[1, 0]
    for place in range(len(ends)):
        duration = jobs.duration[member[0, place]]
        if run and run + duration > modes.max_run[mode]:
            time += modes.duration[mode]
            run, batch = 0, batch + 1
            mode = member[1, batch]
        while duration > modes.max_run[mode]:
            mode += 1
        time, run = time + duration, run + duration
        ends[place], batch_at[place] = time, batch
