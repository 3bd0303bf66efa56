"""Helpers for the tests of the lower bounds."""

import math

from dueline.optimizer.bounds import prove
from dueline.optimizer.problem import Problem

_TIMES = {"duration", "due", "due_from", "release", "lag", "available_from", "breaks", "downtime", "prep"}
_TIMES |= {"max_run", "run_so_far", "every", "first", "default", "times", "tool_change", "prep_so_far"}


def run_proof(problem, best=math.inf):
    """The last bound and the last order. Without `best`, no bound can hide behind a cost that it was told."""
    findings = list(prove(problem, lambda: best))
    bounds = [finding.bound for finding in findings]
    assert bounds == sorted(bounds)
    orders = [finding.order for finding in findings if finding.order]
    for order in orders:
        _check_order(problem, order)
    return bounds[-1], orders[-1] if orders else None


def _check_order(problem, order):
    jobs = {job.id: job for job in problem.jobs}
    assert sorted(name for row in order.values() for name in row) == sorted(jobs)
    for machine in problem.machines:
        row = order[machine.id]
        assert tuple(row[: len(machine.fixed)]) == machine.fixed
        for position, name in enumerate(row):
            assert jobs[name].duration_on(machine.id)
            assert not set(jobs[name].after) & set(row[position:])


def held_to(problem, order):
    """The problem with this order fixed."""
    machines = [machine.model_copy(update={"fixed": tuple(order[machine.id])}) for machine in problem.machines]
    return problem.model_copy(update={"machines": tuple(machines)})


def on_finer_clock(problem, factor):
    def scale(value, is_time):
        if isinstance(value, dict):
            return {key: scale(item, is_time or key in _TIMES) for key, item in value.items()}
        if isinstance(value, list):
            return [scale(item, is_time) for item in value]
        return value * factor if is_time else value

    return Problem.from_dict(scale(problem.to_dict(), is_time=False))
