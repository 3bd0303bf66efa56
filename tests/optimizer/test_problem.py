import json

import pytest

from dueline.optimizer import Problem, ProblemError
from support.random_problems import RULES, random_problem

MACHINE = {"id": "M"}
JOB = {"id": "A", "duration": 1}


def test_a_problem_survives_the_round_trip():
    for seed in range(40):
        problem = random_problem(seed, machines=2, rules=RULES)
        assert Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem


def test_a_given_objective_weighs_what_it_leaves_out_as_zero():
    without, given = (
        Problem.from_dict({"machines": [], **more}).objective for more in ({}, {"objective": {"makespan": 2}})
    )
    assert (without.earliness, without.tardiness, given.earliness, given.makespan) == (1, 1, 0, 2)


@pytest.mark.parametrize(
    ("machine", "job", "message"),
    [
        ({}, {"dew": 3}, "job 'A': unknown key 'dew'; did you mean 'due'?"),
        ({"periodic": {"every": 3}}, {}, "machine 'M': unknown key 'periodic'"),
        ({}, {"duration": {"usage": 0}}, "job 'A', duration.usage: should be greater"),
        ({}, {"duration": 0}, "job 'A', duration: should be greater than or equal to 1, not 0"),
        ({}, {"duration": 1.5}, "job 'A', duration: should be a valid integer, not 1.5"),
        ({}, {"duration": True}, "job 'A', duration: should be a valid integer, not True"),
        ({}, {"duration": {"N": 1}}, "unknown machine 'N'"),
        ({}, {"due": 3, "due_from": 4}, "due_from (4) is after due (3)"),
        ({}, {"due": 10**30}, "job 'A', due: should be less than or equal to 100000000000"),
        ({}, {"late_cost": float("nan")}, "job 'A', late_cost"),
        ({}, {"after": ["Z"]}, "unknown job 'Z'"),
        ({}, {"transfer": 0}, "job 'A', transfer: should be greater than 0, not 0"),
        ({}, {"transfer": 1.5}, "job 'A', transfer: should be less than or equal to 1, not 1.5"),
        ({}, {"transfer": float("nan")}, "job 'A', transfer"),
        ({}, {"machine_costs": {"N": 1}}, "job 'A' has a cost for the unknown machine 'N'"),
        ({}, {"machine_costs": {"M": -1}}, "job 'A', machine_costs.M: should be greater than or equal to 0"),
        ({"setups": {"cost": -1}}, {}, "machine 'M', setups.cost: should be greater than or equal to 0"),
        ({}, {"needs": {"R": 0}}, "job 'A', needs.R: should be greater than or equal to 1"),
        ({}, {"needs": {"R": 0.5}}, "job 'A', needs.R: should be a valid integer"),
        ({}, {"needs": {"R": 1}}, "job 'A' needs the unknown resource 'R'"),
        ({"needs": {"R": 1}}, {}, "machine 'M' needs the unknown resource 'R'"),
        ({"setups": {"needs": {"R": 1}}}, {}, "a setup of machine 'M' needs the unknown resource 'R'"),
        (
            {"maintenance": {"kind": "usage", "modes": [{"max_run": 9, "duration": 1, "needs": {"R": 1}}]}},
            {},
            "a stop of machine 'M' needs the unknown resource 'R'",
        ),
        ({"fixed": ["A", "A"]}, {}, "the fixed job 'A' is listed twice"),
        ({"breaks": [[5, 2]]}, {}, "machine 'M': [5, 2] in breaks ends before it starts"),
        ({"breaks": [[5]]}, {}, "machine 'M', breaks.0: should be a pair, [start, end]"),
        ({"downtime": [[1, 2, 3]]}, {}, "machine 'M', downtime.0: should be a pair, [start, end]"),
        ({}, {"duration": {}}, "job 'A', duration: should not be empty"),
        ({"maintenance": {"modes": []}}, {}, "machine 'M', maintenance: the key 'kind' must be"),
        ({"maintenance": {"kind": "periodic", "every": 3}}, {}, "the key 'duration' is missing"),
        (
            {"maintenance": {"kind": "usage", "modes": [{"max_run": 9, "duration": 1}, {"max_run": 9, "duration": 2}]}},
            {},
            "modes must ascend",
        ),
    ],
)
def test_a_fault_is_named(machine, job, message):
    with pytest.raises(ProblemError) as refusal:
        Problem.from_dict({"machines": [MACHINE | machine], "jobs": [JOB | job]})
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("resource", "message"),
    [
        ({"id": "Q"}, "the resource 'Q' is listed twice"),
        ({"capacity": -1}, "resource 'R', capacity: should be greater than or equal to 0"),
        ({"capcity": 1}, "resource 'R': unknown key 'capcity'; did you mean 'capacity'?"),
        ({"changes": [[5, 1], [5, 2]]}, "resource 'R': the ticks of changes must rise, but 5 follows 5"),
        ({"changes": [[5]]}, "resource 'R', changes.0: should be a pair, [tick, capacity]"),
        ({"kept_over_breaks": "yes"}, "resource 'R', kept_over_breaks: should be a valid boolean"),
    ],
)
def test_a_fault_in_a_resource_is_named(resource, message):
    with pytest.raises(ProblemError) as refusal:
        Problem.from_dict({"machines": [MACHINE], "resources": [{"id": "Q"}, {"id": "R"} | resource]})
    assert message in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_in_any_unicode_encoding_and_whole_floats_are_read(tmp_path, encoding):
    path = tmp_path / "problem.json"
    path.write_text('{"machines": [{"id": "Fräse"}], "jobs": [{"id": "A", "duration": 2.0}]}', encoding=encoding)
    problem = Problem.from_file(path)
    assert (problem.machines[0].id, problem.jobs[0].duration) == ("Fräse", 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"machines": [}', "not valid JSON.*line 1"),
        (b'{"machines": [], "usage": {}}', "unknown key 'usage'"),
        (b"[]", "should be a JSON object"),
        (b'{"machines": [], "machines": []}', "'machines' stands twice"),
        (b'{"machines": [{"id": "Fr\xe4se"}]}', "save it as UTF-8"),
    ],
)
def test_an_unreadable_file_says_why(tmp_path, content, message):
    path = tmp_path / "problem.json"
    path.write_bytes(content)
    with pytest.raises(ProblemError, match=message):
        Problem.from_file(path)
