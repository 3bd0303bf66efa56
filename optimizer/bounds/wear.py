"""Usage maintenance, and the least that its stops can take."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dueline.optimizer.bounds.worktime import UNLIMITED, Floats, Ints
from dueline.optimizer.problem import UsageMaintenance


@dataclass(frozen=True)
class Wear:
    max_run: Ints  # of each mode, as are the next two
    duration: Ints
    cost: Floats
    run: int  # so far, and at most the limit, as is `count`
    count: int
    max_jobs: int

    @classmethod
    def of(cls, policy: UsageMaintenance, unit: int) -> Self:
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
        return int(self.max_run[-1])

    def stop_time(self, work: Ints, jobs: Ints | int) -> Ints:
        """The least time in stops before so much work, in so many jobs, is done."""
        return np.ceil(self._least(self.duration.astype(np.float64), work, jobs) * (1 - 1e-14)).astype(np.int64)

    def stop_cost(self, work: Ints, jobs: Ints | int) -> Floats:
        return self._least(self.cost, work, jobs)

    def most_work(self, time: Ints) -> Ints:
        """The most processing that fits into so much working time, if each longest run took only the shortest stop."""
        cycles, rest = np.divmod(time + self.run, self.longest_run + self.duration[0])
        work: Ints = cycles * self.longest_run + np.minimum(rest, self.longest_run) - self.run
        return work

    def _least(self, prices: Floats, work: Ints, jobs: Ints | int) -> Floats:
        # No stop follows the last run.
        covered = (self.run + work - self.longest_run).clip(0)
        stops = np.maximum(-(-covered // self.longest_run), (self.count + jobs - 1) // self.max_jobs)
        least: Floats = np.maximum(stops * prices.min(), covered * (prices / self.max_run).min())
        return least
