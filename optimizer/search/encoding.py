"""Turns a problem into the numbered arrays that the kernels read."""

import numpy as np

from dueline.optimizer.derived import fixed_machines, free_from, period_length
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.kernels.records import FAR, FIT, JOB, MACHINE, MODE, NODE, Array, Shop
from dueline.optimizer.problem import Machine, Mode, PeriodicMaintenance, Problem, UsageMaintenance
from dueline.optimizer.search.calendars import open_segments, working_ticks
from dueline.optimizer.search.changeovers import Changeovers

MAX_PAIRS = 5_000_000
MAX_HORIZON = 10**14

_STOP_TIE_BREAK, _TOLERANCE = 1e-4, 1e-9  # of the least weight
_GUIDE_SHARE = 0.2  # of what a tick of machine time is worth; kernels/placing.py explains the guide
_DEEP_JOBS = 6  # with about so many late jobs right behind it, a job is taken never to gain by waiting


def encode(problem: Problem) -> Shop:
    """The arrays of a problem that has a job. With `quote_due`, they need `with_common_due` before use."""
    if len(problem.jobs) * len(problem.machines) > MAX_PAIRS:
        raise ProblemError(
            f"{len(problem.jobs):,} jobs on {len(problem.machines):,} connected machines "
            f"make more than the limit of {MAX_PAIRS:,} pairs"
        )
    changeovers = Changeovers(problem)
    durations = _durations(problem)
    jobs, links = _jobs(problem, durations, changeovers)
    horizon = _horizon(problem, durations, changeovers)
    calendars = [open_segments(machine, horizon) for machine in problem.machines]

    makespan, mean_duration = problem.objective.makespan, float(durations[durations > 0].mean())
    stop_costs = [mode.cost for machine in problem.machines for mode in _modes(machine)]
    weights = np.concatenate([jobs["early"], jobs["late"], jobs["tardy"], [makespan], stop_costs])
    least_weight = float(weights[weights > 0].min()) if weights.any() else 1.0
    lateness = jobs["late"] + jobs["tardy"] / mean_duration
    is_routed = any(job.after for job in problem.jobs)
    has_calendar = any(len(segments) > 1 for segments in calendars)
    has_prep = bool(changeovers.preps.any())

    fits = np.zeros(durations.shape, FIT)
    releases = np.array([job.release for job in problem.jobs])
    fits["duration"] = durations
    for number, segments in enumerate(calendars):
        fits["release"][:, number] = np.maximum(working_ticks(segments, releases), 0)
    shop = Shop(
        jobs=jobs,
        fits=fits,
        links=links,
        machines=_machines(problem, calendars, horizon, changeovers),
        modes=_mode_rows(problem, _STOP_TIE_BREAK * least_weight),
        segments=np.concatenate(calendars),
        setup_times=changeovers.times,
        preps=changeovers.preps,
        tools=changeovers.tools,
        first_tools=changeovers.first_tools,
        job_count=len(jobs),
        longest_prep=int(changeovers.preps.max(initial=0)),
        makespan_weight=float(makespan),
        overrun_cost=float(weights.sum() * horizon + len(jobs) * (max(stop_costs, default=0) + 1)),
        mean_setup=float(changeovers.times.mean()),
        tolerance=_TOLERANCE * least_weight,
        delay_weight=float(makespan + lateness.sum() / max(1, np.count_nonzero(lateness))),
        guide_weight=_GUIDE_SHARE * (makespan / len(calendars) + float(jobs["tardy"].mean()) / mean_duration),
        deep_push=_DEEP_JOBS
        * max(float(np.maximum(jobs["early"], lateness).mean()), makespan, least_weight / len(jobs)),
        has_calendar=has_calendar,
        has_setups=changeovers.longest > 0 or has_prep,
        has_prep=has_prep,
        has_waiting=bool(jobs["early"].any()),
        is_convex=not (has_calendar or has_prep or is_routed or makespan or jobs["tardy"].any()),
        is_routed=is_routed,
    )
    _set_windows(shop)
    return shop


def with_common_due(shop: Shop, due: int) -> Shop:
    dated = shop._replace(jobs=shop.jobs.copy(), fits=shop.fits.copy())
    dated.jobs["due_from"] = dated.jobs["due"] = due
    _set_windows(dated)
    return dated


