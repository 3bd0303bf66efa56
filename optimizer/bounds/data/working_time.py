"""A machine's working time: the clock with its breaks and downtime cut out.

On that axis every job has a fixed length. What is left of the calendar is the map back to the clock, and the
*barriers*: the points where something was cut out that a block may not span.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dueline.optimizer.derived import period_length, periodic_starts
from dueline.optimizer.primitives.arrays import Ints
from dueline.optimizer.problem import Machine, PeriodicMaintenance

UNLIMITED = 2**60
_MAX_IDLE_PERIODS = 5000


@dataclass(frozen=True)
class WorkingTimeAxis:
    """The map between a machine's working time and the clock."""

    opens: Ints  # the clock time at which each open interval begins
    gaps: Ints  # the working time at which it does; these are the barriers of a job that may not pause
    barriers: Ints  # those of the gaps that hold downtime, and 0
    periods: Ints  # those that hold a periodic stop
    slots: Ints  # how many jobs may run before each of `periods`, and after the last

    @classmethod
    def of(cls, machine: Machine, unit: int, jobs: int, latest: int) -> Self:
        """Builds the axis in `unit`s. Periodic stops far beyond the tick `latest` are left out, which only relaxes."""
        stops, slots = _periodic_stops(machine, jobs, latest)
        down = np.concatenate([_spans(machine.downtime), stops]) // unit
        start = machine.available_from // unit
        closed = np.concatenate([[(start, start)], _spans(machine.breaks) // unit, down]).clip(start)
        closed = closed[closed[:, 0].argsort()]
        reach = np.maximum.accumulate(closed[:, 1])
        open_lengths = closed[1:, 0] - reach[:-1]
        opens = np.append(reach[:-1][open_lengths > 0], reach[-1])
        gaps = np.append(0, open_lengths[open_lengths > 0].cumsum())
        barriers = np.sort(np.append(0, gaps[opens.searchsorted(down[:, 0])]))
        return cls(opens, gaps, barriers, gaps[opens.searchsorted(stops[:, 0] // unit)], slots)

    def work_by(self, clock: Ints) -> Ints:
        """Returns the working time that has passed at each clock time."""
        interval = (self.opens.searchsorted(clock, "right") - 1).clip(0)
        passed = self.gaps[interval] + (clock - self.opens[interval]).clip(0)
        return np.asarray(np.minimum(passed, np.append(self.gaps[1:], UNLIMITED)[interval]))

    def end_of(self, work: Ints) -> Ints:
        """Returns the clock time at which each amount of working time is complete."""
        interval = (self.gaps.searchsorted(work) - 1).clip(0)
        return np.asarray(self.opens[interval] + work - self.gaps[interval])


def _spans(spans: tuple[tuple[int, int], ...]) -> Ints:
    return np.array([span for span in spans if span[0] < span[1]], np.int64).reshape(-1, 2)


def _periodic_stops(machine: Machine, jobs: int, latest: int) -> tuple[Ints, Ints]:
    policy = machine.maintenance
    if not isinstance(policy, PeriodicMaintenance):
        return _spans(()), np.array([UNLIMITED])
    count = min(max(0, latest - machine.available_from) // period_length(policy), _MAX_IDLE_PERIODS) + 2 * jobs + 2
    starts = np.array(periodic_starts(policy, machine.available_from, UNLIMITED)[:count])
    slots = np.full(count + 1, policy.max_jobs or UNLIMITED)
    slots[0] = max(0, slots[0] - policy.jobs_so_far)
    slots[-1] = UNLIMITED
    return np.column_stack([starts, starts + policy.duration]), slots


ALWAYS_OPEN = WorkingTimeAxis.of(Machine(id=""), unit=1, jobs=0, latest=0)
