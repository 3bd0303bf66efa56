"""Proposes due dates for some jobs by solving variants of the planning problem. `quote` then tests them."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from dueline.config.plant.shifts import DAY_MINUTES
from dueline.db.records.plans import Snapshot
from dueline.optimizer import Block, Job, Machine, Objective, Problem, Schedule, UsageMaintenance, solve
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.cells import Cell, prepare
from dueline.planning.inputs.outside_steps import planned_machine
from dueline.planning.model.sequences import build_sequences, timetable_of, with_times
from dueline.planning.model.translation import Translation, translate
from dueline.planning.policy.search import SearchLimits
from dueline.planning.whatif.comparison import PlannedSnapshot
from dueline.planning.whatif.draft import ScenarioError
from dueline.planning.whatif.progress import ProgressReporter

_DELIVERY = "\0"  # no job or machine can have this name
_CLOSED_MINUTES = 100 * 365 * DAY_MINUTES
# Too little to matter among near dates, but enough to rule out those past the horizon.
_MAKESPAN_WEIGHT = 1e-3


@dataclass(frozen=True)
class Completion:
    """The minute at which a job ends, and its machine."""

    minute: int
    machine: str


class DueDateFinder:
    """Proposes due dates, in minutes since 1970, for some of a snapshot's jobs."""

    def __init__(self, snapshot: Snapshot, names: Collection[str], effort: SearchLimits) -> None:
        self._names = set(names)
        self._effort = effort
        self._translation = _translate_together(snapshot, self._names)
        self._problem = self._translation.problem
        self._origin = self._translation.origin

    @property
    def machines(self) -> list[str]:
        """Lists the machines that the jobs have any bearing on."""
        return self._translation.cell.machines

    def earliest(self, baseline: PlannedSnapshot, reporter: ProgressReporter) -> Completion:
        """Finds when the jobs can end, if no other loses any of its safety margin or gets later than it is."""
        problem = self._problem_with_deadlines(baseline)
        return self._last_finish(self._solve(problem, reporter, _sequences_in(baseline, problem, self._origin)))

    def cheapest_alone(self, reporter: ProgressReporter) -> Completion | None:
        """Solves the model's `quote_due` for these jobs, with only those others that must come first."""
        kept = self._names.union(*(machine.fixed for machine in self._problem.machines))
        for job in reversed(self._problem.jobs):
            kept |= set(job.after) if job.id in kept else set()
        free = {"early_cost": 0, "late_cost": 0, "tardy_cost": 0}
        jobs = [
            job.model_copy(
                update={"due": None, "due_from": None, "buffer": None} | ({} if job.id in self._names else free)
            )
            for job in self._problem.jobs
            if job.id in kept
        ]
        # Past its calendar a machine seems open for ever, which would make any date there look the cheapest.
        horizon = min(status.horizon for status in self._translation.statuses.values()) - self._origin
        objective = self._problem.objective
        machines = self._problem.machines
        has_calendar = any(machine.breaks or machine.downtime for machine in machines)
        if has_calendar or any(resource.changes for resource in self._problem.resources):
            machines = tuple(_closed_from(machine, horizon) for machine in machines)
            objective = objective.model_copy(update={"makespan": max(objective.makespan, _MAKESPAN_WEIGHT / 60)})
        update = {"jobs": tuple(jobs), "machines": machines, "objective": objective, "quote_due": True}
        schedule = self._solve(self._problem.model_copy(update=update), reporter)
        if schedule.due is None or schedule.due >= horizon:
            return None
        return Completion(self._origin + max(1, schedule.due), self._last_finish(schedule).machine)

    def with_margin(self, finish: Completion, more: int = 0) -> int:
        """Adds the safety margin and `more` minutes, both in working time, to a completion."""
        margin = self._translation.cell.snapshot.plant.safety_margin_minutes
        return self._translation.statuses[finish.machine].working.after(finish.minute, margin + more)

    def longest_delay(self, earliest: Completion, baseline: PlannedSnapshot) -> int:
        """Returns the working time that takes the jobs from their earliest end to well behind all other work."""
        last_end = max((to_minute(entry.end_at) for entry in baseline.entries), default=self._origin)
        working = self._translation.statuses[earliest.machine].working
        until_all_is_done = working.between(self._origin, max(last_end, earliest.minute))
        return until_all_is_done + working.between(self._origin, earliest.minute)

    def end_of_work(self, machine: str, minute: int) -> int:
        """Returns when the machine next closes, if that is within a day of its opening, and else the minute itself."""
        working = self._translation.statuses[machine].working
        opens = working.next_open(minute - 1)
        closings = [start for start, _ in working.closed if opens < start <= opens + DAY_MINUTES]
        return closings[0] if closings else max(minute, opens + 1)

    def _problem_with_deadlines(self, baseline: PlannedSnapshot) -> Problem:
        """Prices a minute past another job's deadline above all that the quoted jobs could gain by it."""
        ends = {entry.job_id: to_minute(entry.end_at) - self._origin for entry in baseline.entries}
        reach = max(status.horizon for status in self._translation.statuses.values()) - self._origin

        def with_deadline(job: Job) -> Job:
            update: dict[str, Any] = {"due": None, "due_from": None, "buffer": None}
            if job.id not in self._names and job.due is not None and self._translation.jobs[job.id].record.due_at:
                update |= {"due": max(job.due, ends.get(job.id, job.due)), "late_cost": reach}
            return job.model_copy(update=update)

        jobs = {job.id: with_deadline(job) for job in self._problem.jobs}
        machines = list(map(_with_free_stops, self._problem.machines))
        last, *others = sorted(self._names)
        if others:
            # Only the last of their ends counts, so a further job waits for them all, on a machine of its own.
            jobs[_DELIVERY] = Job(id=_DELIVERY, duration={_DELIVERY: 1}, after=(last, *others))
            machines.append(Machine(id=_DELIVERY))
            last = _DELIVERY
        jobs[last] = jobs[last].model_copy(update={"due": 0, "late_cost": 1})
        update = {"jobs": tuple(jobs.values()), "machines": tuple(machines), "objective": Objective(tardiness=1)}
        return self._problem.model_copy(update=update)

    def _solve(
        self, problem: Problem, reporter: ProgressReporter, warm_start: dict[str, list[str]] | None = None
    ) -> Schedule:
        iterations = self._effort.iterations or 1
        schedule = solve(
            problem,
            iterations=iterations,
            seed=self._effort.seed,
            threads=1,
            warm_start=warm_start,
            on_progress=lambda progress: reporter.on_progress(min(1, progress.iterations / iterations)),
            cancelled=reporter.cancelled,
        )
        reporter.finish()
        return schedule

    def _last_finish(self, schedule: Schedule) -> Completion:
        blocks = ((entry, name) for name, row in schedule.machines.items() for entry in row if isinstance(entry, Block))
        end, machine = max((entry.end, name) for entry, name in blocks if entry.job in self._names)
        return Completion(self._origin + end, machine)


