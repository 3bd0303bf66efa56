import pytest

from dueline.optimizer import Block, Costs, InvalidScheduleError, Problem, Stop, validate

PROBLEM = Problem.from_dict(
    {
        "objective": {"earliness": 1, "tardiness": 2, "tardy_jobs": 10, "makespan": 0.5},
        "families": {"y": {"prep": 6}},
        "machines": [
            {
                "id": "M",
                "available_from": 1,
                "maintenance": {
                    "kind": "usage",
                    "modes": [{"max_run": 3, "duration": 1}, {"max_run": 6, "duration": 2, "cost": 7}],
                },
                "breaks": [[3, 5], [30, 32]],
                "downtime": [[40, 42]],
                "setups": {"family": "x", "default": 1},
                "fixed": ["A"],
            }
        ],
        "jobs": [
            {"id": "A", "duration": 4, "due": 9},
            {"id": "B", "duration": 3, "due": 12, "family": "y", "may_pause": False, "after": ["A"], "lag": 3},
        ],
    }
)
A = Block("A", 1, 7)
STOP = Stop(2, 7, 9)
B = Block("B", 11, 15, setup=1)


def test_each_term_is_priced():
    assert validate(PROBLEM, {"M": [A, STOP, B]}) == Costs(
        earliness=2, tardiness=6, tardy_jobs=10, makespan=7.5, stops=7
    )


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([A], "job 'B' is not placed exactly once"),
        ([A, STOP, B, Block("C", 20, 21)], "unknown job 'C'"),
        ([B, STOP, A], "fixed jobs"),
        ([Block("A", 0, 6), STOP, B], "before machine 'M' is free"),
        ([Block("A", 1, 5), STOP, B], "needs 4 working ticks"),
        ([Block("A", 4, 9), Stop(2, 9, 11), Block("B", 20, 24, 1)], "in a break"),
        ([A, B], "overruns max_run"),
        ([A, Stop(1, 7, 8), B], "too short"),
        ([A, STOP, Stop(1, 9, 10), B], "nothing has run"),
        ([A, STOP, B, Stop(1, 15, 16)], "ends with a stop"),
        ([A, STOP, Block("B", 10, 14, 1)], "before its family is prepared"),
        ([A, STOP, Block("B", 11, 14)], "needs a setup of 1"),
        ([A, STOP, Block("B", 28, 34, 1)], "pauses in a break"),
        ([A, STOP, Block("B", 38, 44, 1)], "meets downtime"),
        ([Block("A", 10, 14), Stop(2, 14, 16), Block("B", 16, 20, 1)], "too soon after 'A'"),
    ],
)
def test_each_broken_rule_is_caught(entries, message):
    with pytest.raises(InvalidScheduleError, match=message):
        validate(PROBLEM, {"M": entries})


def test_a_period_holds_only_so_many_jobs():
    policy = {"kind": "periodic", "every": 5, "duration": 1, "max_jobs": 1}
    jobs = [{"id": name, "duration": 1} for name in "AB"]
    problem = Problem.from_dict({"machines": [{"id": "M", "maintenance": policy}], "jobs": jobs})
    assert validate(problem, {"M": [Block("A", 4, 5), Block("B", 6, 7)]}).total == 0
    with pytest.raises(InvalidScheduleError, match="one too many"):
        validate(problem, {"M": [Block("A", 3, 4), Block("B", 4, 5)]})


def two_machines(first=(), second=(), jobs=((), ()), **resource):
    """Job A takes 4 ticks on M, and job B 4 on N."""
    return Problem.from_dict(
        {
            "resources": [{"id": "R", **resource}],
            "machines": [{"id": "M", **dict(first)}, {"id": "N", **dict(second)}],
            "jobs": [
                {"id": "A", "duration": {"M": 4}, **dict(jobs[0])},
                {"id": "B", "duration": {"N": 4}, **dict(jobs[1])},
            ],
        }
    )


def overlapping(first=(), second=(), **job):
    return two_machines(first, second, ({}, {"after": ["A"], **job}))


