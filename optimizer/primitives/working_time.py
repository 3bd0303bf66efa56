"""A machine's working time: the clock with its breaks and downtime cut out.

On that axis every job has a fixed length. What is left of the calendar is the map back to the clock, and the
*barriers*: the points where something was cut out that a block may not span.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from dueline.optimizer.primitives.arrays import Ints
from dueline.optimizer.problem import Machine, Span

UNLIMITED = 2**60


@dataclass(frozen=True)
class WorkingTimeAxis:
    """The map between a machine's working time and the clock."""

    opens: Ints  # the clock time at which each open interval begins
    gaps: Ints  # the working time at which it does; these are the barriers of a job that may not pause
    barriers: Ints  # those of the gaps that hold downtime or a periodic stop, and 0
    periods: Ints  # those that hold a periodic stop

    @classmethod
    def of(cls, machine: Machine, periodic_stops: Iterable[Span] = (), unit: int = 1) -> Self:
        """Builds a machine's axis with these periodic stops, in multiples of `unit`."""
        stops = _spans(periodic_stops)
        down = np.concatenate([_spans(machine.downtime), stops]) // unit
        start = machine.available_from // unit
        closed = np.concatenate([[(start, start)], _spans(machine.breaks) // unit, down]).clip(start)
        closed = closed[closed[:, 0].argsort()]
        reach = np.maximum.accumulate(closed[:, 1])
        open_lengths = closed[1:, 0] - reach[:-1]
        opens = np.append(reach[:-1][open_lengths > 0], reach[-1])
        gaps = np.append(0, open_lengths[open_lengths > 0].cumsum())
        barriers = np.sort(np.append(0, gaps[opens.searchsorted(down[:, 0])]))
        return cls(opens, gaps, barriers, gaps[opens.searchsorted(stops[:, 0] // unit)])

    def work_by(self, clock: Ints) -> Ints:
        """Returns the working time that has passed at each clock time."""
        interval = (self.opens.searchsorted(clock, "right") - 1).clip(0)
        passed = self.gaps[interval] + (clock - self.opens[interval]).clip(0)
        return np.asarray(np.minimum(passed, np.append(self.gaps[1:], UNLIMITED)[interval]))

    def end_of(self, work: Ints) -> Ints:
        """Returns the clock time at which each amount of working time is complete."""
        interval = (self.gaps.searchsorted(work) - 1).clip(0)
        return np.asarray(self.opens[interval] + work - self.gaps[interval])


def _spans(spans: Iterable[Span]) -> Ints:
    return np.array([span for span in spans if span[0] < span[1]], np.int64).reshape(-1, 2)
