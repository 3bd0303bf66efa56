"""A need that can never be met is refused by name, and no problem that has a schedule is."""

import math
import random

import pytest

from dueline.optimizer import InfeasibleError, Problem
from dueline.optimizer.feasibility import check_feasible
from support.brute_force import optimum
from support.random_problems import RULES, random_problem

ONE = {"needs": {"R": 1}}
TWO = {"needs": {"R": 2}}
X = {"family": "x"}


def problem_of(*jobs, machine=(), spare=False, families=(), **resource):
    return Problem.from_dict(
        {
            "resources": [{"id": "R", **resource}],
            "families": dict(families),
            "machines": [{"id": "M", **dict(machine)}, *[{"id": "N"}] * spare],
            "jobs": [{"id": name, "duration": 4, **job} for name, job in zip("ABC", jobs, strict=False)],
        }
    )


def setups(needs=TWO, **fields):
    return {"setups": {"default": 1, **needs, **fields}}


def stops(*needs, **fields):
    modes = [{"max_run": 3 * (1 + number), "duration": 1, **each} for number, each in enumerate(needs)]
    return {"maintenance": {"kind": "usage", "modes": modes, **fields}}


@pytest.mark.parametrize(
    ("problem", "job", "reason"),
    [
        (problem_of({}, TWO), "B", "it needs 2 of resource 'R', which never has more than 1"),
        (problem_of(ONE, capacity=0), "A", "it needs 1 of resource 'R', which never has more than 0"),
        (problem_of({}, ONE, machine=ONE), "B", "it needs 2 of resource 'R'"),
        (problem_of(TWO, spare=True), "A", "; on machine 'N', it needs 2 of resource 'R'"),
        (problem_of({}, machine=TWO | {"fixed": ["A"]}, spare=True), "A", "on machine 'M', it needs 2 of resource 'R'"),
        (problem_of(ONE, changes=[[3, 0]]), "A", "resource 'R', which has so many for only 3 ticks from tick 0 on"),
        (
            problem_of(ONE | {"release": 9}, changes=[[8, 0]]),
            "A",
            "'R', which has so many for only 0 ticks from tick 9",
        ),
        (problem_of({}, X, machine=setups()), "B", "a setup for family 'x', and with that 2 of resource 'R'"),
        (problem_of(X | ONE, machine=setups(ONE)), "A", "a setup for family 'x', and with that 2 of resource 'R'"),
        (problem_of(X, machine=setups(times={"y": {"x": 0}})), "A", "a setup for family 'x'"),
        (
            problem_of(X, machine=setups(default=0, tool_change=1), families={"x": {"tools": {"S": "T"}}}),
            "A",
            "a setup for family 'x'",
        ),
        (problem_of({}, machine=stops(TWO, TWO, run_so_far=3)), "A", "maintenance stop, which needs 2 of resource 'R'"),
        (problem_of({}, {}, machine=stops({}, TWO)), "B", "maintenance stop, which needs 2 of resource 'R'"),
        (problem_of({}, {}, machine=stops(TWO, TWO, TWO, max_jobs=1)), "B", "maintenance stop"),
    ],
)
def test_a_need_that_is_never_met_names_the_job_and_the_resource(problem, job, reason):
    with pytest.raises(InfeasibleError, match=f"job '{job}' cannot run") as refusal:
        check_feasible(problem)
    assert reason in str(refusal.value)
    assert refusal.value.jobs == (job,)
    assert optimum(problem) == math.inf


@pytest.mark.parametrize(
    "problem",
    [
        problem_of({}, machine=TWO, spare=True),
        problem_of(TWO, changes=[[5, 2], [9, 1]]),
        problem_of(X, machine=setups(family="x")),
        problem_of(X, machine=setups(default=0)),
        problem_of(X | ONE, X, machine=setups(ONE)),
        problem_of(X, {"family": "y"}, machine=setups(family="z", times={"z": {"y": 0}, "y": {"x": 0}})),
        problem_of({}, machine=stops(TWO, TWO)),
        problem_of({}, {"duration": 3}, machine=stops({}, TWO)),
        problem_of({}, {}, machine=stops(TWO, TWO), spare=True),
    ],
)
def test_a_need_that_can_be_avoided_or_met_in_time_is_no_refusal(problem):
    check_feasible(problem)
    assert optimum(problem) == 0


def test_no_problem_with_a_schedule_is_refused():
    refused = 0
    for seed in range(80):
        rng = random.Random(seed)
        data = random_problem(seed, 2, 1 + seed % 2, RULES - {"quote_due"}, always={"resources"}).to_dict()
        check_feasible(Problem.from_dict(data))
        data["resources"][0]["changes"] = [[rng.choice([0, rng.randint(1, 12)]), rng.randint(0, 1)]]
        problem = Problem.from_dict(data)
        try:
            check_feasible(problem)
        except InfeasibleError:
            refused += 1
            assert optimum(problem) == math.inf, f"seed {seed}"
    assert refused > 15
