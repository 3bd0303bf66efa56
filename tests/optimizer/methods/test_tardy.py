import random

import pytest
from benchmarks import recipes

from dueline.optimizer.methods.published import branch_and_bound
from dueline.optimizer.problem import Job
from support.brute_force import optimum
from support.methods import one_machine, run, usage

TARDY_JOBS = {"tardy_jobs": 1}


def fewest_tardy(problem):
    """Every sequence of on-time jobs with every choice of stops, merging only states that are identical."""
    modes = problem.machines[0].maintenance.modes
    states = {(frozenset(), 0, 0)}
    tardy = len(problem.jobs) + 1
    while states:
        states |= {(done, time + m.duration, 0) for done, time, run in states for m in modes if 0 < run <= m.max_run}
        states = {
            (done | {job.id}, time + job.duration, run + job.duration)
            for done, time, run in states
            for job in problem.jobs
            if job.id not in done and time + job.duration <= job.due and run + job.duration <= modes[-1].max_run
        }
        tardy -= 1
    return tardy


def tight_case(seed, jobs):
    rng = random.Random(seed)
    durations = [rng.randint(1, 6) for _ in range(jobs)]
    modes = [(6, 2), (8, 5), (11, 6)][: 1 + seed % 3]
    dues = [rng.randint(sum(durations) // 2, sum(durations) + jobs) for _ in durations]
    return one_machine(durations, usage(*modes), TARDY_JOBS, due=dues)


@pytest.mark.parametrize("seed", range(12))
def test_branch_and_bound_equals_brute_force(seed):
    problem = tight_case(seed, jobs=5)
    assert run("branch-and-bound", problem).cost == optimum(problem)


@pytest.mark.parametrize("seed", range(120))
def test_no_dominance_rule_loses_the_optimum(seed):
    problem = tight_case(seed, jobs=9)
    exact = run("branch-and-bound", problem)
    quick = run("h2", problem)
    assert quick.outcome.lower_bound <= exact.outcome.lower_bound == exact.cost == fewest_tardy(problem) <= quick.cost


@pytest.mark.parametrize("seed", range(10))
def test_a_crowded_memory_with_long_keys_changes_no_result(seed, monkeypatch):
    problem = recipes.mashkani(12, seed, recipes.MASHKANI_SERIES[0])
    roomy = run("branch-and-bound", problem)
    monkeypatch.setattr(branch_and_bound, "MEMORY_WORDS", 24)
    overdue = tuple(Job(id=f"overdue {number}", duration=1, due=-1) for number in range(57))
    padded = problem.model_copy(update={"jobs": problem.jobs + overdue})
    assert run("branch-and-bound", padded).cost == roomy.cost + len(overdue)


def test_a_search_that_is_cut_short_claims_only_h1():
    problem = recipes.mashkani(80, 1, recipes.MASHKANI_SERIES[0])
    stopped = run("branch-and-bound", problem, iterations=50)
    quick = run("h2", problem)
    assert quick.outcome.lower_bound == stopped.outcome.lower_bound < stopped.cost <= quick.cost


def test_h2_takes_the_long_run_only_where_it_saves_a_job():
    modes = usage((4, 1), (6, 5))
    assert run("h2", one_machine([3, 3, 3], modes, TARDY_JOBS, due=[3, 6, 14])).layout == ["A", "B", 2, "C"]
    assert run("h2", one_machine([3, 3, 3], modes, TARDY_JOBS, due=[3, 7, 11])).layout == ["A", 1, "B", "C"]


def test_h1_lets_a_job_resume_after_the_shortest_stop():
    result = run("h2", one_machine([4, 4, 4], usage((5, 1), (6, 9)), {"tardy_jobs": 2.5}, due=[4, 9, 13]))
    assert (result.outcome.lower_bound, result.cost) == (0, 2.5)


def test_a_job_without_a_due_date_is_never_tardy():
    problem = one_machine([2, 2, 2], usage((3, 1)), TARDY_JOBS, due=[None, -1, 2], tardy_cost=[9, 3, 3])
    result = run("branch-and-bound", problem)
    assert result.cost == result.outcome.lower_bound == 3
