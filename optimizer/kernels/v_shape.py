"""Anneals the set of early jobs around one common due date.

On a plain machine the early jobs end at the due date in falling order of duration over early cost, and the late ones
follow in rising order of duration over late cost. The cost is then a sum over pairs of jobs on the same side.

Where the machine's start leaves too little room, the two sides meet a little before or after the due date instead. The
jobs that this carries across the due date are priced roughly, by a `curvature` times the square of the shift.
"""

from typing import NamedTuple

from dueline.optimizer.jit import inline, kernel
from dueline.optimizer.kernels.chance import below, exponential
from dueline.optimizer.kernels.records import Array

_COST, _LEAST_COST, _ROOM, _IMBALANCE = range(4)
_COOLINGS_PER_CALL = 32
_HOPELESS = 12  # temperatures; not worth drawing a random number for


class Sides(NamedTuple):
    durations: Array
    early_costs: Array
    late_costs: Array
    is_early: Array
    to_early: Array  # by job: its cost among the other early jobs, less its cost among the other late ones
    best: Array  # `is_early` at the least cost so far
    totals: Array  # the pairs' cost, the least cost, the room left, and the early jobs' weight less the late jobs'


@inline
def _pair_cost(sides: Sides, one: int, other: int) -> float:
    """What two jobs cost each other if both are early, plus the same if both are late."""
    durations, early, late = sides.durations, sides.early_costs, sides.late_costs
    both_early = min(early[one] * durations[other], early[other] * durations[one])
    return both_early + min(late[one] * durations[other], late[other] * durations[one])  # type: ignore[no-any-return]


@inline
def _flip(sides: Sides, job: int) -> None:
    sign, own = -1.0 if sides.is_early[job] else 1.0, sides.to_early[job]
    for other in range(len(sides.durations)):
        sides.to_early[other] += sign * _pair_cost(sides, job, other)
    sides.to_early[job], sides.is_early[job] = own, not sides.is_early[job]
    sides.totals[_COST] += sign * own
    sides.totals[_ROOM] -= sign * sides.durations[job]
    sides.totals[_IMBALANCE] += sign * (sides.early_costs[job] + sides.late_costs[job])


@inline
def _shift_cost(room: float, imbalance: float, curvature: float) -> float:
    shift = min(max(-imbalance / (2 * curvature), 0.0), room)
    return shift * (imbalance + curvature * shift)


@kernel
def anneal_sides(sides: Sides, random: Array, curvature: float, hot: float, cold: float, effort: int) -> None:
    """Moves one job to the other side, or swaps two, for about `effort`."""
    count, totals = len(sides.durations), sides.totals
    spent = cooled_at = 0
    temperature, shift_cost = hot, _shift_cost(totals[_ROOM], totals[_IMBALANCE], curvature)
    while spent < effort:
        if spent >= cooled_at:
            temperature, cooled_at = hot * (cold / hot) ** (spent / effort), spent + effort // _COOLINGS_PER_CALL
        spent += 1
        one, other = below(random, count), below(random, count)
        sign = -1.0 if sides.is_early[one] else 1.0
        change, room = sign * sides.to_early[one], totals[_ROOM] - sign * sides.durations[one]
        imbalance = totals[_IMBALANCE] + sign * (sides.early_costs[one] + sides.late_costs[one])
        is_swap = sides.is_early[one] != sides.is_early[other]
        if is_swap:
            change -= sign * sides.to_early[other] + _pair_cost(sides, one, other)
            room += sign * sides.durations[other]
            imbalance -= sign * (sides.early_costs[other] + sides.late_costs[other])
        proposed = _shift_cost(room, imbalance, curvature)
        change += proposed - shift_cost
        if change < _HOPELESS * temperature and change < temperature * exponential(random):
            _flip(sides, one)
            if is_swap:
                _flip(sides, other)
            shift_cost, spent = proposed, spent + 4 + count // 16
            if totals[_COST] + shift_cost < totals[_LEAST_COST]:
                totals[_LEAST_COST] = totals[_COST] + shift_cost
                for job in range(count):
                    sides.best[job] = sides.is_early[job]
