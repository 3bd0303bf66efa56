"""Maintenance as the bounds see it: the periodic stops that count, and the least that usage stops can take."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dueline.optimizer.derived import period_length, periodic_starts
from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.primitives.working_time import UNLIMITED
from dueline.optimizer.problem import Machine, PeriodicMaintenance, Span, UsageMaintenance

_MAX_IDLE_PERIODS = 5000


def periodic_stops(machine: Machine, jobs: int, latest: int) -> tuple[list[Span], Ints]:
    """Returns a machine's periodic stops, and how many jobs may run before each and after the last.

    Stops far beyond the tick `latest` are left out, which only relaxes the problem.
    """
    policy = machine.maintenance
    if not isinstance(policy, PeriodicMaintenance):
        return [], np.array([UNLIMITED])
    count = min(max(0, latest - machine.available_from) // period_length(policy), _MAX_IDLE_PERIODS) + 2 * jobs + 2
    starts = periodic_starts(policy, machine.available_from, UNLIMITED)[:count]
    slots = np.full(count + 1, policy.max_jobs or UNLIMITED)
    slots[0] = max(0, slots[0] - policy.jobs_so_far)
    slots[-1] = UNLIMITED
    return [(start, start + policy.duration) for start in starts], slots


@dataclass(frozen=True)
class UsageLimits:
    """A machine's usage maintenance as arrays."""

    max_run: Ints  # of each mode, as are the next two
    duration: Ints
    cost: Floats
    run: int  # so far, and at most the limit, as is `count`
    count: int
    max_jobs: int

    @classmethod
    def of(cls, policy: UsageMaintenance, unit: int) -> Self:
        """Converts a maintenance policy, with times in multiples of `unit`."""
        max_jobs = policy.max_jobs or UNLIMITED
        return cls(
            max_run=np.array([mode.max_run // unit for mode in policy.modes]),
            duration=np.array([mode.duration // unit for mode in policy.modes]),
            cost=np.array([mode.cost for mode in policy.modes], np.float64),
            run=min(policy.run_so_far, policy.modes[-1].max_run) // unit,
            count=min(policy.jobs_so_far, max_jobs),
            max_jobs=max_jobs,
        )

    @property
    def longest_run(self) -> int:
        """The most processing that any mode allows between two stops."""
        return int(self.max_run[-1])

    def stop_time(self, work: Ints, jobs: Ints | int) -> Ints:
        """Returns the least time in stops before so much work, in so many jobs, is done."""
        return np.ceil(self._least(self.duration.astype(np.float64), work, jobs) * (1 - 1e-14)).astype(np.int64)

    def stop_cost(self, work: Ints, jobs: Ints | int) -> Floats:
        """Returns the least cost of the stops before so much work, in so many jobs, is done."""
        return self._least(self.cost, work, jobs)

    def most_work(self, time: Ints) -> Ints:
        """Returns the most processing that fits this working time, if each longest run took the shortest stop."""
        cycles, rest = np.divmod(time + self.run, self.longest_run + self.duration[0])
        work: Ints = cycles * self.longest_run + np.minimum(rest, self.longest_run) - self.run
        return work

    def _least(self, costs: Floats, work: Ints, jobs: Ints | int) -> Floats:
        # No stop follows the last run.
        covered = (self.run + work - self.longest_run).clip(0)
        stops = np.maximum(-(-covered // self.longest_run), (self.count + jobs - 1) // self.max_jobs)
        least: Floats = np.maximum(stops * costs.min(), covered * (costs / self.max_run).min())
        return least
