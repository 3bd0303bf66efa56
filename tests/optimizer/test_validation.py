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
A, STOP, B = Block("A", 1, 7), Stop(2, 7, 9), Block("B", 11, 15, setup=1)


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
