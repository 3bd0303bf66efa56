"""The dispatching rules: what a plant does without a search."""

from dueline.optimizer.control import Control, MethodResult
from dueline.optimizer.problem import Problem
from dueline.optimizer.shop.timing import dispatch_by_atcs
from dueline.optimizer.timing import due_date_schedule
from dueline.optimizer.validation import validate


def edd(problem: Problem, control: Control) -> MethodResult:
    """Schedules the jobs by earliest due date, each as early as possible."""
    return _reported(problem, control, due_date_schedule(problem))


def atcs(problem: Problem, control: Control) -> MethodResult:
    """Lets each free machine take the job with the highest apparent tardiness cost, setups included."""
    return _reported(problem, control, dispatch_by_atcs(problem))


def _reported(problem: Problem, control: Control, result: MethodResult) -> MethodResult:
    if control.on_progress:
        control.report(0, validate(problem, result.machines, result.due).total)
    return result
