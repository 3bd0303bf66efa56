"""Plans the cells of a snapshot without publishing anything."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dueline.config.errors import DuelineError
from dueline.db.records.plans import OUTSIDE, Entry
from dueline.db.tables.plans import Figures
from dueline.optimizer import ProblemError, Schedule, time_order
from dueline.planning.executor import LocalExecutor, search_all
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.cells import Cell
from dueline.planning.inputs.outside_steps import list_id
from dueline.planning.model.frozen_prefix import listed_jobs
from dueline.planning.model.sequences import timetable_of
from dueline.planning.model.time_lags import Rows, time_immediate_steps
from dueline.planning.model.translation import Translation, translate
from dueline.planning.policy.search import SearchLimits, SearchResult, SearchTask
from dueline.planning.policy.stability import StabilityPolicy
from dueline.planning.policy.work_ahead import ends_ahead, not_early_from
from dueline.planning.publishing.dispatch_lists import figures_of, gather_outside_steps, list_entries
from dueline.planning.publishing.explanations import explain
from dueline.planning.publishing.order_lines import with_order_status

logger = logging.getLogger(__name__)


@dataclass
class Plan:
    """Each machine's list, figures or error, and the reason for each job that is set aside."""

    lists: dict[str, tuple[Entry, ...]] = field(default_factory=dict)
    figures: dict[str, Figures] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)

    @property
    def totals(self) -> Figures:
        """The figures of all machines together."""
        return Figures.add_up(self.figures.values())

    def include(self, part: "Plan") -> None:
        """Adds the plan of other machines to this one."""
        self.lists |= part.lists
        self.figures |= part.figures
        self.set_aside |= part.set_aside
        self.errors |= part.errors


def plan_cells(
    cells: Sequence[Cell],
    effort: SearchLimits,
    *,
    lists: Mapping[str, tuple[Entry, ...]] | None = None,
    on_progress: Callable[[float], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Plan:
    """Searches each cell, and returns the plan of them all.

    `lists` take the place of the published ones as the incumbent. Progress runs from 0 to 1, and may be reported from
    other threads. When cancelled, it returns the best so far. No machine works ahead: no figure shows what its
    capacity reserve is worth, so losing that would look like a saving.
    """
    plan = Plan()
    translations = []
    for cell in cells:
        try:
            translations.append(translate(cell))
        except Exception as error:
            plan.include(failed_plan(cell, error))
    tasks = [task_for(translation, effort, lists=lists) for translation in translations]
    needs = [len(task.problem.jobs) + 1 for task in tasks]
    done: dict[str, float] = dict.fromkeys((task.problem.machines[0].id for task in tasks), 0)

    def report(task: SearchTask, fraction: float) -> None:
        done[task.problem.machines[0].id] = fraction * (len(task.problem.jobs) + 1)
        if on_progress:
            on_progress(sum(done.values()) / sum(needs))

    executor = LocalExecutor(effort.threads, report)
    for index, outcome in search_all(executor, tasks, needs, effort.seconds, cancelled or (lambda: False)):
        plan.include(cell_plan(translations[index], outcome))
        report(tasks[index], 1)
    plan.lists = dict(sorted(plan.lists.items()))
    return plan


def task_for(
    translation: Translation,
    effort: SearchLimits,
    *,
    stable: bool = True,
    lists: Mapping[str, tuple[Entry, ...]] | None = None,
) -> SearchTask:
    """Builds a cell's search task, which starts from these lists or else from the snapshot's.

    Without `stable`, the cheapest sequence wins by any margin, though frozen jobs still stay.
    """
    snapshot = translation.cell.snapshot
    plant = snapshot.plant
    jobs = translation.jobs
    lists = lists or snapshot.lists
    placements = listed_jobs(lists, jobs, translation.cell.machines)
    listed = {name: (machine, start - translation.origin) for name, (machine, start) in placements.items()}
    dues = {name: to_minute(job.record.due_at) - translation.origin for name, job in jobs.items() if job.record.due_at}
    stability = StabilityPolicy(
        translation.search_problem,
        listed,
        plant.min_saving,
        plant.min_saving_percent,
        dues,
        translation.undated_priorities,
        timetable_of(
            (entry for name in translation.cell.machines for entry in lists.get(name, ())), translation.origin
        ),
    )
    if stable:
        return SearchTask(stability=stability, effort=effort)
    warm_start = stability.last_sequences if listed else None
    return SearchTask(stability=StabilityPolicy(translation.search_problem, {}), effort=effort, warm_start=warm_start)


def cell_plan(translation: Translation, outcome: SearchResult | Exception) -> Plan:
    """Turns a search's outcome into the cell's lists and figures, or into its error."""
    if isinstance(outcome, Exception):
        return failed_plan(translation.cell, outcome)
    try:
        return _cell_plan(translation, outcome)
    except Exception as error:
        return failed_plan(translation.cell, error)


def failed_plan(cell: Cell, error: Exception) -> Plan:
    """Logs the error, and returns a plan that gives it for each machine of the cell."""
    return Plan(errors=dict.fromkeys(cell.machines, log_failure(repr(cell.machines), error)))


def log_failure(subject: str, error: Exception) -> str:
    """Logs a failure, and returns the reason to record. Only an unexpected error is logged with its traceback."""
    is_expected = isinstance(error, DuelineError | ProblemError)
    reason = str(error) if is_expected else f"{type(error).__name__}: {error}"
    logger.error("Planning failed for %s: %r", subject, reason, exc_info=None if is_expected else error)
    return reason


def _cell_plan(translation: Translation, result: SearchResult) -> Plan:
    snapshot = translation.cell.snapshot
    lists_by_due_date = list_entries(*_final_times(translation, translation.by_due_date))
    by_due_date = figures_of(snapshot, gather_outside_steps(lists_by_due_date))
    schedule = result.schedule
    if translation.search_problem is not translation.problem:
        schedule = time_order(translation.problem, schedule.order)
    translation, rows = _final_times(translation, schedule)
    for machine, row in rows.items():
        if (
            row
            and list_id(machine) != OUTSIDE
            and translation.origin + row[-1].end > translation.statuses[machine].horizon
        ):
            raise DuelineError(f"The list of {machine} would end beyond all working time that was looked at.")
    lists = with_order_status(snapshot, gather_outside_steps(explain(translation, list_entries(translation, rows))))
    figures = figures_of(snapshot, lists)
    for machine, each in figures.items():
        each.due_order_cost = by_due_date[machine].cost
    first = figures[translation.cell.machines[0]]
    first.search_cost = result.schedule.cost
    first.lower_bound = result.lower_bound if result.schedule.cost else 0
    return Plan(lists, figures, dict(translation.set_aside))


def _final_times(translation: Translation, schedule: Schedule) -> tuple[Translation, Rows]:
    """Returns the same sequences at the times to list, and the translation with the targets behind them."""
    ends = ends_ahead(translation.problem, translation.reserves, schedule)
    if ends:
        translation = replace(translation, problem=not_early_from(translation.problem, ends))
        schedule = time_order(translation.problem, schedule.order)
    rows = {machine: list(row) for machine, row in schedule.machines.items()}
    return translation, time_immediate_steps(rows, translation.jobs, translation.statuses, translation.origin)
