"""Turns a cell into the optimizer's problem. A tick is a minute, and tick 0 is now."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise

from dueline.config.durations import format_minutes
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import PlantRecord
from dueline.optimizer import (
    Block,
    Family,
    InfeasibleError,
    Job,
    Machine,
    Mode,
    Objective,
    PeriodicMaintenance,
    Problem,
    Schedule,
    Setups,
    UsageMaintenance,
    time_order,
)
from dueline.planning.inputs.calendar import WEEK_MINUTES, Span, merge, to_minute, to_next_minute, weekly_minutes
from dueline.planning.inputs.cells import Cell
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.outside_steps import is_outside
from dueline.planning.inputs.screening import FURTHEST, FURTHEST_YEARS, OpenJob, set_aside
from dueline.planning.model.costs import Rates
from dueline.planning.model.frozen_prefix import fixed_jobs
from dueline.planning.model.priorities import undated_priorities, with_waiting_costs
from dueline.planning.model.sequences import edd_sequences
from dueline.planning.model.targets import Target, compute_targets, earliest_ends
from dueline.planning.model.time_lags import immediate_steps, with_time_lags
from dueline.planning.policy.reserve import Reserve
from dueline.planning.policy.work_ahead import with_tighter_dues

# An earlier step's earliness only steers the sequence of the steps, so it must not outweigh a real cost.
_STEP_EARLINESS_SHARE = 0.1
_PERIODS_AHEAD = timedelta(days=366)
_FURTHEST_MINUTES = int(FURTHEST.total_seconds()) // 60


@dataclass(frozen=True, kw_only=True)
class Translation:
    """A cell's problem, and what it takes to read a schedule of it. Running jobs are not in the problem."""

    cell: Cell
    origin: int
    problem: Problem
    statuses: dict[str, MachineStatus]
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
        jobs = _fitting(jobs, statuses, reasons)
        earliest = earliest_ends(jobs, statuses)
        targets = compute_targets(snapshot.plant, jobs, statuses, earliest)
        problem = _problem(snapshot, jobs, statuses, earliest, targets, origin)
        problem = with_time_lags(problem, [name for name in immediate_steps(jobs, origin) if not _is_dated(jobs[name])])
        try:
            by_due_date = time_order(problem, edd_sequences(problem))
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
                jobs=jobs,
                earliest_ends=earliest,
                targets=targets,
                by_due_date=by_due_date,
                set_aside=reasons,
                reserves={
                    name: each for name, status in statuses.items() if work_ahead and (each := Reserve.of(status))
                },
            )
        if horizon_minutes < _FURTHEST_MINUTES:
            horizon_minutes *= 4
        else:
            hopeless = [name for name in beyond if earliest[name] > limit] or beyond
            reasons |= dict.fromkeys(hopeless, f"Its machine has no time for it within {FURTHEST_YEARS} years.")


def _is_dated(job: OpenJob) -> bool:
    return bool(job.record.due_at or job.record.due_from_at)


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
    return min(round((2 + 3 * weeks) * WEEK_MINUTES), 2 * _FURTHEST_MINUTES)


def _fitting(
    jobs: Mapping[str, OpenJob], statuses: Mapping[str, MachineStatus], reasons: dict[str, str]
) -> dict[str, OpenJob]:
    """Keeps jobs that may not pause off the machines whose shifts are too short for them."""
    fitting = dict(jobs)
    unbroken = [name for name, job in jobs.items() if not job.record.may_pause]
    longest = {name: _longest_open_span(status) for name, status in statuses.items()} if unbroken else {}
    for name in unbroken:
        job = jobs[name]
        needs = {key: value + _longest_setup(statuses[key], job.record.family) for key, value in job.minutes.items()}
        fitting[name] = job._replace(minutes={key: job.minutes[key] for key in needs if needs[key] <= longest[key]})
        if not fitting[name].minutes:
            machine = max(needs, key=longest.__getitem__)
            reasons[name] = (
                f"It may not pause and can take {format_minutes(needs[machine])} with its changeover, "
                f"but {machine} works at most {format_minutes(longest[machine])} at a stretch."
            )
    return set_aside(fitting, reasons)


