"""The shop search against the brute force, on seeded problems of up to seven operations."""

import pytest

from dueline.optimizer import solve, time_order
from support.brute_force import best_quote, optimum
from support.random_problems import RULES, SHARING_RULES, random_problem
from support.random_shops import random_job_shop

ALL = RULES - {"quote_due"}


def assert_optimal(problem, seed, iterations=150):
    schedule = solve(problem, iterations=iterations, seed=seed, threads=1)
    least = optimum(problem, schedule.cost + 1e-6)
    assert schedule.cost == pytest.approx(least), f"seed {seed}"
    assert schedule.lower_bound <= least + 1e-9, f"seed {seed}"


@pytest.mark.parametrize(("jobs", "machines", "seeds"), [(6, 1, 15), (6, 2, 25), (6, 3, 15), (7, 2, 6)])
def test_routings_under_any_mix_of_rules(jobs, machines, seeds):
    for seed in range(seeds):
        assert_optimal(random_problem(seed, jobs, machines, ALL - SHARING_RULES, always={"routings"}), seed)


@pytest.mark.parametrize("always", [{"resources"}, {"routings", "transfer"}, {"routings", "transfer", "resources"}])
def test_resources_and_overlapping_lots_under_any_mix_of_rules(always):
    for seed in range(25):
        assert_optimal(random_problem(seed, 5, 2, ALL, always=always), seed)


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "tardy_jobs"])
@pytest.mark.parametrize("options", [1, 2])
def test_job_shops(objective, options):
    for seed in range(8):
        assert_optimal(random_job_shop(seed, 3, 2, options=options, objective=objective), seed, iterations=20)


def test_given_sequences_get_the_best_stops_and_idle_times():
    for seed in range(40):
        problem = random_problem(seed, 5, 2, ALL - {"resources"}, always={"routings"})
        sequences = dict(solve(problem, method="edd").order)
        machines = [machine.model_copy(update={"fixed": tuple(sequences[machine.id])}) for machine in problem.machines]
        schedule = time_order(problem, sequences)
        assert schedule.order == sequences
        assert schedule.cost == pytest.approx(optimum(problem.model_copy(update={"machines": machines}))), seed


def test_the_quoted_due_date_is_the_earliest_of_the_cheapest():
    for seed in range(5):
        problem = random_problem(seed, 3, 2, ALL - SHARING_RULES, always={"quote_due", "routings"})
        schedule = solve(problem, iterations=250, seed=seed, threads=1)
        assert (schedule.cost, schedule.due) == pytest.approx(best_quote(problem)), f"seed {seed}"
