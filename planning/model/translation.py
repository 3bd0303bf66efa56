"""Turns a cell into the optimizer's problem. A tick is a minute, and tick 0 is now."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from functools import cached_property

from dueline.optimizer import Block, InfeasibleError, Problem, Schedule, time_order
from dueline.planning.inputs.calendar import WEEK_MINUTES, to_minute, to_next_minute, weekly_minutes
from dueline.planning.inputs.cells import Cell
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.outside_steps import is_outside
from dueline.planning.inputs.resource_profiles import ResourceProfiles
from dueline.planning.inputs.screening import FURTHEST_MINUTES, FURTHEST_YEARS, OpenJob
from dueline.planning.model.eligibility import eligible_jobs
from dueline.planning.model.priorities import undated_priorities, with_waiting_costs
from dueline.planning.model.problem_builder import build_problem
from dueline.planning.model.sequences import edd_sequences
from dueline.planning.model.targets import Target, compute_targets, earliest_ends
from dueline.planning.model.transfer import wait_for_last_lots
from dueline.planning.policy.reserve import Reserve
from dueline.planning.policy.work_ahead import with_tighter_dues

_PERIODS_AHEAD = timedelta(days=366)


@dataclass(frozen=True, kw_only=True)
class Translation:
    """A cell's problem, and what it takes to read a schedule of it. Running jobs are not in the problem."""

    cell: Cell
    origin: int
    problem: Problem
    statuses: dict[str, MachineStatus]
    profiles: ResourceProfiles
    jobs: dict[str, OpenJob]
    earliest_ends: dict[str, int]
    targets: dict[str, Target]
    by_due_date: Schedule
    set_aside: dict[str, str]
    reserves: dict[str, Reserve]

    @cached_property
    def search_problem(self) -> Problem:
        """The problem with what only steers the search: tightened due times, and the priority of undated jobs."""
        tightened = with_tighter_dues(self.problem, self.reserves, self.earliest_ends)
        return with_waiting_costs(tightened, self.jobs, self.undated_priorities)

    @cached_property
    def undated_priorities(self) -> dict[str, float]:
        """The priority factors of the jobs that lead to no due time, where they differ."""
        return undated_priorities(self.jobs, self.cell.snapshot.plant)


def translate(cell: Cell, *, work_ahead: bool = False) -> Translation:
    """Builds the cell's problem. With `work_ahead`, busy machines keep a capacity reserve for orders to come."""
    snapshot = cell.snapshot
    jobs = cell.jobs
    reasons: dict[str, str] = {}
    machines = [snapshot.machines[name] for name in (*cell.machines, *cell.dummy_machines)]
    origin = to_next_minute(snapshot.now)
    last_date = _last_date(cell, origin)
    horizon_minutes = _estimate_horizon(cell)
    while True:
        statuses = {machine.id: MachineStatus(snapshot, machine, last_date + horizon_minutes) for machine in machines}
        wait_for_last_lots(statuses)
        profiles = ResourceProfiles.of(statuses, cell.resources)
        jobs = eligible_jobs(jobs, statuses, profiles, reasons)
        earliest = earliest_ends(jobs, statuses, profiles)
        targets = compute_targets(snapshot.plant, jobs, statuses, earliest)
        problem = build_problem(snapshot, jobs, statuses, profiles, targets)
        try:
            by_due_date = time_order(
                problem, edd_sequences(problem, {name: each.end for name, each in targets.items()})
            )
        except InfeasibleError as error:
            if not jobs.keys() & error.jobs:
                raise
            reasons |= dict.fromkeys(error.jobs, f"It cannot be planned: {error}.")
            continue
        # The optimizer takes all time past the calendar as open, so the calendar must reach well past any list.
        blocks = [entry for row in by_due_date.machines.values() for entry in row if isinstance(entry, Block)]
        limit = last_date + horizon_minutes * 2 // 3
        beyond = [block.job for block in blocks if origin + block.end > limit]
        if not beyond:
            return Translation(
                cell=cell,
                origin=origin,
                problem=problem,
                statuses=statuses,
                profiles=profiles,
                jobs=jobs,
                earliest_ends=earliest,
                targets=targets,
                by_due_date=by_due_date,
                set_aside=reasons,
                reserves={
                    name: each for name, status in statuses.items() if work_ahead and (each := Reserve.of(status))
                },
            )
        if horizon_minutes < FURTHEST_MINUTES:
            horizon_minutes *= 4
        else:
            hopeless = [name for name in beyond if earliest[name] > limit] or beyond
            lacking = "Its machine, or a resource that it needs," if cell.resources else "Its machine"
            reasons |= dict.fromkeys(hopeless, f"{lacking} has no time for it within {FURTHEST_YEARS} years.")


def _last_date(cell: Cell, origin: int) -> int:
    """Returns the last minute that a job names. Working time is worked out up to there, and some way beyond."""
    dates = [job.record.due_at or job.record.due_from_at for job in cell.jobs.values()]
    if not all(job.record.may_pause for job in cell.jobs.values()):
        # The shift that is long enough for such a job may come only with a later period, or after a shutdown.
        calendars = filter(None, (cell.snapshot.machines[name].calendar for name in cell.machines))
        periods = [period for calendar in calendars for period in calendar.periods]
        days = [period.first_day if period.shifts else period.last_day for period in periods]
        last_day = (cell.snapshot.now + _PERIODS_AHEAD).date()
        dates += [datetime.combine(day, time(), UTC) for day in days if day and day <= last_day]
    return max([origin, *(to_minute(date) for date in dates if date), *(job.release for job in cell.jobs.values())])


def _estimate_horizon(cell: Cell) -> int:
    """Returns a generous estimate of the clock time that the work takes."""
    load: dict[str, float] = defaultdict(float)
    for job in cell.jobs.values():
        for machine, minutes in job.minutes.items():
            load[machine] += minutes / len(job.minutes)
    running_jobs = (cell.snapshot.jobs[name] for name in cell.running)
    running = sum(job.duration_minutes for job in running_jobs if not is_outside(job))
    weeks = max(
        (load[name] + running) / (weekly_minutes(cell.snapshot.machines[name]) or WEEK_MINUTES)
        for name in cell.machines
    )
    return min(round((2 + 3 * weeks) * WEEK_MINUTES), 2 * FURTHEST_MINUTES)
