"""A problem as arrays, with its times divided by their common factor.

The division loses nothing, since some best schedule keeps to multiples of the factor. The one exception is a job
that avoids earliness by ending a single tick after a break, for which grid.py allows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Self

import numpy as np

from dueline.optimizer.bounds.wear import Wear
from dueline.optimizer.bounds.worktime import Flags, Floats, Ints, WorkTime
from dueline.optimizer.derived import free_from, longest_setup
from dueline.optimizer.problem import Machine, PeriodicMaintenance, Problem, UsageMaintenance
from dueline.optimizer.schedule import Order


@dataclass(frozen=True)
class Station:
    """A machine, and the jobs as it sees them."""

    machine: Machine
    time: WorkTime
    wear: Wear | None
    length: Ints  # 0 for a job that cannot run here
    fixed: Ints


@dataclass(frozen=True)
class Instance:
    problem: Problem
    unit: int
    stations: list[Station]
    release: Ints
    due_from: Ints
    due: Ints
    early: Floats  # each job's cost for a unit of earliness, with the objective's weight in it; likewise the next three
    late: Floats
    tardy: Floats
    makespan: float
    after: dict[int, list[int]]  # the predecessors of the jobs that have any; each job is listed after its own

    @classmethod
    def of(cls, problem: Problem) -> Self:
        jobs, weights = problem.jobs, problem.objective
        release = np.array([job.release for job in jobs]).clip(0)
        due = np.array([job.due or 0 for job in jobs])
        due_from = np.array([free_from(job) or 0 for job in jobs])
        lengths = np.array([[job.duration_on(machine.id) or 0 for job in jobs] for machine in problem.machines])
        common = np.gcd.reduce(np.concatenate([release, due, due_from, lengths.ravel()]))
        unit = 1 if common == 1 else math.gcd(int(common), *_other_times(problem))
        priced = np.array([problem.quote_due or job.due is not None for job in jobs], np.float64)
        index = {job.id: number for number, job in enumerate(jobs)}
        latest = int(max(release.max(), due.max()))
        return cls(
            problem,
            unit,
            _stations(problem, lengths // unit, index, unit, latest),
            release // unit,
            due_from // unit,
            due // unit,
            early=priced * [job.early_cost for job in jobs] * (weights.earliness * unit),
            late=priced * [job.late_cost for job in jobs] * (weights.tardiness * unit),
            tardy=priced * [job.tardy_cost for job in jobs] * weights.tardy_jobs,
            makespan=weights.makespan * unit,
            after=_predecessors(problem, index),
        )

    @property
    def size(self) -> int:
        return len(self.due)

    @cached_property
    def lengths(self) -> Ints:
        return np.array([station.length for station in self.stations])

    @cached_property
    def shortest(self) -> Ints:
        shortest: Ints = self.lengths.min(axis=0, where=self.lengths > 0, initial=self.lengths.max())
        return shortest

    @cached_property
    def has_one_machine(self) -> Flags:
        return np.asarray(np.count_nonzero(self.lengths, axis=0) == 1)

    def lag(self, job: int) -> int:
        return self.problem.jobs[job].lag // self.unit

    def longest_setup(self, station: Station) -> int:
        return longest_setup(self.problem, station.machine) // self.unit

    def lateness_cost(self, ends: Ints | Floats) -> Floats:
        """The least that each job costs if it ends no sooner than this."""
        cost: Floats = self.late * (ends - self.due).clip(0) + self.tardy * (ends > self.due)
        return cost

    def order(self, times: Floats, places: Ints | None = None) -> Order:
        """The jobs by time, on the stations that `places` names, as far as `fixed` and `after` allow."""
        rank = times.argsort(kind="stable").argsort().astype(np.float64)
        for job, earlier in self.after.items():
            rank[job] = max(rank[job], rank[earlier].max() + 0.5 / self.size)
        order = {}
        for place, station in enumerate(self.stations):
            free = np.ones(self.size, np.bool_) if places is None else places == place
            free[station.fixed] = False
            jobs = np.append(station.fixed, np.flatnonzero(free)[rank[free].argsort()])
            order[station.machine.id] = [self.problem.jobs[job].id for job in jobs.tolist()]
        return order


def _stations(problem: Problem, lengths: Ints, index: dict[str, int], unit: int, latest: int) -> list[Station]:
    home = np.full(len(index), -1)
    for place, machine in enumerate(problem.machines):
        home[[index[name] for name in machine.fixed]] = place
    stations = []
    for place, (machine, length) in enumerate(zip(problem.machines, lengths, strict=True)):
        wear = Wear.of(machine.maintenance, unit) if isinstance(machine.maintenance, UsageMaintenance) else None
        length[(home >= 0) & (home != place)] = 0
        if wear:
            length[length > wear.longest_run] = 0
        fixed = np.array([index[name] for name in machine.fixed], np.int64)
        stations.append(Station(machine, WorkTime.of(machine, unit, len(index), latest), wear, length, fixed))
    return stations


def _other_times(problem: Problem) -> Iterator[int]:
    yield from (job.lag for job in problem.jobs)
    yield from (family.prep for family in problem.families.values())
    for machine in problem.machines:
        setups, policy = machine.setups, machine.maintenance
        yield from (machine.available_from, setups.default, setups.tool_change, setups.prep_so_far)
        for times in (*machine.breaks, *machine.downtime, *(row.values() for row in setups.times.values())):
            yield from times
        if isinstance(policy, PeriodicMaintenance):
            yield from (policy.every, policy.duration, policy.first_stop)
        elif policy:
            yield policy.run_so_far
            yield from (time for mode in policy.modes for time in (mode.max_run, mode.duration))


def _predecessors(problem: Problem, index: dict[str, int]) -> dict[int, list[int]]:
    after = {number: [index[name] for name in job.after] for number, job in enumerate(problem.jobs) if job.after}
    return {job: after[job] for job in TopologicalSorter(after).static_order() if job in after}
