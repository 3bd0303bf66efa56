"""The shop search on shops of a hundred operations and more."""

import logging
from dataclasses import replace

import pytest

from dueline.optimizer import Block, InfeasibleError, Job, Problem, solve, time_order
from dueline.optimizer.shop.shop_search import ShopSearch
from support.random_problems import RULES, random_problem
from support.random_shops import random_job_shop, random_shop

KINDS = {
    "plain": {},
    "calendar": {"shifts": True, "releases": True, "earliness": 0.5},
    "crews": {"shifts": True, "crews": True, "transfer": True, "earliness": 0.5},
}


@pytest.fixture(autouse=True)
def no_fault_is_logged(caplog):
    """An invalid result would otherwise pass unseen, replaced by an earlier one."""
    yield
    assert [record for record in caplog.get_records("call") if record.levelno >= logging.ERROR] == []


def blocks(schedule):
    return {entry.job: entry for row in schedule.machines.values() for entry in row if isinstance(entry, Block)}


def machines(schedule):
    return {job: machine for machine, row in schedule.order.items() for job in row}


@pytest.mark.parametrize("kind", KINDS)
def test_a_search_may_be_stopped_at_every_point(kind):
    problem = random_shop(1, orders=20, **KINDS[kind])
    warm_start = dict(solve(problem, method="edd").order)
    rule = solve(problem, method="atcs")
    for iterations in range(30):
        schedule = solve(problem, iterations=iterations, seed=iterations, threads=1, warm_start=warm_start)
        assert schedule.cost <= rule.cost + 1e-6


def test_large_problems_under_any_mix_of_rules_get_valid_schedules():
    for seed in range(30):
        problem = random_problem(seed, 100, 1 + seed % 5, RULES, always={"routings"})
        schedules = [solve(problem, method=method) for method in ("edd", "atcs")]
        searched = solve(problem, iterations=seed, seed=seed, threads=1 + seed % 2)
        assert searched.cost <= schedules[1].cost + 1e-6, seed
        assert time_order(problem, schedules[0].order).order == schedules[0].order


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_is_far_below_the_dispatching_rule(kind):
    problem = random_shop(2, orders=60, groups=5, **KINDS[kind])
    assert solve(problem, iterations=400, seed=1, threads=1).cost < 0.85 * solve(problem, method="atcs").cost


@pytest.mark.parametrize("problem", [random_shop(3), random_job_shop(3, 8, 6, options=2)], ids=["annealed", "tabu"])
def test_the_same_seed_and_iterations_give_the_same_schedule(problem):
    first, again = (solve(problem, iterations=80, seed=5, threads=2) for _ in range(2))
    assert first.machines == again.machines


@pytest.mark.parametrize("kind", KINDS)
def test_a_warm_start_never_gives_a_worse_result(kind):
    problem = random_shop(4, **KINDS[kind])
    solved = solve(problem, iterations=200, seed=1, threads=1)
    for iterations in (0, 5):
        assert solve(problem, iterations=iterations, seed=2, threads=1, warm_start=solved.order).cost <= solved.cost
    assert time_order(problem, solved.order).cost <= solved.cost


def test_a_new_order_gets_a_small_repair():
    problem = random_shop(5, orders=80, groups=6)
    before = problem.model_copy(update={"jobs": tuple(job for job in problem.jobs if not job.id.startswith("O79-"))})
    solved = solve(before, iterations=1000, seed=1, threads=1)
    repaired = solve(problem, iterations=40, seed=1, threads=1, warm_start=solved.order)
    assert repaired.cost < solve(problem, iterations=200, seed=1, threads=1).cost
    moved = [job for job, machine in machines(solved).items() if machines(repaired)[job] != machine]
    assert len(moved) < 0.05 * len(problem.jobs)


def two_machines(*jobs, **machine):
    return Problem.from_dict({"machines": [{"id": name, **machine} for name in "MN"], "jobs": jobs})


def test_at_equal_cost_the_warm_start_stays():
    problem = two_machines(*({"id": name, "duration": 5, "after": ["A"] * (name == "D")} for name in "ABCD"))
    sequences = {"M": ["C", "B", "A", "D"], "N": []}
    assert solve(problem, iterations=20, threads=1, warm_start=sequences).order == sequences


def test_at_equal_cost_work_is_early_and_changeovers_are_few():
    jobs = [{"id": f"{family}{lot}", "duration": 5, "family": family} for lot in range(3) for family in "xy"]
    problem = two_machines(*jobs, {"id": "last", "duration": 1, "after": ["x0"]}, setups={"default": 3})
    placed = blocks(solve(problem, iterations=20, threads=1)).values()
    assert (sum(block.setup for block in placed), max(block.end for block in placed)) == (6, 19)


def test_a_step_with_a_buffer_ends_that_long_before_its_successor_and_by_its_own_due_date():
    free = {"early_cost": 0, "late_cost": 0}
    problem = two_machines(
        {"id": "cut", "duration": {"M": 5}, "buffer": 0, "due": 20, **free},
        {"id": "bend", "duration": {"M": 5}, "after": ["cut"], "buffer": 10},
        {"id": "pack", "duration": {"N": 5}, "after": ["bend"], "due": 105},
        breaks=[(92, 98)],
    )
    schedule = solve(problem, iterations=5, threads=1)
    assert {name: block.end for name, block in blocks(schedule).items()} == {"cut": 20, "bend": 84, "pack": 105}


@pytest.mark.parametrize("kind", KINDS)
def test_buffers_cost_nothing(kind):
    problem = random_shop(6, **KINDS[kind] | {"earliness": 1})
    buffered = problem.model_copy(update={"jobs": tuple(job.model_copy(update={"buffer": 30}) for job in problem.jobs)})
    early, just_in_time = (solve(each, iterations=20, threads=1) for each in (problem, buffered))
    assert just_in_time.cost <= early.cost
    assert sum(block.end for block in blocks(just_in_time).values()) > sum(
        block.end for block in blocks(early).values()
    )


def test_a_resource_that_ends_too_soon_for_all_is_named():
    jobs = [Job(id=name, duration=4, needs={"crane": 1}) for name in "AB"]
    problem = Problem(machines=[{"id": "M"}], jobs=jobs, resources=[{"id": "crane", "changes": [(6, 0)]}])
    with pytest.raises(InfeasibleError, match=r"job '[AB]'.* the resource 'crane'"):
        solve(problem, iterations=5, threads=1)


def test_an_invalid_result_gives_way_to_the_best_valid_one(monkeypatch, caplog):
    problem = random_shop(7)
    result = ShopSearch.result
    spoilt = []

    def spoil_the_best(search, **options):
        spoilt[:] = spoilt or [search.best]
        found = result(search, **options)
        return replace(found, machines={}) if search.best is spoilt[0] else found

    monkeypatch.setattr(ShopSearch, "result", spoil_the_best)
    schedule = solve(problem, iterations=60, threads=1)
    assert spoilt[0].cost <= schedule.cost < solve(problem, method="atcs").cost
    assert "is invalid" in caplog.text
    caplog.clear()
