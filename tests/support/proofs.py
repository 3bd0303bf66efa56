"""Helpers for the tests of the lower bounds."""

import math

from dueline.optimizer.bounds import prove
from dueline.optimizer.problem import Problem

_TIMES = {"duration", "due", "due_from", "release", "lag", "available_from", "breaks", "downtime", "prep"}
_TIMES |= {"max_run", "run_so_far", "every", "first", "default", "times", "tool_change", "prep_so_far"}


def run_proof(problem, best=math.inf):
    """Returns the last bound and sequences. Without `best`, no bound can hide behind a cost that it was told."""
    updates = list(prove(problem, lambda: best))
    bounds = [update.bound for update in updates]
    assert bounds == sorted(bounds)
    suggestions = [update.sequences for update in updates if update.sequences]
    for sequences in suggestions:
        _check_sequences(problem, sequences)
    return bounds[-1], suggestions[-1] if suggestions else None


def _check_sequences(problem, sequences):
    jobs = {job.id: job for job in problem.jobs}
    assert sorted(name for row in sequences.values() for name in row) == sorted(jobs)
    for machine in problem.machines:
        row = sequences[machine.id]
        assert tuple(row[: len(machine.fixed)]) == machine.fixed
        for position, name in enumerate(row):
            assert jobs[name].duration_on(machine.id)
            assert not set(jobs[name].after) & set(row[position:])


def with_fixed_sequences(problem, sequences):
    """Returns the problem with these sequences fixed."""
    machines = [machine.model_copy(update={"fixed": tuple(sequences[machine.id])}) for machine in problem.machines]
    return problem.model_copy(update={"machines": tuple(machines)})


def on_finer_clock(problem, factor):
    def scale(value, is_time):
        if isinstance(value, dict):
            return {key: scale(item, is_time or key in _TIMES) for key, item in value.items()}
        if isinstance(value, list):
            return [scale(item, is_time) for item in value]
        return value * factor if is_time else value

    return Problem.from_dict(scale(problem.to_dict(), is_time=False))
