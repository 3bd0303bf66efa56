"""Runs a method by itself, without `solve`, and builds the small problems that its tests share."""

from typing import NamedTuple

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.methods import METHODS
from dueline.optimizer.problem import Problem
from dueline.optimizer.schedule import Block
from dueline.optimizer.validation import validate


class Result(NamedTuple):
    cost: float
    outcome: MethodResult

    @property
    def layout(self):
        """The first machine's jobs by id, and its stops by mode."""
        entries = next(iter(self.outcome.machines.values()))
        return [entry.job if isinstance(entry, Block) else entry.mode for entry in entries]


def run(name, problem, **limits):
    method = METHODS[name]
    assert method.refusal(problem) is None
    outcome = method.run(problem, Control(**limits))
    return Result(validate(problem, outcome.machines, outcome.due).total, outcome)


def one_machine(durations, maintenance=None, objective=None, quote_due=False, **columns):
    """Jobs A, B, C and so on. Each further keyword is a field of the jobs, with a list of values or one for all."""
    jobs = [{"id": chr(ord("A") + index), "duration": duration} for index, duration in enumerate(durations)]
    for field, values in columns.items():
        for job, value in zip(jobs, values if isinstance(values, list) else [values] * len(jobs), strict=True):
            job[field] = value
    data = {"machines": [{"id": "M", "maintenance": maintenance}], "jobs": jobs, "quote_due": quote_due}
    return Problem.from_dict(data | ({"objective": objective} if objective else {}))


def usage(*modes):
    return {"kind": "usage", "modes": [{"max_run": run, "duration": duration} for run, duration in modes]}


def periodic(every, duration, max_jobs=None):
    return {"kind": "periodic", "every": every, "duration": duration, "max_jobs": max_jobs}
