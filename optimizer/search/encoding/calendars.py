"""Converts a machine's breaks, downtime and periodic stops into the open segments that the kernels read."""

import numpy as np

from dueline.optimizer.derived import period_length, periodic_starts
from dueline.optimizer.errors import ProblemError
from dueline.optimizer.kernels.records import INFINITY, SEGMENT
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.problem import Machine, PeriodicMaintenance

MAX_PERIODIC_STOPS = 200_000
_BREAK, _DOWNTIME, _PERIODIC = range(3)


def open_segments(machine: Machine, horizon: int) -> Array:
    """Returns the segments from `available_from` on.

    The last one has no end, and periodic stops are known up to `horizon`.
    """
    closed = [(start, end, _BREAK) for start, end in machine.breaks]
    closed += [(start, end, _DOWNTIME) for start, end in machine.downtime]
    closed += [(start, end, _PERIODIC) for start, end in _periodic_stops(machine, horizon)]
    rows: list[list[int]] = []  # start, end, offset, and the strictest kind of closed time that follows
    real = machine.available_from
    working = 0
    for start, end, kind in sorted(closed):
        if start == end or end <= machine.available_from:
            continue
        if start > real:
            rows.append([working, working + start - real, real - working, _BREAK])
            working += start - real
        if rows:
            rows[-1][3] = max(rows[-1][3], kind)
        real = max(real, end)
    rows.append([working, INFINITY, real - working, _PERIODIC])

    segments = np.zeros(len(rows), SEGMENT)
    segments["start"], segments["end"], segments["offset"], kinds = np.array(rows).T
    for field, least_kind in (("next_downtime", _DOWNTIME), ("period_end", _PERIODIC)):
        segments[field] = np.minimum.accumulate(np.where(kinds >= least_kind, segments["end"], INFINITY)[::-1])[::-1]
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
