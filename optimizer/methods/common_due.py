"""Bari, Karande and Bag: earliness and tardiness about one due date, which is given or chosen.

UET and JDET part the jobs, longest first, into an early and a tardy set, and order the sets in a V about the due date.
With equal costs for all jobs the two parts agree, so they share one rule, which weighs each job by its own costs.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.jit import kernel
from dueline.optimizer.methods.arrays import Flags, Floats, Ints, Jobs, jobs_of, lay_out
from dueline.optimizer.methods.genetic import Genetics, Survival, search
from dueline.optimizer.methods.operators import shuffled, two_point_splice
from dueline.optimizer.problem import Problem

GENERATIONS = 1_000


class Plan(NamedTuple):
    """Jobs that run in this order from `delay` on, with no idle time between them."""

    order: Ints
    due: int
    delay: int


def uet(problem: Problem, control: Control) -> Outcome:
    return _outcome(problem, control, _uet_plan(problem))


def jdet(problem: Problem, control: Control) -> Outcome:
    return _outcome(problem, control, _jdet_plan(problem))


def uet_ga(problem: Problem, control: Control) -> Outcome:
    """As in the paper, it never delays the start, so UET beats it on a loose due date."""
    return _improve(problem, control, _uet_plan(problem)._replace(delay=0))


def jdet_ga(problem: Problem, control: Control) -> Outcome:
    return _improve(problem, control, _jdet_plan(problem))


def _v_shape(problem: Problem) -> Plan:
    """The early set ends on the due date. The delay is negative where that is too soon for it."""
    jobs = jobs_of(problem)
    longest_first = np.argsort(-jobs.duration, kind="stable")
    is_early = part_jobs(jobs, longest_first)
    early, tardy = longest_first[is_early], longest_first[~is_early]
    early = early[np.argsort(jobs.early_cost[early] / jobs.duration[early], kind="stable")]
    tardy = tardy[np.argsort(-jobs.late_cost[tardy] / jobs.duration[tardy], kind="stable")]
    early_work = int(jobs.duration[early].sum())
    due = early_work if problem.quote_due else int(jobs.due[0])
    return Plan(np.concatenate((early, tardy)), due, due - early_work)


def _jdet_plan(problem: Problem) -> Plan:
    plan = _v_shape(problem)
    return plan._replace(delay=max(0, plan.delay))


def _uet_plan(problem: Problem) -> Plan:
    plan = _v_shape(problem)
    if plan.delay >= 0:
        return plan
    jobs = jobs_of(problem)
    order = fill_from_both_ends(jobs, np.argsort(-jobs.duration, kind="stable"), plan.due)
    ends = jobs.duration[order].cumsum()
    early = int((ends <= plan.due).sum())
    delay_pays = jobs.early_cost[0] * early > jobs.late_cost[0] * (len(order) - early)
    return Plan(order, plan.due, plan.due - int(ends[early - 1]) if delay_pays else 0)


def _improve(problem: Problem, control: Control, plan: Plan) -> Outcome:
    jobs = jobs_of(problem)
    genetics = Genetics(
        spawn=lambda members, rng: shuffled(plan.order, members, rng),
        price=lambda population: price(jobs, population, plan.due - plan.delay),
        cross=two_point_splice,
        size=200,
        crossover_rate=0.8,
        mutation_rate=1,
        survival=Survival.BEST_AND_NEWCOMERS,
        founder=plan.order.reshape(1, 1, -1),
    )
    member, generations = search(genetics.evolve, control, GENERATIONS)
    return _outcome(problem, control, plan._replace(order=member[0]), generations)


def _outcome(problem: Problem, control: Control, plan: Plan, generations: int = 0) -> Outcome:
    jobs = jobs_of(problem)
    control.report(generations, float(price(jobs, plan.order.reshape(1, 1, -1), plan.due - plan.delay)[0]))
    ends = (plan.delay + jobs.duration[plan.order].cumsum())[plan.order.argsort()]
    due = plan.due if problem.quote_due else None
    return Outcome(lay_out(problem, [plan.order.tolist()], ends), due=due, iterations=generations)


@kernel
def part_jobs(jobs: Jobs, longest_first: Ints) -> Flags:
    is_early, early = np.empty(len(longest_first), np.bool_), 0
    for place, job in enumerate(longest_first):
        is_early[place] = jobs.early_cost[job] * early < jobs.late_cost[job] * (1 + place - early)
        early += is_early[place]
    return is_early


@kernel
def fill_from_both_ends(jobs: Jobs, longest_first: Ints, due: int) -> Ints:
    """UET for a tight due date: each job takes the first or the last free place, whichever side has more room."""
    order, first, last = longest_first.copy(), 0, len(longest_first) - 1
    before, after = due, jobs.duration.sum() - due
    for job in longest_first:
        if jobs.early_cost[job] * before > jobs.late_cost[job] * after:
            order[first] = job
            first, before = first + 1, before - jobs.duration[job]
        else:
            order[last] = job
            last, after = last - 1, after - jobs.duration[job]
    return order


@kernel
def price(jobs: Jobs, population: Ints, due: int) -> Floats:
    costs = np.empty(len(population))
    for member in range(len(population)):
        slack, cost = due, 0.0
        for job in population[member, 0]:
            slack -= jobs.duration[job]
            cost += jobs.early_cost[job] * slack if slack > 0 else -jobs.late_cost[job] * slack
        costs[member] = cost
    return costs
