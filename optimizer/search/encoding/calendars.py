"""Converts a machine's breaks, downtime and periodic stops into the open segments that the kernels read."""

import numpy as np

from dueline.optimizer.derived import period_length, periodic_starts
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.kernels.records import INFINITY, SEGMENT
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.working_time import WorkingTimeAxis
from dueline.optimizer.problem import Machine, PeriodicMaintenance

MAX_PERIODIC_STOPS = 200_000


def open_segments(machine: Machine, horizon: int) -> Array:
    """Returns the segments from `available_from` on.

    The last one has no end, and periodic stops are known up to `horizon`.
    """
    axis = WorkingTimeAxis.of(machine, _periodic_stops(machine, horizon))
    segments = np.zeros(len(axis.gaps), SEGMENT)
    segments["start"] = axis.gaps
    segments["end"] = np.append(axis.gaps[1:], INFINITY)
    segments["offset"] = axis.opens - axis.gaps
    for field, ticks in (("next_downtime", axis.barriers), ("period_end", axis.periods)):
        segments[field] = np.append(ticks, INFINITY)[ticks.searchsorted(axis.gaps, "right")]
    return segments


def working_ticks(segments: Array, real: Array) -> Array:
    """Returns how many open ticks come before each real tick. It counts backwards before the first segment."""
    index = np.maximum(np.searchsorted(segments["start"] + segments["offset"], real, side="right") - 1, 0)
    return np.minimum(real - segments["offset"][index], segments["end"][index])


def _periodic_stops(machine: Machine, horizon: int) -> list[tuple[int, int]]:
    policy = machine.maintenance
    if not isinstance(policy, PeriodicMaintenance):
        return []
    starts = periodic_starts(policy, machine.available_from, horizon + period_length(policy))
    if len(starts) > MAX_PERIODIC_STOPS:
        raise ProblemError(
            f"machine {machine.id!r} could meet {len(starts):,} periodic stops before the last due date and job, "
            f"and the limit is {MAX_PERIODIC_STOPS:,}"
        )
    return [(start, start + policy.duration) for start in starts]
