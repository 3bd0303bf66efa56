"""Runs one planning cycle: snapshot, plan, publish. It keeps no state outside the database.

Cells whose data changed get a brief search and are published at once, and cells whose times are outdated are retimed.
The rest of the budget goes to the cells that can still improve, each published as its search ends.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime

from pydantic_core import to_json
from sqlmodel import Session

from dueline.db.clock import utc_now
from dueline.db.database import Database, lock_floor
from dueline.db.queries.plans import read_set_aside
from dueline.db.queries.snapshot import Guard, take_snapshot
from dueline.db.writers.publishing import confirm_quiet_run, record_failure, record_run
from dueline.optimizer import warm_up
from dueline.optimizer.schedule import TOLERANCE
from dueline.planning.executor import Executor, LocalExecutor, search_all
from dueline.planning.inputs.calendar import to_next_minute, to_time
from dueline.planning.inputs.cells import Cell, prepare
from dueline.planning.model.translation import Translation, translate
from dueline.planning.plan import cell_plan, failed_plan, log_failure, task_for
from dueline.planning.policy.search import SearchLimits, SearchResult, SearchTask, retime
from dueline.planning.publishing.publisher import Publication, Publisher

# Neither the brief search nor this much of the long one is cut short by a change, so both get on in a busy plant.
_BRIEF_SECONDS = 0.5
_MOST_SNAPSHOTS = 3


@dataclass
class CycleResult:
    """What a cycle did. With an `error` but not `failed`, only some machines could not be planned."""

    run_id: int | None = None
    failed: bool = False
    error: str | None = None
    set_aside: dict[str, str] = field(default_factory=dict)
    seconds: float = 0
    search_seconds: float = 0
    searched_cells: int = 0


def run_cycle(
    database: Database,
    effort: SearchLimits,
    *,
    clock: Callable[[], datetime] = utc_now,
    executor: Executor | None = None,
    guard: Guard | None = None,
    interrupted: Callable[[], bool] | None = None,
    stopping: Callable[[], bool] | None = None,
) -> CycleResult:
    """Plans what has changed, and publishes the lists.

    `interrupted` cuts the long search short, and `stopping` every search. What has been found is still published.
    A failure leaves the last good lists, and is recorded and returned. It is raised only if that cannot be written.
    """
    cycle = _Cycle(
        database,
        effort,
        clock,
        executor or LocalExecutor(effort.threads),
        guard,
        interrupted or (lambda: False),
        stopping or (lambda: False),
    )
    try:
        cycle.run()
    except Exception as error:
        if error is cycle.refusal:
            raise
        cycle.record_failure(error)
    cycle.result.seconds = time.monotonic() - cycle.began
    return cycle.result


@dataclass
class _Cycle:
    database: Database
    effort: SearchLimits
    clock: Callable[[], datetime]
    executor: Executor
    guard: Guard | None
    interrupted: Callable[[], bool]
    stopping: Callable[[], bool]
    result: CycleResult = field(default_factory=CycleResult)
    began: float = field(default_factory=time.monotonic)
    refusal: Exception | None = None

    def run(self) -> None:
        now = self.clock()
        with self._writing() as session:
            if run := confirm_quiet_run(session, now, to_time(to_next_minute(now))):
                self.result = CycleResult(run.id, error=run.error, set_aside=read_set_aside(session))
                return
        warm_up()
        for _ in range(_MOST_SNAPSHOTS):
            self._plan_snapshot()
            if not self._publisher.is_stale or self.stopping():
                return

    def record_failure(self, error: Exception) -> None:
        self.result.failed = True
        self.result.error = log_failure("the plant", error)
        with self._writing() as session:
            self.result.run_id = record_failure(session, self.clock(), self.result.error).id

    def _plan_snapshot(self) -> None:
        self._snapshot = take_snapshot(self.database, self.clock(), self._check_guard)
        preparation = prepare(self._snapshot)
        self._cells = preparation.cells
        self._publisher = Publisher(self._snapshot, preparation)
        self._own_run: int | None = None

        changed, failures = self._translate([cell for cell in self._cells if cell.has_changed])
        brief = self.effort.seconds and min(_BRIEF_SECONDS, self.effort.seconds)
        tasks = [task_for(each, self.effort) for each in changed]
        outcomes = self._search(tasks, [len(each.jobs) + 1 for each in changed], brief, self.stopping)
        searched = [_publication(changed[index], outcome) for index, outcome in sorted(outcomes, key=lambda o: o[0])]
        self.result.searched_cells += sum(bool(each.jobs) for each in changed)
        others = [cell for cell in self._cells if not cell.has_changed]
        others = [cell for cell in others if cell.is_outdated or not cell.states[0].searched_out]
        if others:
            self._publish([*searched, *failures])
        unchanged, more_failures = self._translate(others)
        retimed = [self._retime(each) for each in unchanged]
        self._publish([*retimed, *more_failures] if others else [*searched, *failures], record=changed)

        if not self._publisher.is_stale:
            self._improve([each for each in (*searched, *retimed) if each.result and not each.result.searched_out])

    def _improve(self, unfinished: list[Publication]) -> None:
        seconds = self.effort.seconds and self.effort.seconds - self.result.search_seconds
        if not unfinished or (seconds is not None and seconds <= 0) or self.stopping():
            return
        needs = _time_shares(unfinished)
        ranking = sorted(range(len(needs)), key=lambda index: (not unfinished[index].cell.has_changed, -needs[index]))
        unfinished = [unfinished[index] for index in ranking]
        needs = [needs[index] for index in ranking]
        began = time.monotonic()

        def cancelled() -> bool:
            return self.stopping() or (time.monotonic() - began > _BRIEF_SECONDS and self.interrupted())

        tasks = [self._next_task(each) for each in unfinished]
        for index, outcome in self._search(tasks, needs, seconds, cancelled, optional=True):
            first = unfinished[index]
            assert first.translation and first.result
            if isinstance(outcome, SearchResult):
                gain = first.result.schedule.cost - outcome.schedule.cost
                was_futile = not first.cell.has_changed and gain <= TOLERANCE and not cancelled()
                bounds = [each.lower_bound for each in (first.result, outcome) if each.lower_bound is not None]
                outcome = replace(
                    outcome, lower_bound=max(bounds, default=None), searched_out=outcome.searched_out or was_futile
                )
            self.result.searched_cells += not first.cell.has_changed
            self._publish([_publication(first.translation, outcome)])
        self._publish([], record=[])

    def _next_task(self, first: Publication) -> SearchTask:
        """Returns the long search's task. It must beat the lists just published, unless they are the very first."""
        assert first.translation
        had_list = any(self._snapshot.lists.get(machine) for machine in first.cell.machines)
        return task_for(first.translation, self.effort, stable=had_list, lists=first.plan.lists)

    def _search(
        self,
        tasks: Sequence[SearchTask],
        needs: Sequence[float],
        seconds: float | None,
        cancelled: Callable[[], bool],
        optional: bool = False,
    ) -> Iterator[tuple[int, SearchResult | Exception]]:
        began = time.monotonic()
        before = self.result.search_seconds
        for outcome in search_all(self.executor, tasks, needs, seconds, cancelled, optional=optional):
            self.result.search_seconds = before + time.monotonic() - began
            yield outcome

    def _translate(self, cells: Sequence[Cell]) -> tuple[list[Translation], list[Publication]]:
        translations = []
        failures = []
        for cell in cells:
            if self.stopping():
                self._publisher.is_stale = True
                break
            try:
                translations.append(translate(cell, work_ahead=True))
            except Exception as error:
                failures.append(Publication(cell, failed_plan(cell, error)))
        return translations, failures

    def _retime(self, translation: Translation) -> Publication:
        state = translation.cell.states[0]
        try:
            result = retime(task_for(translation, self.effort).stability)
        except Exception as error:
            return _publication(translation, error)
        # The bound was proven for an earlier time, so it says nothing about a list whose cost has moved since.
        bound = state.lower_bound if abs(result.schedule.cost - state.search_cost) <= TOLERANCE else None
        return _publication(translation, replace(result, lower_bound=bound, searched_out=state.searched_out))

    def _publish(self, publications: Sequence[Publication], record: Sequence[Translation] | None = None) -> None:
        """Publishes these plans. With `record`, it writes the run's row too, with the problem of those cells."""
        publisher = self._publisher
        result = self.result
        problem = _problem_file(record) if record else None
        with self._writing() as session:
            publisher.publish(session, publications)
            if record is None:
                return
            working = [cell for cell in self._cells if cell.jobs or cell.running]
            result.failed = bool(working) and all(cell.machines[0] in publisher.errors for cell in working)
            result.error = "\n".join(list(publisher.errors.values())[:10]) or None
            result.set_aside = publisher.set_aside
            values = {
                "failed": result.failed,
                "error": result.error,
                "data_version": -1 if publisher.is_stale else self._snapshot.data_version,
                "seconds": time.monotonic() - self.began,
                "search_seconds": result.search_seconds,
            }
            changes = {machine: "\n".join(lines) for machine, lines in publisher.changes.items() if lines}
            is_news = bool(publisher.changes) or publisher.set_aside != self._snapshot.set_aside
            result.run_id = record_run(
                session, self.clock(), values, run_id=self._own_run, is_news=is_news, changes=changes, problem=problem
            ).id
            self._own_run = result.run_id if is_news else None

    @contextmanager
    def _writing(self) -> Iterator[Session]:
        with self.database.writing() as session:
            self._check_guard(session)
            lock_floor(session)
            yield session

    def _check_guard(self, session: Session) -> None:
        try:
            if self.guard:
                self.guard(session)
        except Exception as error:
            self.refusal = error
            raise


def _publication(translation: Translation, outcome: SearchResult | Exception) -> Publication:
    plan = cell_plan(translation, outcome)
    return Publication(translation.cell, plan, translation, None if isinstance(outcome, Exception) else outcome)


def _time_shares(publications: Sequence[Publication]) -> list[float]:
    """Shares out the time: half by the cells' sizes, and half by their optimality gaps."""
    sizes = [len(each.cell.jobs) + 1 for each in publications]
    gaps = [
        max(0, each.result.schedule.cost - (each.result.lower_bound or 0)) if each.result else 0
        for each in publications
    ]
    all_sizes = sum(sizes)
    all_gaps = sum(gaps) or 1
    return [size / all_sizes + gap / all_gaps for size, gap in zip(sizes, gaps, strict=True)]


def _problem_file(translations: Sequence[Translation]) -> bytes:
    problems = [translation.problem for translation in translations]
    whole = {
        "machines": tuple(machine for problem in problems for machine in problem.machines),
        "jobs": tuple(job for problem in problems for job in problem.jobs),
        "families": {name: family for problem in problems for name, family in problem.families.items()},
        "resources": tuple(resource for problem in problems for resource in problem.resources),
    }
    return to_json(problems[0].model_copy(update=whole).to_dict())
