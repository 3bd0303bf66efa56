"""Keeps time free for the orders that have yet to come.

A machine that waits until each known job is just in time has lost that time when further orders arrive, and a busy one
never catches up. So each machine learns how much work reaches it at how much notice. The search sees the known due
times drawn in, as if that work had been cut out of the calendar, and decides itself which jobs to run ahead. Its
schedule is then spread out again over the true calendar.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dueline.daemon.planning.calendar import to_minute
from dueline.daemon.planning.floor import Floor
from dueline.db.records import Arrivals
from dueline.optimizer import Block, Job, Problem, Schedule

# Notice is counted in slices of working time. The first slice is never reserved: the safety margin guards it.
_SLICE = 8 * 60
_SLICES = 20
_HALF_LIFE = 40 * _SLICE
_FEWEST_JOBS = 8
# The standard deviations on top of the work to expect, at half load. They grow as a queue does, by load / (1 - load).
_DEVIATIONS = 1.8
_HIGHEST_LOAD = 0.9
_LEAST_OWN_SHARE = 0.03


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

    def draw_in(self, tick: int) -> int:
        return self._convert(tick, self.whole, self.own)

    def true_end(self, block: Block, target: int) -> int:
        """Where a block of the drawn-in schedule belongs, given its job's true target."""
        now = self.floor.now
        if self.floor.working.between(now, now + block.start) < _SLICE:
            return block.end
        return target if block.end >= self.draw_in(target) else self._convert(block.end, self.own, self.whole)

    def _convert(self, tick: int, source: NDArray[np.float64], target: NDArray[np.float64]) -> int:
        now, working = self.floor.now, self.floor.working
        minutes = working.between(now, now + tick)
        converted = round(float(np.interp(minutes, source, target)))
        return tick if converted == minutes else working.after(now, converted) - now


def drawn_in(problem: Problem, reserves: Mapping[str, Reserve], earliest: Mapping[str, int]) -> Problem:
    """Only targets change, so its schedules can all be run. `earliest` is each job's soonest end, as a minute."""

    def draw_in(job: Job) -> Job:
        reserve = next((reserves[name] for name in reserves if job.duration_on(name)), None)
        if not reserve or job.due is None:
            return job
        now, working = reserve.floor.now, reserve.floor.working
        due = max(reserve.draw_in(job.due), min(job.due, earliest[job.id] - now))
        if due == job.due:
            return job
        # Missing a time that was drawn in far only risks lateness, so it costs less.
        risk = working.between(now, now + due) / max(1, working.between(now, now + job.due))
        due_from = job.due_from and min(due, reserve.draw_in(job.due_from))
        costs = {"late_cost": job.late_cost * risk, "tardy_cost": job.tardy_cost * risk}
        return job.model_copy(update={"due": due, "due_from": due_from, **costs})

    return problem.model_copy(update={"jobs": tuple(map(draw_in, problem.jobs))}) if reserves else problem


def running_ahead(problem: Problem, reserves: Mapping[str, Reserve], schedule: Schedule) -> Problem:
    """The true problem, in which no job is early that ends where the drawn-in schedule, spread out, has it."""
    rows = schedule.machines.items()
    blocks = {entry.job: (machine, entry) for machine, row in rows for entry in row if isinstance(entry, Block)}

    def widen(job: Job) -> Job:
        """Of timings that cost the same, the optimizer takes the earliest."""
        if job.due is None:
            return job
        (machine, block), target = blocks[job.id], job.due if job.due_from is None else job.due_from
        end = reserves[machine].true_end(block, target) if machine in reserves else block.end
        return job.model_copy(update={"due_from": end}) if end < target else job

    return problem.model_copy(update={"jobs": tuple(map(widen, problem.jobs))})