def _set_windows(shop: Shop) -> None:
    for number, segments in enumerate(np.split(shop.segments, shop.machines["segment"][1:])):
        opens = working_ticks(segments, shop.jobs["due_from"] - 1) + 1
        shop.fits["opens"][:, number] = np.where(shop.jobs["early"] > 0, opens, -FAR)
        shop.fits["closes"][:, number] = working_ticks(segments, shop.jobs["due"])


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
    longest_runs = [modes[-1].max_run if (modes := _modes(machine)) else FAR for machine in problem.machines]
    return np.where(durations <= np.array(longest_runs), durations, 0)


def _jobs(problem: Problem, durations: Array, changeovers: Changeovers) -> tuple[Array, Array]:
    numbers = {job.id: number for number, job in enumerate(problem.jobs)}
    turns = {name: turn for machine in problem.machines for turn, name in enumerate(machine.fixed, start=1)}
    before = [[numbers[name] for name in dict.fromkeys(job.after)] for job in problem.jobs]
    after: list[list[int]] = [[] for _ in problem.jobs]
    for number, predecessors in enumerate(before):
        for predecessor in predecessors:
            after[predecessor].append(number)
    options = np.nonzero(durations)[1].tolist()
    option_ends = [0, *np.count_nonzero(durations, axis=1).cumsum().tolist()]

    weights, rows = problem.objective, []
    links: list[int] = []
    for number, job in enumerate(problem.jobs):
        bounds = [len(links)]
        for part in (before[number], after[number], options[option_ends[number] : option_ends[number + 1]]):
            links += part
            bounds.append(len(links))
        is_dated = job.due is not None or problem.quote_due
        early, late = is_dated * weights.earliness * job.early_cost, is_dated * weights.tardiness * job.late_cost
        tardy = is_dated * weights.tardy_jobs * job.tardy_cost
        due = job.due if job.due is not None and late + tardy > 0 else FAR // 2
        due_from = free_from(job) or 0
        family, turn = changeovers.number(job.family), turns.get(job.id, 0)
        rows.append((due_from, due, family, job.may_pause, turn, job.lag, *bounds, early, late, tardy))
    return np.array(rows, JOB), np.array(links, NODE)


def _horizon(problem: Problem, durations: Array, changeovers: Changeovers) -> int:
    """A real tick by which any order of the jobs can end, with all the waiting that may pay."""
    events = [max(job.release, job.due or 0) for job in problem.jobs]
    longest_wait, prep = 0, int(changeovers.preps.max(initial=0))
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
        work + len(problem.jobs) * (longest_wait + prep + changeovers.longest)
    )
    if horizon > MAX_HORIZON:
        raise ProblemError(
            f"the schedule could reach tick {horizon:,}, and the limit is {MAX_HORIZON:,}: use a longer tick"
        )
    return horizon


def _modes(machine: Machine) -> tuple[Mode, ...]:
    return machine.maintenance.modes if isinstance(machine.maintenance, UsageMaintenance) else ()


def _mode_rows(problem: Problem, tie_break: float) -> Array:
    modes = [mode for machine in problem.machines for mode in _modes(machine)]
    longest = max((mode.duration for mode in modes), default=1)
    rows = np.array(
        [(mode.max_run, mode.duration, mode.cost, tie_break * (1 + mode.duration / longest)) for mode in modes], MODE
    )
    rows["cost"] += rows["tie_break"]
    return rows


def _machines(problem: Problem, calendars: list[Array], horizon: int, changeovers: Changeovers) -> Array:
    machines = np.zeros(len(problem.machines), MACHINE)
    first_mode = first_segment = 0
    for row, machine, segments in zip(machines, problem.machines, calendars, strict=True):
        policy, modes = machine.maintenance, _modes(machine)
        row["first_mode"], row["mode_count"], row["segment"] = first_mode, len(modes), first_segment
        row["max_run"], row["max_jobs"], row["horizon"] = FAR, FAR, FAR
        if policy and policy.max_jobs:
            row["max_jobs"], row["count"] = policy.max_jobs, policy.jobs_so_far
        if isinstance(policy, UsageMaintenance):
            row["max_run"], row["run"] = modes[-1].max_run, policy.run_so_far
        elif policy:
            row["horizon"] = horizon
            row["count"] *= segments[0]["offset"] < policy.first_stop
        row["tool_change"], row["fixed_count"] = machine.setups.tool_change, len(machine.fixed)
        row["family"] = changeovers.number(machine.setups.family)
        row["prep_from"] = -machine.setups.prep_so_far
        first_mode, first_segment = first_mode + len(modes), first_segment + len(segments)
    return machines
