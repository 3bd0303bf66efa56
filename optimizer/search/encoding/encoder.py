"""Turns a problem into the numbered arrays that the kernels read."""

import numpy as np

from dueline.optimizer.derived import fixed_machines, free_from, period_length, usage_modes
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.kernels.records import ASSIGNMENT, INFINITY, JOB, MACHINE, MODE, NODE, ProblemData
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.problem import PeriodicMaintenance, Problem, UsageMaintenance
from dueline.optimizer.search.encoding.calendars import open_segments, working_ticks
from dueline.optimizer.search.encoding.setups import SetupTables

MAX_PAIRS = 5_000_000
MAX_HORIZON = 10**14

# Both are shares of the least weight.
_STOP_TIE_BREAK = 1e-4
_TOLERANCE = 1e-9
_SURROGATE_SHARE = 0.2  # of what a tick of machine time is worth; placement.py explains the surrogate cost
_CONGESTION_JOBS = 6  # with about so many late jobs right behind it, a job is taken never to gain by waiting


def encode(problem: Problem) -> ProblemData:
    """Returns the arrays of a problem with jobs that is no shop. With `quote_due`, they need `with_common_due`."""
    if len(problem.jobs) * len(problem.machines) > MAX_PAIRS:
        raise ProblemError(
            f"{len(problem.jobs):,} jobs on {len(problem.machines):,} connected machines "
            f"make more than the limit of {MAX_PAIRS:,} pairs"
        )
    setup_tables = SetupTables(problem)
    durations = _durations(problem)
    jobs, options = _jobs(problem, durations, setup_tables)
    horizon = schedule_horizon(problem, durations, setup_tables)
    calendars = [open_segments(machine, horizon) for machine in problem.machines]

    makespan = problem.objective.makespan
    mean_duration = float(durations[durations > 0].mean())
    stop_costs = [mode.cost for machine in problem.machines for mode in usage_modes(machine)]
    setup_costs = [machine.setups.cost for machine in problem.machines if machine.setups.cost]
    machine_costs = [cost for job in problem.jobs for cost in job.machine_costs.values() if cost]
    weights = np.concatenate([jobs["early"], jobs["late"], jobs["tardy"], [makespan], stop_costs, setup_costs])
    prices = np.concatenate([weights[weights > 0], machine_costs])
    least_weight = float(prices.min()) if len(prices) else 1.0
    most_per_job = max(stop_costs, default=0) + max(machine_costs, default=0)
    lateness = jobs["late"] + jobs["tardy"] / mean_duration
    has_calendar = any(len(segments) > 1 for segments in calendars)
    has_prep = bool(setup_tables.preps.any())

    assignments = np.zeros(durations.shape, ASSIGNMENT)
    releases = np.array([job.release for job in problem.jobs])
    assignments["duration"] = durations
    _set_machine_costs(problem, assignments)
    for number, segments in enumerate(calendars):
        assignments["release"][:, number] = np.maximum(working_ticks(segments, releases), 0)
    data = ProblemData(
        jobs=jobs,
        assignments=assignments,
        options=options,
        machines=_machines(problem, calendars, horizon, setup_tables),
        modes=_mode_rows(problem, _STOP_TIE_BREAK * least_weight),
        segments=np.concatenate(calendars),
        setup_times=setup_tables.times,
        preps=setup_tables.preps,
        tools=setup_tables.tools,
        first_tools=setup_tables.first_tools,
        job_count=len(jobs),
        longest_prep=int(setup_tables.preps.max(initial=0)),
        makespan_weight=float(makespan),
        overrun_cost=float(weights.sum() * horizon + len(jobs) * (most_per_job + 1)),
        mean_setup=float(setup_tables.times.mean()),
        tolerance=_TOLERANCE * least_weight,
        surrogate_weight=_SURROGATE_SHARE * (makespan / len(calendars) + float(jobs["tardy"].mean()) / mean_duration),
        congestion_threshold=_CONGESTION_JOBS
        * max(float(np.maximum(jobs["early"], lateness).mean()), makespan, least_weight / len(jobs)),
        has_calendar=has_calendar,
        has_setups=setup_tables.longest > 0 or has_prep,
        has_prep=has_prep,
        has_earliness=bool(jobs["early"].any()),
        is_convex=not (has_calendar or has_prep or makespan or jobs["tardy"].any()),
    )
    _set_windows(data)
    return data


def with_common_due(data: ProblemData, due: int) -> ProblemData:
    """Returns a copy of the arrays in which every job is due at `due`."""
    dated = data._replace(jobs=data.jobs.copy(), assignments=data.assignments.copy())
    dated.jobs["due_from"] = dated.jobs["due"] = due
    _set_windows(dated)
    return dated


def _set_windows(data: ProblemData) -> None:
    for number, segments in enumerate(np.split(data.segments, data.machines["segment"][1:])):
        window_start = working_ticks(segments, data.jobs["due_from"] - 1) + 1
        data.assignments["window_start"][:, number] = np.where(data.jobs["early"] > 0, window_start, -INFINITY)
        data.assignments["window_end"][:, number] = working_ticks(segments, data.jobs["due"])


