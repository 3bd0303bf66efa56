"""Keeps time free for the orders that have yet to come.

A machine that waits until each known job is just in time has lost that time when further orders arrive, and a busy one
never catches up. So each machine learns how much work reaches it at how much notice. Its jobs are then fitted, from the
last one back, into the time that this work leaves over. Those that are pushed forward start sooner. The order stays as
the search chose it, so an order that may never come makes no known job late.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dueline.daemon.planning.calendar import to_minute
from dueline.daemon.planning.floor import Floor
from dueline.db.records import Arrivals
from dueline.optimizer import Block, Problem, Schedule, Stop

# Notice is counted in slices of working time. The first slice is never reserved: the safety margin guards it.
_SLICE = 8 * 60
_SLICES = 20
_HALF_LIFE = 40 * _SLICE
_FEWEST_JOBS = 8
# The standard deviations on top of the work to expect, at half load. They grow as a queue does, by load / (1 - load).
_DEVIATIONS = 0.6
_HIGHEST_LOAD = 0.9
_LEAST_OWN_SHARE = 0.03
# A sure hour early does not pay for a possible hour late once it costs this share of it.
_DEAREST_EARLINESS = 0.5


def learn(floor: Floor, jobs: Iterable[tuple[int, int]]) -> Arrivals:
    """The machine's record as of now, with new jobs, each as its minutes and the minute by which it is wanted."""
    state = floor.snapshot.list_states.get(floor.machine.id)
    known = (state and state.arrivals) or Arrivals(minutes=0, jobs=0, work=[0] * _SLICES, squares=0)
    passed = floor.working.between(to_minute(state.planned_at), to_minute(floor.snapshot.now)) if state else 0
    fading = 0.5 ** (passed / _HALF_LIFE)
    watched, count = known["minutes"] * fading + passed, known["jobs"] * fading
    work, squares = np.array(known["work"]) * fading, known["squares"] * fading
    for minutes, wanted in jobs:
        if (notice := floor.working.between(floor.now, wanted) // _SLICE) < _SLICES:
            work[notice] += minutes
            count, squares = count + 1, squares + minutes**2
    # More than the machine could ever do is an order book being loaded, and says nothing about what is usual.
    share = min(1, (watched + 2 * _SLICE) / max(1, work.sum()))
    return Arrivals(minutes=watched, jobs=count * share, work=(work * share).tolist(), squares=squares * share)


@dataclass(frozen=True)
class Reserve:
    """Of the first `whole[i]` working minutes from now, `own[i]` are left for the known jobs."""

    floor: Floor
    whole: NDArray[np.float64]
    own: NDArray[np.float64]

    @classmethod
    def of(cls, floor: Floor) -> Self | None:
        """None without a safety margin, or until it has seen enough."""
        state = floor.snapshot.list_states.get(floor.machine.id)
        known = state and state.arrivals
        if not (known and floor.snapshot.plant.safety_margin_minutes):
            return None
        if known["minutes"] < _SLICE or known["jobs"] < _FEWEST_JOBS:
            return None
        rates = np.array(known["work"]) / known["minutes"]
        # The work that has not come yet but will fall due by the end of each slice: a compound Poisson sum.
        expected = np.cumsum(np.cumsum(rates) - rates / 2) * _SLICE
        deviation = np.sqrt(expected * known["squares"] / sum(known["work"]))
        load = min(rates.sum(), _HIGHEST_LOAD)
        reserved = expected + _DEVIATIONS * load / (1 - load) * deviation
        own = np.maximum(_LEAST_OWN_SHARE * _SLICE, _SLICE - np.diff(reserved))
        ever = 1e9
        return cls(floor, np.cumsum([0, *[_SLICE] * _SLICES, ever]), np.cumsum([0, _SLICE, *own, ever]))

    def sooner_ends(self, row: Sequence[Block | Stop], may_hurry: Mapping[str, bool]) -> Iterator[tuple[str, int]]:
        """The jobs that must run ahead to fit in the time that is left for them, each with the tick to end at.

        `may_hurry` holds the jobs that have a target. The others, and the stops, only take up time.
        """
        now, working = self.floor.now, self.floor.working
        names = [entry.job if isinstance(entry, Block) else "" for entry in row]
        ends = [working.between(now, now + entry.end) for entry in row]
        lengths = [working.between(now + entry.start, now + entry.end) for entry in row]
        latest_ends, limit = np.interp(ends, self.whole, self.own), math.inf
        for index, name in reversed(list(enumerate(names))):
            if name not in may_hurry:
                latest_ends[index] = limit
            elif may_hurry[name]:
                latest_ends[index] = min(limit, latest_ends[index])
            limit = latest_ends[index] - lengths[index]
        own_end = float(working.between(now, self.floor.free_at))
        for name, end, length, latest in zip(names, ends, lengths, latest_ends, strict=True):
            own_end = max(latest, own_end + length) if name in may_hurry else own_end + length
            sooner = round(float(np.interp(own_end, self.own, self.whole)))
            if sooner < end and may_hurry.get(name):
                yield name, working.after(now, sooner) - now


def ends_ahead(problem: Problem, floors: Mapping[str, Floor], schedule: Schedule) -> dict[str, int]:
    """The jobs that are to end sooner than in this schedule, each with its tick."""
    dated, objective = [job for job in problem.jobs if job.due is not None], problem.objective
    usual_late_cost = objective.tardiness * fmean([job.late_cost for job in dated if job.late_cost] or [0])
    may_hurry = {job.id: objective.earliness * job.early_cost < _DEAREST_EARLINESS * usual_late_cost for job in dated}
    reserves = filter(None, map(Reserve.of, floors.values()))
    rows = ((reserve, schedule.machines.get(reserve.floor.machine.id, ())) for reserve in reserves)
    return {name: end for reserve, row in rows for name, end in reserve.sooner_ends(row, may_hurry)}


def not_early_from(problem: Problem, ends: Mapping[str, int]) -> Problem:
    """Of timings that cost the same the optimizer takes the earliest, so these jobs then end at these ticks."""
    jobs = tuple(
        job.model_copy(update={"due_from": min(ends[job.id], job.due if job.due_from is None else job.due_from)})
        if job.id in ends and job.due is not None
        else job
        for job in problem.jobs
    )
    return problem.model_copy(update={"jobs": jobs})
