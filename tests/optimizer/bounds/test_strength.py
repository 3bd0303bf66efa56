"""The bounds reach the optimum where they should, and come close elsewhere."""

import math
import random

import pytest

from dueline.optimizer import time_order
from dueline.optimizer.bounds import is_compiled, prove, quick_bound, warm_up
from dueline.optimizer.bounds.exact import a_star, bin_packing
from dueline.optimizer.bounds.lagrangian import volume
from dueline.optimizer.problem import Problem
from support.brute_force import optimum
from support.proofs import on_finer_clock, run_proof, with_fixed_sequences
from support.random_problems import BASIC_RULES, random_problem

TWO_MODES = {"kind": "usage", "modes": [{"max_run": 15, "duration": 5}, {"max_run": 27, "duration": 8}]}


def problem_of(jobs, machines=({},), **fields):
    return Problem.from_dict(
        {
            "jobs": [{"id": f"J{number}", **job} for number, job in enumerate(jobs)],
            "machines": [{"id": f"M{number}", **machine} for number, machine in enumerate(machines)],
            **fields,
        }
    )


def busy_machine(jobs, seed=0, **fields):
    rng = random.Random(seed)
    listed = [{"duration": rng.randint(1, 10), "due": rng.randint(jobs, 5 * jobs)} for _ in range(jobs)]
    return problem_of(listed, [{"maintenance": TWO_MODES}], **fields)


def proof_with_its_own_orders(problem):
    """The bound and the best cost, where the proof's sequences are the only search."""
    best = math.inf
    for update in prove(problem, lambda: best):  # noqa: B023 - it is meant to follow `best`
        if update.sequences:
            best = min(best, time_order(problem, update.sequences).cost)
    return update.bound, best


@pytest.mark.parametrize("seed", range(80))
def test_small_single_machines_are_solved_exactly(seed):
    problem = random_problem(
        seed, jobs=4, rules={"machine_costs"} | BASIC_RULES - {"quote_due", "routings", "stop_costs"}
    )
    bound, sequences = run_proof(problem)
    assert bound == pytest.approx(optimum(problem))
    assert optimum(with_fixed_sequences(problem, sequences)) == pytest.approx(bound)


@pytest.mark.parametrize("seed", range(60))
def test_jobs_that_are_nearly_alike_keep_their_best_sequence(seed):
    rng = random.Random(seed)
    data = random_problem(
        seed, jobs=4, rules={"usage", "windows", "releases", "breaks"}, always=["objectives"]
    ).to_dict()
    for job in data["jobs"]:
        job |= {cost: rng.choice([0, 1, 1, 2]) for cost in ("early_cost", "late_cost", "tardy_cost")} | {"duration": 4}
    problem = Problem.from_dict(data)
    assert run_proof(problem)[0] == pytest.approx(optimum(problem))


@pytest.mark.parametrize("seed", range(5))
def test_a_quoted_due_date_is_solved_exactly(seed):
    problem = random_problem(seed, jobs=3, rules={"usage", "setups", "fractions"}, always=["quote_due"])
    assert run_proof(problem)[0] == pytest.approx(optimum(problem))


@pytest.mark.parametrize(("jobs", "objective"), [(15, {"earliness": 1, "tardiness": 1}), (20, {"tardy_jobs": 1})])
@pytest.mark.parametrize("seed", range(3))
def test_two_modes_are_proven(jobs, objective, seed):
    bound, best = proof_with_its_own_orders(busy_machine(jobs, seed, objective=objective))
    assert bound == best > 0


@pytest.mark.parametrize("seed", range(20))
def test_periodic_stops_are_packed_optimally(seed):
    rng = random.Random(seed)
    lengths = [rng.randint(1, 10) for _ in range(rng.choice([20, 70, 300]))]
    every = sum(lengths) // rng.randint(3, 5)
    most = len(lengths) // rng.randint(1, 6)
    policy = {"kind": "periodic", "every": every, "duration": 5, "max_jobs": most}
    policy |= {"first": rng.randint(0, every), "jobs_so_far": rng.randint(0, most)}
    machine = {"maintenance": policy, "available_from": rng.randint(0, every)}
    problem = problem_of([{"duration": length} for length in lengths], [machine], objective={"makespan": 1})
    bound, best = proof_with_its_own_orders(problem)
    assert bound == best


def test_a_larger_problem_is_bounded_closely_and_given_a_good_sequence():
    problem = busy_machine(80)
    bound, own_best = proof_with_its_own_orders(problem)
    best_known = 3874  # from a long search
    assert bound <= best_known < 1.04 * bound
    by_due_date = [job.id for job in sorted(problem.jobs, key=lambda job: job.due)]
    assert own_best < time_order(problem, {"M0": by_due_date}).cost


