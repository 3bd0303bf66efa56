"""Anneals the set of early jobs around one common due date.

On a plain machine the early jobs end at the due date in falling order of duration over early cost, and the late ones
follow in rising order of duration over late cost. The cost is then a sum over pairs of jobs on the same side.

Where the machine's start leaves too little room, the two sides meet a little before or after the due date instead. The
jobs that this carries across the due date are priced roughly, by a `curvature` times the square of the shift.
"""

from typing import NamedTuple

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.rng import random_below, random_exponential

_COST, _LEAST_COST, _ROOM, _IMBALANCE = range(4)
_COOLINGS_PER_CALL = 32
_REJECTION_LIMIT = 12  # temperatures; not worth drawing a random number for


class VShapePartition(NamedTuple):
    """The jobs' partition into early and late ones, with the sums that price a change of side."""

    durations: Array
    early_costs: Array
    late_costs: Array
    is_early: Array
    to_early: Array  # by job: its cost among the other early jobs, less its cost among the other late ones
    best: Array  # `is_early` at the least cost so far
    totals: Array  # the pairs' cost, the least cost, the room left, and the early jobs' weight less the late jobs'


@inline
def _pair_cost(partition: VShapePartition, one: int, other: int) -> float:
    """Returns what two jobs cost each other if both are early, plus the same if both are late."""
    durations = partition.durations
    early = partition.early_costs
    late = partition.late_costs
    both_early = min(early[one] * durations[other], early[other] * durations[one])
    return both_early + min(late[one] * durations[other], late[other] * durations[one])  # type: ignore[no-any-return]


@inline
def _flip(partition: VShapePartition, job: int) -> None:
    sign = -1.0 if partition.is_early[job] else 1.0
    own = partition.to_early[job]
    for other in range(len(partition.durations)):
        partition.to_early[other] += sign * _pair_cost(partition, job, other)
    partition.to_early[job] = own
    partition.is_early[job] = not partition.is_early[job]
    partition.totals[_COST] += sign * own
    partition.totals[_ROOM] -= sign * partition.durations[job]
    partition.totals[_IMBALANCE] += sign * (partition.early_costs[job] + partition.late_costs[job])


@inline
def _shift_cost(room: float, imbalance: float, curvature: float) -> float:
    shift = min(max(-imbalance / (2 * curvature), 0.0), room)
    return shift * (imbalance + curvature * shift)


@kernel
def anneal_partition(
    partition: VShapePartition,
    rng: Array,
    curvature: float,
    start_temperature: float,
    end_temperature: float,
    effort: int,
) -> None:
    """Moves one job to the other side, or swaps two, for about `effort`."""
    count = len(partition.durations)
    totals = partition.totals
    spent = cooled_at = 0
    temperature = start_temperature
    shift_cost = _shift_cost(totals[_ROOM], totals[_IMBALANCE], curvature)
    while spent < effort:
        if spent >= cooled_at:
            temperature = start_temperature * (end_temperature / start_temperature) ** (spent / effort)
            cooled_at = spent + effort // _COOLINGS_PER_CALL
        spent += 1
        one = random_below(rng, count)
        other = random_below(rng, count)
        sign = -1.0 if partition.is_early[one] else 1.0
        change = sign * partition.to_early[one]
        room = totals[_ROOM] - sign * partition.durations[one]
        imbalance = totals[_IMBALANCE] + sign * (partition.early_costs[one] + partition.late_costs[one])
        is_swap = partition.is_early[one] != partition.is_early[other]
        if is_swap:
            change -= sign * partition.to_early[other] + _pair_cost(partition, one, other)
            room += sign * partition.durations[other]
            imbalance -= sign * (partition.early_costs[other] + partition.late_costs[other])
        proposed = _shift_cost(room, imbalance, curvature)
        change += proposed - shift_cost
        if change < _REJECTION_LIMIT * temperature and change < temperature * random_exponential(rng):
            _flip(partition, one)
            if is_swap:
                _flip(partition, other)
            shift_cost = proposed
            spent = spent + 4 + count // 16
            if totals[_COST] + shift_cost < totals[_LEAST_COST]:
                totals[_LEAST_COST] = totals[_COST] + shift_cost
                for job in range(count):
                    partition.best[job] = partition.is_early[job]
