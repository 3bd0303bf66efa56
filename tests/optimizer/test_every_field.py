"""A field that is added to the model fails here until the random problems draw it and the methods' scopes know it."""

import pytest

from dueline import optimizer
from dueline.optimizer import Problem
from dueline.optimizer.methods.scopes import rules_of
from support.methods import periodic, usage
from support.random_problems import RULES, random_problem

RECORDS = [record for record in vars(optimizer).values() if hasattr(record, "model_fields")]
FIELDS = {f"{record.__name__}.{name}" for record in RECORDS for name in record.model_fields}

# Every method handles these, or they leave the cost alone, or they mean nothing without a field that has a rule.
WITHOUT_A_RULE = {
    "Problem": "jobs objective families resources",
    "Job": "id duration due early_cost late_cost tardy_cost family may_pause buffer",
    "Machine": "id maintenance setups",
    "Mode": "max_run duration",
    "UsageMaintenance": "modes jobs_so_far",
    "PeriodicMaintenance": "every duration max_jobs",
    "Setups": "family tools prep_so_far",
    "Family": "tools",
    "Resource": "id capacity changes kept_over_breaks",
}


def problem(machine=(), job=(), **more):
    jobs = [{"id": "A", "duration": 1}, {"id": "B", "duration": 1, "family": "x", **dict(job)}]
    return Problem.from_dict({"machines": [{"id": "M", **dict(machine)}], "jobs": jobs, "objective": {}, **more})


def maintained(policy, **more):
    return problem({"maintenance": policy | more})


def staffed(machine=(), job=()):
    return problem(machine, job, resources=[{"id": "R"}])


PLAIN = problem()
NEEDS = {"needs": {"R": 1}}
USAGE = usage((5, 1))
PERIODIC = periodic(5, 1, max_jobs=2)
WITH_AND_WITHOUT = {
    **{f"Objective.{term}": (problem(objective={term: 1}), PLAIN) for term in optimizer.Objective.model_fields},
    "Problem.machines": (problem(machines=[{"id": "M"}, {"id": "N"}]), PLAIN),
    "Problem.quote_due": (problem(quote_due=True), PLAIN),
    "Job.release": (problem(job={"release": 1}), PLAIN),
    "Job.after": (problem(job={"after": ["A"]}), PLAIN),
    "Job.lag": tuple(problem(job={"after": ["A"], "lag": lag}) for lag in (1, 0)),
    "Job.due_from": tuple(problem(job={"due": 2, "due_from": tick}, objective={"earliness": 1}) for tick in (1, 2)),
    "Machine.available_from": (problem({"available_from": 1}), PLAIN),
    "Machine.breaks": (problem({"breaks": [[1, 2]]}), PLAIN),
    "Machine.downtime": (problem({"downtime": [[1, 2]]}), PLAIN),
    "Machine.fixed": (problem({"fixed": ["A"]}), PLAIN),
    "Mode.cost": (maintained(USAGE, modes=[{"max_run": 5, "duration": 1, "cost": 1}]), maintained(USAGE)),
    "UsageMaintenance.kind": (maintained(USAGE), PLAIN),
    "UsageMaintenance.run_so_far": (maintained(USAGE, run_so_far=1), maintained(USAGE)),
    "UsageMaintenance.max_jobs": (maintained(USAGE, max_jobs=1), maintained(USAGE)),
    "PeriodicMaintenance.kind": (maintained(PERIODIC), PLAIN),
    "PeriodicMaintenance.first": (maintained(PERIODIC, first=1), maintained(PERIODIC)),
    "PeriodicMaintenance.jobs_so_far": (maintained(PERIODIC, jobs_so_far=1), maintained(PERIODIC)),
    "Setups.default": (problem({"setups": {"default": 1}}), PLAIN),
    "Setups.times": (problem({"setups": {"times": {"y": {"x": 1}}}}), PLAIN),
    "Setups.tool_change": (problem({"setups": {"tool_change": 1}}), PLAIN),
    "Job.transfer": (problem(job={"after": ["A"], "transfer": 0.5}), problem(job={"after": ["A"]})),
    "Job.machine_costs": (problem(job={"machine_costs": {"M": 1}}), PLAIN),
    "Setups.cost": (problem({"setups": {"cost": 1}}), PLAIN),
    "Job.needs": (staffed(job=NEEDS), staffed()),
    "Machine.needs": (staffed(NEEDS), staffed()),
    "Setups.needs": (staffed({"setups": NEEDS}), staffed()),
    "Mode.needs": (staffed({"maintenance": USAGE | {"modes": [USAGE["modes"][0] | NEEDS]}}), maintained(USAGE)),
    "Family.prep": (problem(families={"x": {"prep": 1}}), PLAIN),
}


def given_fields(value):
    if type(value) in RECORDS:
        yield from (f"{type(value).__name__}.{name}" for name in value.model_fields_set)
        value = dict(value)
    if isinstance(value, dict | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from given_fields(part)


def test_the_random_problems_draw_every_field():
    assert {name for seed in range(60) for name in given_fields(random_problem(seed, rules=RULES))} == FIELDS


def test_each_field_has_a_rule_or_needs_none():
    without = {f"{record}.{name}" for record, names in WITHOUT_A_RULE.items() for name in names.split()}
    assert without | set(WITH_AND_WITHOUT) == FIELDS


@pytest.mark.parametrize("field", WITH_AND_WITHOUT)
def test_the_scopes_see_a_field_that_has_a_rule(field):
    with_it, without = WITH_AND_WITHOUT[field]
    assert rules_of(with_it) > rules_of(without)
