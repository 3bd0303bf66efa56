"""Builds the optimizer's records for a cell's jobs, machines and resources."""

from collections import defaultdict
from collections.abc import Mapping

from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import PlantRecord
from dueline.optimizer import (
    Family,
    Job,
    Machine,
    Mode,
    Objective,
    PeriodicMaintenance,
    Problem,
    Setups,
    UsageMaintenance,
)
from dueline.planning.inputs.calendar import Span, merge, to_next_minute
from dueline.planning.inputs.machine_status import MachineStatus
from dueline.planning.inputs.needs import own_needs
from dueline.planning.inputs.resource_profiles import ResourceProfiles
from dueline.planning.inputs.screening import OpenJob
from dueline.planning.model.costs import Rates
from dueline.planning.model.frozen_prefix import fixed_jobs
from dueline.planning.model.resources import ResourceUnits
from dueline.planning.model.targets import Target, buffer_before
from dueline.planning.model.time_lags import immediate_steps, with_time_lags
from dueline.planning.model.transfer import StepEnd, ready_after, running_ends, transfer_share


def build_problem(
    snapshot: Snapshot,
    jobs: Mapping[str, OpenJob],
    statuses: Mapping[str, MachineStatus],
    profiles: ResourceProfiles,
    targets: Mapping[str, Target],
) -> Problem:
    """Returns the problem of these jobs. What is under way shows in its releases, machines and capacities."""
    plant = snapshot.plant
    origin = to_next_minute(snapshot.now)
    fixed = fixed_jobs(snapshot, jobs, statuses, profiles)
    families = {job.record.family for job in jobs.values()}
    machines = [status.machine for status in statuses.values()]
    units = ResourceUnits(
        [
            *(own_needs(snapshot, job.record) for job in jobs.values()),
            *(needs for machine in machines for needs in (machine.needs, machine.setup_needs)),
            *(machine.maintenance_needs for machine in machines if machine.modes),
        ]
    )
    running = running_ends(statuses)
    problem = Problem(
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
        resources=units.resources(snapshot, profiles, origin),
        machines=tuple(_machine(status, fixed[name], units) for name, status in statuses.items()),
        jobs=tuple(_job(snapshot, job, targets.get(name), statuses, running, units) for name, job in jobs.items()),
    )
    problem = with_time_lags(problem, [name for name in immediate_steps(jobs, origin) if not jobs[name].is_dated])
    return _with_buffers(problem, jobs, plant)


def _job(
    snapshot: Snapshot,
    job: OpenJob,
    target: Target | None,
    statuses: Mapping[str, MachineStatus],
    running: Mapping[str, StepEnd],
    units: ResourceUnits,
) -> Job:
    record = job.record
    origin = to_next_minute(snapshot.now)
    rates = Rates.of(record, snapshot.plant)
    if not job.is_dated:
        target = None
        rates = Rates(0, 0, 0)
    elif not record.due_at:
        rates = Rates(rates.early, 0, 0)
    under_way = [running[other] for other in job.after if other in running]
    handovers = (ready_after(job, statuses[machine], step) for step in under_way for machine in job.minutes)
    after = tuple(other for other in job.after if other not in running)
    return Job(
        id=record.id,
        duration=job.minutes,
        due=target and target.end - origin,
        due_from=target.since - origin if target and target.since < target.end else None,
        release=max([origin, job.release, *handovers]) - origin,
        family=record.family,
        # A pinned job is wanted now, however far off its due time is.
        early_cost=0 if record.pinned_at else rates.early / 60,
        late_cost=rates.late / 60,
        tardy_cost=rates.tardy,
        may_pause=record.may_pause,
        after=after,
        lag=record.lag_minutes,
        transfer=transfer_share(job, statuses) if after else None,
        needs=units.needs(own_needs(snapshot, record)),
    )


def _with_buffers(problem: Problem, jobs: Mapping[str, OpenJob], plant: PlantRecord) -> Problem:
    """Has the earlier steps timed just in time for their successors, unless they are pinned or dated themselves."""
    buffers: dict[str, int] = defaultdict(int)
    for job in problem.jobs:
        for name in job.after:
            if not (jobs[name].is_dated or jobs[name].record.pinned_at):
                buffers[name] = max(buffers[name], buffer_before(jobs[job.id], plant))
    steps = (job.model_copy(update={"buffer": buffers[job.id]}) if job.id in buffers else job for job in problem.jobs)
    return problem.model_copy(update={"jobs": tuple(steps)})


def _machine(status: MachineStatus, fixed: list[str], units: ResourceUnits) -> Machine:
    origin = status.now
    machine = status.machine
    counters = status.counters
    breaks: list[Span] = []
    downtime: list[Span] = []
    for start, end, kind, _ in status.closures:
        if end > origin and (kind != "periodic" or start < status.free_at):
            (downtime if kind in ("clear", "periodic") else breaks).append((max(0, start - origin), end - origin))
    maintenance: UsageMaintenance | PeriodicMaintenance | None = None
    if machine.modes:
        needs = units.needs(machine.maintenance_needs)
        modes = [
            Mode(max_run=each.max_run_minutes, duration=each.duration_minutes, cost=each.cost, needs=needs)
            for each in machine.modes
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
            needs=units.needs(machine.setup_needs),
        ),
        fixed=tuple(fixed),
        needs=units.needs(machine.needs),
    )
