"""Compares the solving methods on one cell's problem, each from scratch and for the same time."""

from dataclasses import dataclass
from typing import NamedTuple

from dueline.db.records.plans import Snapshot
from dueline.optimizer import Problem, ProblemError, solve
from dueline.optimizer.methods import METHODS
from dueline.optimizer.solving import DEFAULT_METHOD
from dueline.planning.inputs.cells import prepare
from dueline.planning.model.translation import translate
from dueline.planning.whatif.progress import ProgressReporter

# The methods count iterations in different ways, so only the clock is fair to all.
SECONDS_EACH = 2.0

_SUMMARIES = {DEFAULT_METHOD: "Dueline's own search"} | {name: method.summary for name, method in METHODS.items()}


class ComparedMethod(NamedTuple):
    """One method's result, or why it does not apply. `cost` includes the safety margin and the frozen jobs."""

    method: str
    summary: str
    cost: float | None = None
    seconds: float = 0
    is_optimal: bool = False
    refusal: str = ""


@dataclass(frozen=True)
class MethodComparison:
    """The results of the methods that apply, the cheapest first, and the methods that do not."""

    trials: list[ComparedMethod]
    refused: list[ComparedMethod]


def compare_methods(
    snapshot: Snapshot, machine_id: str, reporter: ProgressReporter, seconds: float = SECONDS_EACH
) -> MethodComparison:
    """Runs every applicable method on the cell of this machine."""
    problem = translate(next(cell for cell in prepare(snapshot).cells if machine_id in cell.machines)).problem
    refusals = {name: _refusal(name, problem) for name in METHODS}
    fitting = [name for name in _SUMMARIES if not refusals.get(name)]
    trials = [_try(name, problem, seconds, part) for name, part in reporter.each(fitting)]
    trials += [ComparedMethod(name, _SUMMARIES[name], refusal=refusal) for name, refusal in refusals.items() if refusal]
    solved = sorted((each for each in trials if not each.refusal), key=lambda each: round(each.cost or 0, 6))
    return MethodComparison(solved, [each for each in trials if each.refusal])


def _refusal(name: str, problem: Problem) -> str | None:
    method = METHODS[name]
    return method.refusal(problem) or (None if method.is_installed() else "it needs OR-Tools, which is not installed")


def _try(name: str, problem: Problem, seconds: float, reporter: ProgressReporter) -> ComparedMethod:
    try:
        schedule = solve(
            problem,
            method=name,
            time_limit=seconds,
            on_progress=lambda progress: reporter.on_progress(min(1, progress.seconds / seconds)),
            cancelled=reporter.cancelled,
        )
    except ProblemError as error:
        return ComparedMethod(name, _SUMMARIES[name], refusal=str(error))
    finally:
        reporter.finish()
    return ComparedMethod(name, _SUMMARIES[name], schedule.cost, schedule.seconds, schedule.is_optimal)