def _longest_open_span(status: MachineStatus) -> int:
    if not status.machine.calendar:
        return _FURTHEST_MINUTES
    barriers = merge([(0, status.free_at), *status.working.closed, (status.horizon, status.horizon + 1)])
    return max((later[0] - earlier[1] for earlier, later in pairwise(barriers)), default=0)


def _longest_setup(status: MachineStatus, family: str | None) -> int:
    if family is None:
        return 0
    machine = status.machine
    needs = status.snapshot.families.get(family)
    times = [machine.default_setup_minutes, *(row.get(family, 0) for row in machine.setup_times.values())]
    return max(times) + (len(needs.tools) * machine.tool_change_minutes if needs else 0)


def _problem(
    snapshot: Snapshot,
    jobs: Mapping[str, OpenJob],
    statuses: Mapping[str, MachineStatus],
    earliest: Mapping[str, int],
    targets: Mapping[str, Target],
    origin: int,
) -> Problem:
    plant = snapshot.plant
    fixed = fixed_jobs(snapshot, jobs, statuses)
    families = {job.record.family for job in jobs.values()}
    return Problem(
        objective=Objective(
            earliness=plant.earliness_weight,
            tardiness=plant.tardiness_weight,
            tardy_jobs=plant.tardy_jobs_weight,
            makespan=plant.makespan_weight / 60,
        ),
        families={
            name: Family(tools=family.tools, prep=family.prep_minutes)
            for name, family in snapshot.families.items()
            if name in families
        },
        machines=tuple(_machine(status, fixed[name], origin) for name, status in statuses.items()),
        jobs=tuple(_job(job, plant, targets.get(name), jobs, earliest, origin) for name, job in jobs.items()),
    )


def _job(
    job: OpenJob,
    plant: PlantRecord,
    target: Target | None,
    jobs: Mapping[str, OpenJob],
    earliest: Mapping[str, int],
    origin: int,
) -> Job:
    record = job.record
    rates = Rates.of(job.record, plant)
    running_ends = [earliest[other] + record.lag_minutes for other in job.after if other not in jobs]
    if not record.due_at:
        rates = Rates(rates.early * (1 if record.due_from_at else _STEP_EARLINESS_SHARE), 0, 0)
    return Job(
        id=record.id,
        duration=job.minutes,
        due=target and (target.until or target.since) - origin,
        due_from=target.since - origin if target and target.until and target.since < target.until else None,
        release=max([origin, job.release, *running_ends]) - origin,
        family=record.family,
        # A pinned job is wanted now, however far off its due time is.
        early_cost=0 if record.pinned_at else rates.early / 60,
        late_cost=rates.late / 60,
        tardy_cost=rates.tardy,
        may_pause=record.may_pause,
        after=tuple(other for other in job.after if other in jobs),
        lag=record.lag_minutes,
    )


def _machine(status: MachineStatus, fixed: list[str], origin: int) -> Machine:
    machine = status.machine
    counters = status.counters
    breaks: list[Span] = []
    downtime: list[Span] = []
    for start, end, kind, _ in status.closures:
        if end > origin and (kind != "periodic" or start < status.free_at):
            (downtime if kind in ("clear", "periodic") else breaks).append((max(0, start - origin), end - origin))
    maintenance: UsageMaintenance | PeriodicMaintenance | None = None
    if machine.modes:
        modes = [
            Mode(max_run=each.max_run_minutes, duration=each.duration_minutes, cost=each.cost) for each in machine.modes
        ]
        maintenance = UsageMaintenance(
            modes=tuple(modes), run_so_far=counters.run, max_jobs=machine.max_jobs, jobs_so_far=counters.jobs
        )
    elif periodic := status.periodic:
        maintenance = PeriodicMaintenance(
            every=periodic.every,
            duration=periodic.duration,
            first=periodic.next_stop(status.free_at) - origin,
            max_jobs=machine.max_jobs,
            jobs_so_far=counters.jobs,
        )
    return Machine(
        id=machine.id,
        available_from=status.free_at - origin,
        maintenance=maintenance,
        breaks=tuple(merge(breaks)),
        downtime=tuple(merge(downtime)),
        setups=Setups(
            family=counters.family,
            default=machine.default_setup_minutes,
            times=machine.setup_times,
            tool_change=machine.tool_change_minutes,
            tools=counters.tools,
            prep_so_far=counters.prep,
        ),
        fixed=tuple(fixed),
    )