def test_a_finer_clock_gets_the_same_bound():
    problem = busy_machine(12)
    assert run_proof(on_finer_clock(problem, 60))[0] == 60 * run_proof(problem)[0]


def test_a_clock_without_a_common_factor_gets_nearly_the_same_bound():
    fine = on_finer_clock(busy_machine(12), 1000)
    odd = fine.model_copy(update={"machines": (fine.machines[0].model_copy(update={"available_from": 1}),)})
    assert 0.9 < run_proof(odd)[0] / run_proof(fine)[0] <= 1.001


def test_a_job_may_end_one_tick_after_a_break():
    problem = problem_of([{"duration": 60, "due": 120}], [{"breaks": [[60, 120]]}])
    assert run_proof(problem)[0] <= optimum(problem) == 1


def test_parallel_machines_share_the_load():
    problem = problem_of([{"duration": 4, "due": 4}] * 4, [{}, {}])
    assert run_proof(problem)[0] == 8


@pytest.mark.parametrize(
    ("jobs", "machines", "objective", "bound"),
    [
        ([{"duration": 3}, {"duration": 4, "after": ["J0"], "lag": 2}], [{}, {}], {"makespan": 1}, 9),
        ([{"duration": 3}, {"duration": 4}, {"duration": 4}], [{}, {}], {"makespan": 1}, 6),
        ([{"duration": 20}, {"duration": 19}], [{"maintenance": TWO_MODES}], {"makespan": 1}, 44),
        ([{"duration": 3, "due": 5}] * 3, [{}], {"tardy_jobs": 0.5}, 1),
        ([{"duration": 3, "due": 4}] * 2, [{"breaks": [[4, 10]]}], {"tardiness": 1}, 8),
    ],
    ids=["critical path", "shared load", "stops", "tardy jobs", "breaks"],
)
def test_quick_bounds(jobs, machines, objective, bound):
    assert quick_bound(problem_of(jobs, machines, objective=objective)) == bound


def test_the_largest_times_and_costs_overflow_nothing():
    jobs = [{"duration": 10**11 - number, "due": -(10**11), "late_cost": 10**9} for number in range(30)]
    policy = {"kind": "usage", "modes": [{"max_run": 10**11, "duration": 10**11}]}
    problem = problem_of(jobs, [{"maintenance": policy}])
    least = 10**9 * sum(sum(10**11 - 29 + k for k in range(place + 1)) + (place + 1) * 10**11 for place in range(30))
    assert 0.9 * least < run_proof(problem)[0] <= least


def test_a_proof_ends_when_it_meets_the_best_cost():
    assert len(list(prove(busy_machine(30), lambda: 0))) == 1


def test_a_huge_problem_gets_only_the_quick_bound():
    problem = busy_machine(12_000)
    assert quick_bound(problem) > 0
    assert not list(prove(problem, lambda: math.inf))


def test_warming_up_loads_every_kernel_once():
    warm_up()
    assert is_compiled()
    assert [len(kernel.signatures) for kernel in (volume.run_ascent, a_star.explore, bin_packing.fill)] == [1, 1, 1]


@pytest.mark.parametrize(
    ("resource", "makespan"),
    [({}, 24), ({"capacity": 2}, 12), ({"capacity": 2, "changes": [[3, 0], [10, 3]]}, 16)],
)
def test_the_makespan_waits_until_a_resource_has_supplied_all_work(resource, makespan):
    problem = Problem.from_dict(
        {
            "objective": {"makespan": 1},
            "resources": [{"id": "R", **resource}],
            "machines": [{"id": name, "needs": {"R": 1}} for name in "MNO"],
            "jobs": [{"id": name, "duration": 3} for name in "ABCDEFGH"],
        }
    )
    assert quick_bound(problem) == makespan


def test_each_job_pays_for_the_cheapest_machine_that_can_run_it():
    jobs = [
        {"id": "A", "duration": 1, "machine_costs": {"M": 2.5, "N": 4}},
        {"id": "B", "duration": {"N": 1}, "machine_costs": {"N": 7}},
        {"id": "C", "duration": 1, "machine_costs": {"M": 9}},
    ]
    assert quick_bound(Problem.from_dict({"machines": [{"id": "M"}, {"id": "N"}], "jobs": jobs})) == 9.5


def test_the_exact_search_prices_setups():
    machine = {"id": "M", "setups": {"family": "x", "default": 2, "cost": 1.5}}
    jobs = [{"id": str(due), "duration": 2, "due": due, "family": family} for due, family in enumerate("yxy")]
    problem = Problem.from_dict({"machines": [machine], "jobs": jobs})
    assert run_proof(problem)[0] == optimum(problem) == 16
