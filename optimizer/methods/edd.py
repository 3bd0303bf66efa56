"""The earliest-due-date (EDD) rule: what a plant does without a scheduler."""

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.problem import Problem
from dueline.optimizer.timing import due_date_schedule
from dueline.optimizer.validation import validate


def edd(problem: Problem, control: Control) -> MethodResult:
    """Schedules the jobs by due date, each as early as possible."""
    result = due_date_schedule(problem)
    if control.on_progress:
        control.report(0, validate(problem, result.machines, result.due).total)
    return result
