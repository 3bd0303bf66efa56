"""No bound is above the optimum, whatever the rules and the grid."""

import random
from itertools import permutations

import pytest

from dueline.optimizer import Objective, time_order
from dueline.optimizer.bounds import proof, quick_bound
from dueline.optimizer.bounds.exact import bin_packing
from dueline.optimizer.bounds.lagrangian.resolution import GridResolution
from dueline.optimizer.schedule import meets_bound
from support.brute_force import optimum
from support.methods import one_machine
from support.proofs import on_finer_clock, run_proof
from support.random_problems import COST_RULES, RULES, random_problem


def check(problem):
    least = optimum(problem) + 1e-9
    assert quick_bound(problem) <= least
    assert run_proof(problem)[0] <= least
    assert run_proof(problem, best=least + 2)[0] <= least


@pytest.mark.parametrize("seed", range(150))
def test_one_machine(seed):
    check(random_problem(seed, jobs=1 + seed % 5))


@pytest.mark.parametrize("seed", range(60))
def test_several_machines(seed):
    check(random_problem(seed, jobs=3, machines=2 + seed % 2))


@pytest.mark.parametrize("seed", range(30))
def test_quoted_due_date(seed):
    check(random_problem(seed, jobs=3 - seed % 2, machines=1 + seed % 2, rules=RULES, always=["quote_due"]))


@pytest.mark.parametrize("seed", range(60))
def test_times_with_a_common_factor(seed):
    check(on_finer_clock(random_problem(seed, jobs=3, always=["breaks"]), 2 + seed % 2))


@pytest.mark.parametrize("always", [{"resources"}, {"routings", "transfer"}, COST_RULES | {"setups"}], ids=min)
@pytest.mark.parametrize("seed", range(30))
def test_resources_transfer_and_their_costs(seed, always):
    problem = random_problem(seed, 4 - seed % 2, 1 + seed % 3, RULES - {"quote_due"}, always)
    check(on_finer_clock(problem, 1 + seed % 2))
    check(problem.model_copy(update={"objective": Objective(makespan=1)}))


@pytest.mark.parametrize("seed", range(20))
def test_a_huge_bound_stays_below_the_cost_however_that_is_summed(seed):
    rng = random.Random(seed)
    rates = [rng.randint(10**5, 10**6) / 10 for _ in range(3)]
    problem = one_machine([1, 1, 1], due=-(10**9), release=[0, 5, 10], late_cost=rates)
    terms = [rate * (10**9 + end) for rate, end in zip(rates, [1, 6, 11], strict=True)]
    least = min(first + second + third for first, second, third in permutations(terms))
    for bound in (quick_bound(problem), run_proof(problem, best=least)[0]):
        assert bound <= least
        assert meets_bound(least, bound)


@pytest.mark.parametrize("seed", range(150))
def test_any_grid_however_coarse_or_short(seed, monkeypatch):
    rng = random.Random(seed)
    width = rng.randint(1, 3)
    resolution = GridResolution(rng.randint(1, 40), width, tracks_runs=rng.random() < 0.5, work=1)
    monkeypatch.setattr(proof, "choose_resolutions", lambda _: [resolution])
    machines = 1 + (seed % 4 == 0)
    check(random_problem(seed, 5 - machines, machines, RULES - {"quote_due"}, always=["usage"] * (seed % 2)))


@pytest.mark.parametrize("seed", range(40))
def test_packing_refutes_no_makespan_that_the_exact_search_reaches(seed, monkeypatch):
    problem = random_problem(seed, jobs=11, rules={"breaks", "downtime", "max_jobs"}, always=["periodic"])
    problem = problem.model_copy(update={"objective": Objective(makespan=1)})
    with monkeypatch.context() as patch:
        patch.setattr(proof, "choose_resolutions", lambda _: [])
        packed, _ = run_proof(problem)
    monkeypatch.setattr(bin_packing, "pack", lambda *_: [])
    assert packed <= time_order(problem, run_proof(problem)[1]).cost
