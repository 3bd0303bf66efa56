"""Lets a busy machine get ahead of its due times.

A machine that waits until each known job is just in time has lost that time when further orders arrive, and a busy one
never catches up. So its jobs are fitted into their own time (see `reserve`), and those that this pushes forward start
sooner. Where they do not fit even then, the search is hurried too, so that it saves changeovers.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from dueline.optimizer import Block, Job, Problem, Schedule, Stop, solve
from dueline.optimizer.derived import free_from
from dueline.planning.policy.reserve import Reserve

# A hurried job is due no sooner than this share of the time by which it ends in due-date order, with no waiting. Just
# under all of it makes every saved minute pay. Far under, the search would give up jobs that can be on time.
_HASTE = 0.95
# A sure hour early does not pay for a possible hour late once it costs this share of it.
_DEAREST_EARLINESS = 0.5


def hurried(problem: Problem, reserves: Mapping[str, Reserve], earliest_ends: Mapping[str, int]) -> Problem:
    """The problem to search. Only due times change, so all its schedules can be run. `earliest_ends` are minutes."""
    if not reserves:
        return problem
    flat_out, may_hurry = solve(problem, method="edd").machines, _may_hurry(problem)
    dues = {job.id: job.due for job in problem.jobs if job.due is not None and may_hurry[job.id]}
    sooner: dict[str, int] = {}
    for machine, reserve in reserves.items():
        blocks = [entry for entry in flat_out[machine] if isinstance(entry, Block) and entry.job in dues]
        sooner |= _sooner_dues(reserve, blocks, dues, earliest_ends)

    def hurry(job: Job) -> Job:
        due = sooner[job.id]
        return job.model_copy(update={"due": due, "due_from": job.due_from and min(job.due_from, due)})

    jobs = tuple(hurry(job) if job.id in sooner else job for job in problem.jobs)
    return problem.model_copy(update={"jobs": jobs}) if sooner else problem


def ends_ahead(problem: Problem, reserves: Mapping[str, Reserve], schedule: Schedule) -> dict[str, int]:
    """The jobs that are to end sooner than in this schedule, each with its tick."""
    may_hurry = _may_hurry(problem)
    rows = ((reserve, schedule.machines[machine]) for machine, reserve in reserves.items())
    return {name: end for reserve, row in rows for name, end in _sooner_ends(reserve, row, may_hurry)}


def not_early_from(problem: Problem, ends: Mapping[str, int]) -> Problem:
    """Of timings that cost the same the optimizer takes the earliest, so these jobs then end at these ticks."""
    jobs = tuple(
        job.model_copy(update={"due_from": min(ends[job.id], first_free)})
        if job.id in ends and (first_free := free_from(job)) is not None
        else job
        for job in problem.jobs
    )
    return problem.model_copy(update={"jobs": jobs})


def _may_hurry(problem: Problem) -> dict[str, bool]:
    """For each job that has a target."""
    dated, objective = [job for job in problem.jobs if job.due is not None], problem.objective
    usual_late_cost = objective.tardiness * fmean([job.late_cost for job in dated if job.late_cost] or [0])
    return {job.id: objective.earliness * job.early_cost < _DEAREST_EARLINESS * usual_late_cost for job in dated}


def _sooner_dues(
    reserve: Reserve, flat_out: Sequence[Block], dues: Mapping[str, int], earliest_ends: Mapping[str, int]
) -> dict[str, int]:
    """Empty unless the reserve leaves some job less time than it needs."""
    sooner, is_short = {}, False
    for block in flat_out:
        name, whole, needed = block.job, reserve.minutes_to(dues[block.job]), reserve.minutes_to(block.end)
        if (own := round(reserve.own_part(whole))) < whole:
            is_short |= own < needed
            due = max(reserve.tick_after(max(own, _HASTE * needed)), earliest_ends[name] - reserve.floor.now)
            sooner[name] = min(dues[name], due)
    return sooner if is_short else {}


def _sooner_ends(
    reserve: Reserve, row: Sequence[Block | Stop], may_hurry: Mapping[str, bool]
) -> Iterator[tuple[str, int]]:
    """Fits the row into own time from its end, and then pushes back what would start before now.

    Stops, and jobs without a target, only take up time.
    """
    names = [entry.job if isinstance(entry, Block) else "" for entry in row]
    ends = [reserve.minutes_to(entry.end) for entry in row]
    lengths = [end - reserve.minutes_to(entry.start) for entry, end in zip(row, ends, strict=True)]
    latest_ends, limit = list(map(reserve.own_part, ends)), math.inf
    for index, name in reversed(list(enumerate(names))):
        if name not in may_hurry:
            latest_ends[index] = limit
        elif may_hurry[name]:
            latest_ends[index] = min(limit, latest_ends[index])
        limit = latest_ends[index] - lengths[index]
    own_end: float = reserve.minutes_to(reserve.floor.free_at - reserve.floor.now)
    for name, end, length, latest in zip(names, ends, lengths, latest_ends, strict=True):
        own_end = max(latest, own_end + length) if name in may_hurry else own_end + length
        if may_hurry.get(name) and (sooner := round(reserve.whole_for(own_end))) < end:
            yield name, reserve.tick_after(sooner)