def _translate_together(snapshot: Snapshot, names: set[str]) -> Translation:
    """Builds one problem for all the cells that hold these jobs."""
    preparation = prepare(snapshot)
    _check_plannable(names, preparation.set_aside)
    # An outside step is under way once its predecessors are done, though its row may still be open.
    if running := sorted(name for cell in preparation.cells for name in names.intersection(cell.running)):
        raise ScenarioError("\n".join(f"{name} is under way, so it gets no quote." for name in running))
    cells = [cell for cell in preparation.cells if names & cell.jobs.keys()]
    translation = translate(
        Cell(
            cells[0].snapshot,
            [name for cell in cells for name in cell.machines],
            {name: job for cell in cells for name, job in cell.jobs.items()},
            [name for cell in cells for name in cell.running],
        )
    )
    _check_plannable(names, translation.set_aside)
    return translation


def _check_plannable(names: Iterable[str], set_aside: dict[str, str]) -> None:
    if faults := [f"{name} cannot be planned. {set_aside[name]}" for name in sorted(names) if name in set_aside]:
        raise ScenarioError("\n".join(faults))


def _sequences_in(baseline: PlannedSnapshot, problem: Problem, origin: int) -> dict[str, list[str]]:
    """Returns the baseline's sequences with the new jobs last, where they delay no other."""
    lines = {entry.job_id or "": entry for entry in baseline.entries}
    rank = {job.id: to_minute(lines[job.id].start_at) if job.id in lines else math.inf for job in problem.jobs}
    sequences = build_sequences(problem, rank, {name: planned_machine(entry) for name, entry in lines.items()})
    last_end = max((to_minute(entry.end_at) - origin for entry in lines.values()), default=0)
    behind_all = {machine: [Block(name, last_end, last_end) for name in row] for machine, row in sequences.items()}
    return with_times(sequences, timetable_of(baseline.entries, origin), behind_all)


def _with_free_stops(machine: Machine) -> Machine:
    if not isinstance(policy := machine.maintenance, UsageMaintenance):
        return machine
    modes = tuple(mode.model_copy(update={"cost": 0}) for mode in policy.modes)
    return machine.model_copy(update={"maintenance": policy.model_copy(update={"modes": modes})})


def _closed_from(machine: Machine, horizon: int) -> Machine:
    return machine.model_copy(update={"downtime": (*machine.downtime, (horizon, horizon + _CLOSED_MINUTES))})