def _set_machine_costs(problem: Problem, assignments: Array) -> None:
    numbers = {machine.id: number for number, machine in enumerate(problem.machines)}
    costs = assignments["cost"]
    for row, job in enumerate(problem.jobs):
        for name, cost in job.machine_costs.items():
            if name in numbers:  # a cell keeps its jobs' costs for the machines of other cells
                costs[row, numbers[name]] = cost


def _durations(problem: Problem) -> Array:
    numbers = {machine.id: number for number, machine in enumerate(problem.machines)}
    fixed_on = fixed_machines(problem)
    durations = np.zeros((len(problem.jobs), len(numbers)), np.int64)
    for row, job in enumerate(problem.jobs):
        if job.id in fixed_on:
            durations[row, numbers[fixed_on[job.id]]] = job.duration_on(fixed_on[job.id]) or 0
        elif isinstance(job.duration, dict):
            for name, ticks in job.duration.items():
                durations[row, numbers[name]] = ticks
        else:
            durations[row] = job.duration
    longest_runs = [modes[-1].max_run if (modes := usage_modes(machine)) else INFINITY for machine in problem.machines]
    return np.where(durations <= np.array(longest_runs), durations, 0)


def _jobs(problem: Problem, durations: Array, setup_tables: SetupTables) -> tuple[Array, Array]:
    turns = {name: turn for machine in problem.machines for turn, name in enumerate(machine.fixed, start=1)}
    option_ends = [0, *np.count_nonzero(durations, axis=1).cumsum().tolist()]

    weights = problem.objective
    rows = []
    for number, job in enumerate(problem.jobs):
        offsets = option_ends[number : number + 2]
        is_dated = job.due is not None or problem.quote_due
        early = is_dated * weights.earliness * job.early_cost
        late = is_dated * weights.tardiness * job.late_cost
        tardy = is_dated * weights.tardy_jobs * job.tardy_cost
        due = job.due if job.due is not None and late + tardy > 0 else INFINITY // 2
        due_from = free_from(job) or 0
        family = setup_tables.number(job.family)
        turn = turns.get(job.id, 0)
        rows.append((due_from, due, family, job.may_pause, turn, *offsets, early, late, tardy))
    return np.array(rows, JOB), np.nonzero(durations)[1].astype(NODE)


def schedule_horizon(problem: Problem, durations: Array, setup_tables: SetupTables) -> int:
    """Returns a real tick by which any sequence of the jobs can end, with all the waiting that may pay."""
    events = [max(job.release, job.due or 0) for job in problem.jobs]
    longest_wait = 0
    prep = int(setup_tables.preps.max(initial=0))
    for machine in problem.machines:
        events += [machine.available_from, *(end for _, end in machine.breaks + machine.downtime)]
        policy = machine.maintenance
        if isinstance(policy, PeriodicMaintenance):
            events.append(policy.first_stop)
            longest_wait = max(longest_wait, (2 + prep // policy.every) * period_length(policy))
        elif policy:
            longest_wait = max(longest_wait, policy.modes[-1].duration)
    work = int(durations.max(axis=1).sum()) + sum(job.lag for job in problem.jobs)
    horizon = max(events) + (1 + problem.quote_due) * (
        work + len(problem.jobs) * (longest_wait + prep + setup_tables.longest)
    )
    if horizon > MAX_HORIZON:
        raise ProblemError(
            f"the schedule could reach tick {horizon:,}, and the limit is {MAX_HORIZON:,}: use a longer tick"
        )
    return horizon


def _mode_rows(problem: Problem, tie_break: float) -> Array:
    modes = [mode for machine in problem.machines for mode in usage_modes(machine)]
    longest = max((mode.duration for mode in modes), default=1)
    rows = np.array(
        [(mode.max_run, mode.duration, mode.cost, tie_break * (1 + mode.duration / longest)) for mode in modes], MODE
    )
    rows["cost"] += rows["tie_break"]
    return rows


def _machines(problem: Problem, calendars: list[Array], horizon: int, setup_tables: SetupTables) -> Array:
    machines = np.zeros(len(problem.machines), MACHINE)
    first_mode = first_segment = 0
    for row, machine, segments in zip(machines, problem.machines, calendars, strict=True):
        policy = machine.maintenance
        modes = usage_modes(machine)
        row["first_mode"] = first_mode
        row["mode_count"] = len(modes)
        row["segment"] = first_segment
        row["max_run"] = INFINITY
        row["max_jobs"] = INFINITY
        row["horizon"] = INFINITY
        if policy and policy.max_jobs:
            row["max_jobs"] = policy.max_jobs
            row["count"] = policy.jobs_so_far
        if isinstance(policy, UsageMaintenance):
            row["max_run"] = modes[-1].max_run
            row["run"] = policy.run_so_far
        elif policy:
            row["horizon"] = horizon
            row["count"] *= segments[0]["offset"] < policy.first_stop
        row["tool_change"] = machine.setups.tool_change
        row["setup_cost"] = machine.setups.cost
        row["fixed_count"] = len(machine.fixed)
        row["family"] = setup_tables.number(machine.setups.family)
        row["prep_from"] = -machine.setups.prep_so_far
        first_mode = first_mode + len(modes)
        first_segment = first_segment + len(segments)
    return machines
