"""A problem as arrays, with its times divided by their common factor.

The division loses nothing, since some best schedule keeps to multiples of the factor. The one exception is a job
that avoids earliness by ending a single tick after a break, for which time_grid.py allows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Self

import numpy as np

from dueline.optimizer.bounds.data.maintenance import UsageLimits, periodic_stops
from dueline.optimizer.derived import free_from, longest_setup
from dueline.optimizer.primitives.arrays import Flags, Floats, Ints
from dueline.optimizer.primitives.working_time import WorkingTimeAxis
from dueline.optimizer.problem import Machine, PeriodicMaintenance, Problem, UsageMaintenance
from dueline.optimizer.schedule import Sequences


@dataclass(frozen=True)
class MachineData:
    """A machine, and the jobs as it sees them."""

    machine: Machine
    time: WorkingTimeAxis
    slots: Ints  # how many jobs may run before each of `time.periods`, and after the last
    usage: UsageLimits | None
    length: Ints  # 0 for a job that cannot run here
    fixed: Ints


@dataclass(frozen=True)
class Instance:
    """A problem's jobs and machines as arrays, with times in multiples of `unit`."""

    problem: Problem
    unit: int
    machines: list[MachineData]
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
        """Converts a problem."""
        jobs = problem.jobs
        weights = problem.objective
        release = np.array([job.release for job in jobs]).clip(0)
        due = np.array([job.due or 0 for job in jobs])
        due_from = np.array([free_from(job) or 0 for job in jobs])
        lengths = np.array([[job.duration_on(machine.id) or 0 for job in jobs] for machine in problem.machines])
        common = np.gcd.reduce(np.concatenate([release, due, due_from, lengths.ravel()]))
        # Transfer shares round to the problem's own ticks.
        unit = 1 if common == 1 or any(job.transfer for job in jobs) else math.gcd(int(common), *_other_times(problem))
        priced = np.array([problem.quote_due or job.due is not None for job in jobs], np.float64)
        index = {job.id: number for number, job in enumerate(jobs)}
        latest = int(max(release.max(), due.max()))
        return cls(
            problem,
            unit,
            _machine_data(problem, lengths // unit, index, unit, latest),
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
        """The number of jobs."""
        return len(self.due)

    @cached_property
    def lengths(self) -> Ints:
        """The processing times by machine and job, 0 where a job cannot run."""
        return np.array([machine_data.length for machine_data in self.machines])

    @cached_property
    def shortest(self) -> Ints:
        """Each job's processing time on its fastest machine."""
        shortest: Ints = self.lengths.min(axis=0, where=self.lengths > 0, initial=self.lengths.max())
        return shortest

    @cached_property
    def has_one_machine(self) -> Flags:
        """For each job, whether only one machine can run it."""
        return np.asarray(np.count_nonzero(self.lengths, axis=0) == 1)

    @cached_property
    def least_machine_cost(self) -> float:
        """The sum of each job's machine cost on its cheapest machine."""
        names = [machine.id for machine in self.problem.machines]
        return math.fsum(
            min(job.machine_costs.get(names[index], 0) for index in np.flatnonzero(lengths).tolist())
            for job, lengths in zip(self.problem.jobs, self.lengths.T, strict=True)
            if job.machine_costs
        )

    def lag(self, job: int) -> int:
        """Returns the time that a job must wait after its predecessors."""
        return self.problem.jobs[job].lag // self.unit

    def longest_setup(self, machine_data: MachineData) -> int:
        """Returns the longest setup that a machine can need."""
        return longest_setup(self.problem, machine_data.machine) // self.unit

    def lateness_cost(self, ends: Ints | Floats) -> Floats:
        """Returns the least that each job costs if it ends no sooner than this."""
        cost: Floats = self.late * (ends - self.due).clip(0) + self.tardy * (ends > self.due)
        return cost

    def sequences(self, times: Floats, machine_of: Ints | None = None) -> Sequences:
        """Sequences the jobs by time, on the machines that `machine_of` names, as far as `fixed` and `after` allow."""
        rank = times.argsort(kind="stable").argsort().astype(np.float64)
        for job, earlier in self.after.items():
            rank[job] = max(rank[job], rank[earlier].max() + 0.5 / self.size)
        sequences = {}
        for machine_index, machine_data in enumerate(self.machines):
            free = np.ones(self.size, np.bool_) if machine_of is None else machine_of == machine_index
            free[machine_data.fixed] = False
            jobs = np.append(machine_data.fixed, np.flatnonzero(free)[rank[free].argsort()])
            sequences[machine_data.machine.id] = [self.problem.jobs[job].id for job in jobs.tolist()]
        return sequences


def _machine_data(problem: Problem, lengths: Ints, index: dict[str, int], unit: int, latest: int) -> list[MachineData]:
    fixed_on = np.full(len(index), -1)
    for machine_index, machine in enumerate(problem.machines):
        fixed_on[[index[name] for name in machine.fixed]] = machine_index
    machines = []
    for machine_index, (machine, length) in enumerate(zip(problem.machines, lengths, strict=True)):
        usage = UsageLimits.of(machine.maintenance, unit) if isinstance(machine.maintenance, UsageMaintenance) else None
        length[(fixed_on >= 0) & (fixed_on != machine_index)] = 0
        if usage:
            length[length > usage.longest_run] = 0
        fixed = np.array([index[name] for name in machine.fixed], np.int64)
        stops, slots = periodic_stops(machine, len(index), latest)
        machines.append(MachineData(machine, WorkingTimeAxis.of(machine, stops, unit), slots, usage, length, fixed))
    return machines


def _other_times(problem: Problem) -> Iterator[int]:
    yield from (job.lag for job in problem.jobs)
    yield from (tick for resource in problem.resources for tick, _ in resource.changes)
    yield from (family.prep for family in problem.families.values())
    for machine in problem.machines:
        setups = machine.setups
        policy = machine.maintenance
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
