import pytest
from benchmarks import recipes

from dueline.optimizer.problem import Problem
from support.methods import one_machine, periodic, run

MAKESPAN = {"makespan": 1}


def test_dbf_packs_the_longest_first_and_runs_the_emptiest_batch_last():
    result = run("dbf", one_machine([7, 6, 4, 1], periodic(10, 2), MAKESPAN))
    assert (result.layout, result.cost) == (["B", "C", "A", "D"], 12 + 8)


def test_bbf_takes_long_and_short_jobs_in_turn():
    problem = one_machine([5, 5, 5, 1, 1, 1], periodic(15, 1, max_jobs=3), MAKESPAN)
    assert (run("dbf", problem).cost, run("bbf", problem).cost) == (16 + 3, 16 + 7)
    problem = one_machine([5, 5, 5, 5, 1, 1, 1, 1], periodic(10, 1, max_jobs=2), MAKESPAN)
    assert (run("dbf", problem).cost, run("bbf", problem).cost) == (33 + 2, 33 + 6)


@pytest.mark.parametrize("seed", range(4))
def test_ga_dynamic_finds_the_optimum_of_a_small_case(seed):
    problem = recipes.ebrahimi_zade(14, seed)
    assert run("ga-dynamic", problem).cost == run("cp-sat", problem).outcome.lower_bound


def test_ga_stages_finds_johnsons_sequence_on_two_machines():
    times = {"A": (5, 2), "B": (1, 6), "C": (9, 7), "D": (3, 8)}
    jobs = [{"id": f"{part}1", "duration": {"M1": first}} for part, (first, _) in times.items()]
    jobs += [{"id": f"{part}2", "duration": {"M2": last}, "after": [f"{part}1"]} for part, (_, last) in times.items()]
    problem = Problem.from_dict({"machines": [{"id": "M1"}, {"id": "M2"}], "jobs": jobs, "objective": MAKESPAN})
    assert run("ga-stages", problem).cost == 1 + 6 + 8 + 7 + 2
