import random

import pytest
from benchmarks import recipes

from support.brute_force import optimum
from support.methods import one_machine, run


@pytest.mark.parametrize("seed", range(15))
def test_uet_is_optimal_where_the_due_date_is_loose(seed):
    rng = random.Random(seed)
    durations = [rng.randint(1, 4) for _ in range(5)]
    problem = one_machine(durations, due=sum(durations), early_cost=rng.randint(1, 9), late_cost=rng.randint(1, 9))
    assert run("uet", problem).cost == optimum(problem)


def test_uet_fills_from_both_ends_where_the_due_date_is_tight():
    result = run("uet", one_machine([7, 5, 4, 2, 1], due=6))
    assert (result.layout, result.cost) == (["C", "D", "E", "B", "A"], 2 + 0 + 1 + 6 + 13)


def test_uet_delays_a_tight_schedule_whose_early_jobs_outweigh_the_rest():
    result = run("uet", one_machine([9, 7, 4, 1], due=16, early_cost=2, late_cost=3))
    assert [(block.job, block.end) for block in result.outcome.machines["M"]] == [
        ("A", 11),
        ("C", 15),
        ("D", 16),
        ("B", 23),
    ]


def test_jdet_sorts_each_side_by_its_own_costs_and_quotes_the_end_of_the_early_side():
    problem = one_machine([8, 6, 4, 2], quote_due=True, early_cost=[8, 1, 9, 9], late_cost=[1, 2, 1, 1])
    result = run("jdet", problem)
    assert (result.layout, result.outcome.due, result.cost) == (["B", "A", "D", "C"], 14, 8 + 2 + 6)


@pytest.mark.parametrize(("rule", "equal_costs"), [("uet", True), ("jdet", False)])
def test_the_genetic_algorithm_starts_from_its_rule_and_improves_it(rule, equal_costs):
    problems = [recipes.bari(10, seed, due_share=0.2, equal_costs=equal_costs) for seed in range(6)]
    by_rule = [run(rule, problem).cost for problem in problems]
    assert all(run(f"{rule}-ga", p, iterations=0).cost <= cost for p, cost in zip(problems, by_rule, strict=True))
    assert sum(run(f"{rule}-ga", problem, iterations=200).cost for problem in problems) < sum(by_rule)


def test_uet_ga_never_delays_the_start():
    problem = one_machine([2, 3], due=20)
    assert (run("uet", problem).cost, run("uet-ga", problem, iterations=5).cost) == (2, 17 + 15)
