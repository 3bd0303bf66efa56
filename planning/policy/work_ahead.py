"""Lets a busy machine work ahead of its due times.

A machine that waits until each known job is just in time has lost that time when further orders arrive, and a busy one
never catches up. So its jobs are fitted into their net time (see `reserve`), and those that this pushes forward start
sooner. Where they do not fit even then, the search gets tighter due times too, so that it saves changeovers.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from dueline.optimizer import Block, Job, Problem, Schedule, Stop, solve
from dueline.optimizer.derived import free_from
from dueline.planning.policy.reserve import Reserve

# A tightened due time is at least this share of the job's end in the non-delay EDD schedule. Just under all of it
# makes every saved minute pay. Far under, the search would give up jobs that can be on time.
_LEAST_SHARE_OF_EDD_END = 0.95
# A sure hour early does not pay for a possible hour late once it costs this share of it.
_MAX_EARLINESS_SHARE = 0.5


def with_tighter_dues(problem: Problem, reserves: Mapping[str, Reserve], earliest_ends: Mapping[str, int]) -> Problem:
    """Tightens the due times on machines that are short of net time. `earliest_ends` are minutes.

    Nothing else changes, so every schedule of the result can be run.
    """
    if not reserves:
        return problem
    non_delay = solve(problem, method="edd").machines
    may_advance = _may_advance(problem)
    dues = {job.id: job.due for job in problem.jobs if job.due is not None and may_advance[job.id]}
    sooner: dict[str, int] = {}
    for machine, reserve in reserves.items():
        blocks = [entry for entry in non_delay[machine] if isinstance(entry, Block) and entry.job in dues]
        sooner |= _sooner_dues(reserve, blocks, dues, earliest_ends)

    def tighten(job: Job) -> Job:
        due = sooner[job.id]
        return job.model_copy(update={"due": due, "due_from": job.due_from and min(job.due_from, due)})

    jobs = tuple(tighten(job) if job.id in sooner else job for job in problem.jobs)
    return problem.model_copy(update={"jobs": jobs}) if sooner else problem


def ends_ahead(problem: Problem, reserves: Mapping[str, Reserve], schedule: Schedule) -> dict[str, int]:
    """Returns the jobs that are to end sooner than in this schedule, each with its tick."""
    may_advance = _may_advance(problem)
    rows = ((reserve, schedule.machines[machine]) for machine, reserve in reserves.items())
    return {name: end for reserve, row in rows for name, end in _sooner_ends(reserve, row, may_advance)}


def not_early_from(problem: Problem, ends: Mapping[str, int]) -> Problem:
    """Makes these jobs free of earliness from these ticks on.

    Of timings that cost the same the optimizer takes the earliest, so they then end there. An earlier step has no
    costs, and its `due` only limits how far it is postponed.
    """

    def advanced(job: Job) -> Job:
        first_free = free_from(job)
        update = {"due": ends[job.id]} if first_free is None else {"due_from": min(ends[job.id], first_free)}
        return job.model_copy(update=update)

    return problem.model_copy(update={"jobs": tuple(advanced(job) if job.id in ends else job for job in problem.jobs)})


def _may_advance(problem: Problem) -> dict[str, bool]:
    """Tells for each dated job and each earlier step whether its earliness is cheap enough to run it sooner."""
    dated = [job for job in problem.jobs if job.due is not None or job.buffer is not None]
    objective = problem.objective
    usual_late_cost = objective.tardiness * fmean([job.late_cost for job in dated if job.late_cost] or [0])
    return {job.id: objective.earliness * job.early_cost < _MAX_EARLINESS_SHARE * usual_late_cost for job in dated}


def _sooner_dues(
    reserve: Reserve, non_delay: Sequence[Block], dues: Mapping[str, int], earliest_ends: Mapping[str, int]
) -> dict[str, int]:
    """Returns the tightened due ticks, or none if the reserve leaves every job the time that it needs."""
    sooner = {}
    is_short = False
    for block in non_delay:
        name = block.job
        gross = reserve.minutes_to(dues[block.job])
        needed = reserve.minutes_to(block.end)
        if (net := round(reserve.to_net(gross))) < gross:
            is_short |= net < needed
            due = max(
                reserve.tick_after(max(net, _LEAST_SHARE_OF_EDD_END * needed)), earliest_ends[name] - reserve.status.now
            )
            sooner[name] = min(dues[name], due)
    return sooner if is_short else {}


def _sooner_ends(
    reserve: Reserve, row: Sequence[Block | Stop], may_advance: Mapping[str, bool]
) -> Iterator[tuple[str, int]]:
    """Fits the row into net time from its end, and then pushes back what would start before now.

    Stops, and jobs without a target, only take up time.
    """
    names = [entry.job if isinstance(entry, Block) else "" for entry in row]
    ends = [reserve.minutes_to(entry.end) for entry in row]
    lengths = [end - reserve.minutes_to(entry.start) for entry, end in zip(row, ends, strict=True)]
    latest_ends = list(map(reserve.to_net, ends))
    limit = math.inf
    for index, name in reversed(list(enumerate(names))):
        if name not in may_advance:
            latest_ends[index] = limit
        elif may_advance[name]:
            latest_ends[index] = min(limit, latest_ends[index])
        limit = latest_ends[index] - lengths[index]
    net_end: float = reserve.minutes_to(reserve.status.free_at - reserve.status.now)
    for name, end, length, latest in zip(names, ends, lengths, latest_ends, strict=True):
        net_end = max(latest, net_end + length) if name in may_advance else net_end + length
        if may_advance.get(name) and (sooner := round(reserve.to_gross(net_end))) < end:
            yield name, reserve.tick_after(sooner)
