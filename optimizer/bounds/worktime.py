"""A machine's working time: the clock with its breaks and downtime cut out.

On that axis every job has a fixed length. What is left of the calendar is the map back to the clock, and the *walls*:
the points where something was cut out that a block may not span.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dueline.optimizer.derived import period_length, periodic_starts
from dueline.optimizer.problem import Machine, PeriodicMaintenance

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

UNLIMITED = 2**60
_MOST_IDLE_PERIODS = 5000


@dataclass(frozen=True)
class WorkTime:
    opens: Ints  # the clock time at which each open stretch begins
    gaps: Ints  # the working time at which it does; these are the walls of a job that may not pause
    walls: Ints  # those of the gaps that hold downtime, and 0
    periods: Ints  # those that hold a periodic stop
    slots: Ints  # how many jobs may run before each of `periods`, and after the last

    @classmethod
    def of(cls, machine: Machine, unit: int, jobs: int, latest: int) -> Self:
        """Counts in `unit`s. Periodic stops that lie far beyond the tick `latest` are left out, which only relaxes."""
        stops, slots = _periodic_stops(machine, jobs, latest)
        down = np.concatenate([_spans(machine.downtime), stops]) // unit
        start = machine.available_from // unit
        closed = np.concatenate([[(start, start)], _spans(machine.breaks) // unit, down]).clip(start)
        closed = closed[closed[:, 0].argsort()]
        reach = np.maximum.accumulate(closed[:, 1])
        stretches = closed[1:, 0] - reach[:-1]
        opens = np.append(reach[:-1][stretches > 0], reach[-1])
        gaps = np.append(0, stretches[stretches > 0].cumsum())
        walls = np.sort(np.append(0, gaps[opens.searchsorted(down[:, 0])]))
        return cls(opens, gaps, walls, gaps[opens.searchsorted(stops[:, 0] // unit)], slots)

    def work_by(self, clock: Ints) -> Ints:
        """The working time that has passed at each clock time."""
        stretch = (self.opens.searchsorted(clock, "right") - 1).clip(0)
        passed = self.gaps[stretch] + (clock - self.opens[stretch]).clip(0)
        return np.asarray(np.minimum(passed, np.append(self.gaps[1:], UNLIMITED)[stretch]))

    def end_of(self, work: Ints) -> Ints:
        """The clock time at which each amount of working time is complete."""
        stretch = (self.gaps.searchsorted(work) - 1).clip(0)
        return np.asarray(self.opens[stretch] + work - self.gaps[stretch])


def _spans(spans: tuple[tuple[int, int], ...]) -> Ints:
    return np.array([span for span in spans if span[0] < span[1]], np.int64).reshape(-1, 2)


def _periodic_stops(machine: Machine, jobs: int, latest: int) -> tuple[Ints, Ints]:
    policy = machine.maintenance
    if not isinstance(policy, PeriodicMaintenance):
        return _spans(()), np.array([UNLIMITED])
    count = min(max(0, latest - machine.available_from) // period_length(policy), _MOST_IDLE_PERIODS) + 2 * jobs + 2
    starts = np.array(periodic_starts(policy, machine.available_from, UNLIMITED)[:count])
    slots = np.full(count + 1, policy.max_jobs or UNLIMITED)
    slots[0], slots[-1] = max(0, slots[0] - policy.jobs_so_far), UNLIMITED
    return np.column_stack([starts, starts + policy.duration]), slots


ALWAYS_OPEN = WorkTime.of(Machine(id=""), unit=1, jobs=0, latest=0)
