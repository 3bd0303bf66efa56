"""Bari, Karande and Bag: earliness and tardiness about one due date, which is given or chosen.

UET and JDET split the jobs, longest first, into an early and a tardy set, and sort the sets in a V about the due date.
With equal costs for all jobs the two parts agree, so they share one rule, which weighs each job by its own costs.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.jit import kernel
from dueline.optimizer.methods.arrays import JobArrays, build_entries, jobs_of
from dueline.optimizer.methods.genetic.algorithm import GeneticAlgorithm, Survival, search
from dueline.optimizer.methods.genetic.operators import shuffled, two_point_splice
from dueline.optimizer.primitives.arrays import Flags, Floats, Ints
from dueline.optimizer.problem import Problem

GENERATIONS = 1_000


class TimedSequence(NamedTuple):
    """Jobs that run in this sequence from `delay` on, with no idle time between them."""

    sequence: Ints
    due: int
    delay: int


def uet(problem: Problem, control: Control) -> MethodResult:
    """Applies the rule for equal costs (UET)."""
    return _result(problem, control, _uet_sequence(problem))


def jdet(problem: Problem, control: Control) -> MethodResult:
    """Applies the rule for job-dependent costs (JDET)."""
    return _result(problem, control, _jdet_sequence(problem))


def uet_ga(problem: Problem, control: Control) -> MethodResult:
    """Improves UET's sequence by the paper's genetic algorithm.

    As in the paper, it never delays the start, so UET beats it on a loose due date.
    """
    return _improve(problem, control, _uet_sequence(problem)._replace(delay=0))


def jdet_ga(problem: Problem, control: Control) -> MethodResult:
    """Improves JDET's sequence by the paper's genetic algorithm."""
    return _improve(problem, control, _jdet_sequence(problem))


def _v_shape(problem: Problem) -> TimedSequence:
    """Returns the V-shaped sequence whose early set ends on the due date. Its delay is negative if that is too soon."""
    jobs = jobs_of(problem)
    longest_first = np.argsort(-jobs.duration, kind="stable")
    is_early = partition_jobs(jobs, longest_first)
    early = longest_first[is_early]
    tardy = longest_first[~is_early]
    early = early[np.argsort(jobs.early_cost[early] / jobs.duration[early], kind="stable")]
    tardy = tardy[np.argsort(-jobs.late_cost[tardy] / jobs.duration[tardy], kind="stable")]
    early_work = int(jobs.duration[early].sum())
    due = early_work if problem.quote_due else int(jobs.due[0])
    return TimedSequence(np.concatenate((early, tardy)), due, due - early_work)


def _jdet_sequence(problem: Problem) -> TimedSequence:
    timed = _v_shape(problem)
    return timed._replace(delay=max(0, timed.delay))


def _uet_sequence(problem: Problem) -> TimedSequence:
    timed = _v_shape(problem)
    if timed.delay >= 0:
        return timed
    jobs = jobs_of(problem)
    sequence = fill_from_both_ends(jobs, np.argsort(-jobs.duration, kind="stable"), timed.due)
    ends = jobs.duration[sequence].cumsum()
    early = int((ends <= timed.due).sum())
    delay_pays = jobs.early_cost[0] * early > jobs.late_cost[0] * (len(sequence) - early)
    return TimedSequence(sequence, timed.due, timed.due - int(ends[early - 1]) if delay_pays else 0)


def _improve(problem: Problem, control: Control, timed: TimedSequence) -> MethodResult:
    jobs = jobs_of(problem)
    algorithm = GeneticAlgorithm(
        initialize=lambda members, rng: shuffled(timed.sequence, members, rng),
        evaluate=lambda population: evaluate(jobs, population, timed.due - timed.delay),
        cross=two_point_splice,
        size=200,
        crossover_rate=0.8,
        mutation_rate=1,
        survival=Survival.BEST_AND_IMMIGRANTS,
        initial_member=timed.sequence.reshape(1, 1, -1),
    )
    member, generations = search(algorithm.evolve, control, GENERATIONS)
    return _result(problem, control, timed._replace(sequence=member[0]), generations)


def _result(problem: Problem, control: Control, timed: TimedSequence, generations: int = 0) -> MethodResult:
    jobs = jobs_of(problem)
    control.report(generations, float(evaluate(jobs, timed.sequence.reshape(1, 1, -1), timed.due - timed.delay)[0]))
    ends = (timed.delay + jobs.duration[timed.sequence].cumsum())[timed.sequence.argsort()]
    due = timed.due if problem.quote_due else None
    return MethodResult(build_entries(problem, [timed.sequence.tolist()], ends), due=due, iterations=generations)


@kernel
def partition_jobs(jobs: JobArrays, longest_first: Ints) -> Flags:
    """Tells for each job of `longest_first` whether it joins the early set."""
    is_early = np.empty(len(longest_first), np.bool_)
    early = 0
    for position, job in enumerate(longest_first):
        is_early[position] = jobs.early_cost[job] * early < jobs.late_cost[job] * (1 + position - early)
        early += is_early[position]
    return is_early


@kernel
def fill_from_both_ends(jobs: JobArrays, longest_first: Ints, due: int) -> Ints:
    """Applies UET to a tight due date: each job takes the first or last free position, by the room there."""
    sequence = longest_first.copy()
    first = 0
    last = len(longest_first) - 1
    before = due
    after = jobs.duration.sum() - due
    for job in longest_first:
        if jobs.early_cost[job] * before > jobs.late_cost[job] * after:
            sequence[first] = job
            first = first + 1
            before = before - jobs.duration[job]
        else:
            sequence[last] = job
            last = last - 1
            after = after - jobs.duration[job]
    return sequence


@kernel
def evaluate(jobs: JobArrays, population: Ints, due: int) -> Floats:
    """Returns each member's earliness and tardiness cost."""
    costs = np.empty(len(population))
    for member in range(len(population)):
        slack = due
        cost = 0.0
        for job in population[member, 0]:
            slack -= jobs.duration[job]
            cost += jobs.early_cost[job] * slack if slack > 0 else -jobs.late_cost[job] * slack
        costs[member] = cost
    return costs