ONE = {"needs": {"R": 1}}
PAUSING = {"breaks": [[2, 8]]}
SETTER = {"setups": {"default": 2, **ONE}}
FITTER = {"maintenance": {"kind": "usage", "run_so_far": 5, "modes": [{"max_run": 5, "duration": 3, **ONE}]}}
FAMILY = {"family": "x"}


@pytest.mark.parametrize(
    ("problem", "first", "earliest"),
    [
        (two_machines(jobs=(ONE, ONE)), [Block("A", 0, 4)], 4),
        (two_machines(ONE, ONE), [Block("A", 0, 4)], 4),
        (two_machines(ONE, jobs=(ONE, ONE), capacity=2), [Block("A", 0, 4)], 4),
        (two_machines(ONE, ONE, changes=[[3, 2]]), [Block("A", 0, 4)], 3),
        (two_machines(second=ONE, changes=[[2, 0], [7, 1]]), [Block("A", 0, 4)], 7),
        (two_machines(ONE | PAUSING, ONE), [Block("A", 0, 10)], 2),
        (two_machines(ONE | PAUSING, ONE, kept_over_breaks=True), [Block("A", 0, 10)], 10),
        (two_machines(SETTER, ONE, (FAMILY, {})), [Block("A", 0, 6, 2)], 2),
        (two_machines(SETTER | PAUSING, ONE, (FAMILY, {}), kept_over_breaks=True), [Block("A", 0, 12, 2)], 2),
        (two_machines(SETTER | PAUSING, ONE, (FAMILY, {}), kept_over_breaks=True), [Block("A", 1, 13, 2)], 9),
        (two_machines(FITTER, ONE), [Stop(1, 0, 3), Block("A", 3, 7)], 3),
    ],
)
def test_a_job_waits_until_its_resource_is_free(problem, first, earliest):
    validate(problem, {"M": first, "N": [Block("B", earliest, earliest + 4)]})
    with pytest.raises(InvalidScheduleError, match="of resource 'R' are held at"):
        validate(problem, {"M": first, "N": [Block("B", earliest - 1, earliest + 3)]})


@pytest.mark.parametrize(
    ("problem", "first", "earliest", "message"),
    [
        (overlapping(transfer=0.25), Block("A", 0, 4), 1, "too soon"),
        (overlapping(transfer=0.3), Block("A", 0, 4), 2, "too soon"),
        (overlapping(transfer=1), Block("A", 0, 4), 4, "too soon"),
        (overlapping(transfer=0.25, lag=2), Block("A", 0, 4), 3, "too soon"),
        (overlapping(PAUSING, transfer=0.75), Block("A", 0, 10), 9, "too soon"),
        (overlapping(PAUSING, transfer=0.25), Block("A", 0, 10), 7, "overtakes 'A'"),
        (overlapping(PAUSING, transfer=0.25, lag=2), Block("A", 0, 10), 9, "overtakes 'A'"),
        (
            two_machines(SETTER, jobs=(FAMILY, {"after": ["A"], "transfer": 0.25})),
            Block("A", 0, 6, setup=2),
            3,
            "too soon",
        ),
    ],
)
def test_a_job_overlaps_its_predecessor_only_as_far_as_its_share_allows(problem, first, earliest, message):
    validate(problem, {"M": [first], "N": [Block("B", earliest, earliest + 4)]})
    with pytest.raises(InvalidScheduleError, match=message):
        validate(problem, {"M": [first], "N": [Block("B", earliest - 1, earliest + 3)]})


def test_a_share_is_rounded_as_the_decimal_that_was_written():
    jobs = ({"duration": 100}, {"duration": 100, "after": ["A"], "transfer": 0.07})
    assert validate(two_machines(jobs=jobs), {"M": [Block("A", 0, 100)], "N": [Block("B", 7, 107)]}).total == 0


def test_setups_cost_by_the_working_tick_and_jobs_by_their_machine():
    first = {"setups": {"default": 3, "cost": 1.5}, **PAUSING}
    problem = two_machines(first, jobs=(FAMILY | {"machine_costs": {"M": 7, "N": 100}}, {"machine_costs": {"M": 50}}))
    assert validate(problem, {"M": [Block("A", 0, 13, 3)], "N": [Block("B", 0, 4)]}) == Costs(setups=4.5, machines=7)
