"""Due-date order: what a plant does without a scheduler."""

from dueline.optimizer.control import Control, Outcome
from dueline.optimizer.problem import Problem
from dueline.optimizer.timing import due_date_schedule
from dueline.optimizer.validation import validate


def edd(problem: Problem, control: Control) -> Outcome:
    outcome = due_date_schedule(problem)
    if control.on_progress:
        control.report(0, validate(problem, outcome.machines, outcome.due).total)
    return outcome
