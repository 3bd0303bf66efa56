"""The volume algorithm of Barahona and Anbil, which looks for the multipliers of the highest Lagrangian bound.

It keeps a running mean of the shortest paths, raises the multiplier of a job that the mean runs less than once, and
lowers the others. Two additions make it several times faster here: every few rounds each multiplier is lifted as far as
it can go for free, and a path shares its positions among jobs that are nearly as good for them.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.lagrangian.shortest_path import PathTables, lift, shortest_path
from dueline.optimizer.bounds.lagrangian.time_grid import JobCosts, TimeGrid
from dueline.optimizer.jit import inline, kernel, routine
from dueline.optimizer.primitives.arrays import Floats

VALUE, STEP_SIZE, ROUNDS = range(3)

# The step size is the share of the gap that a step aims to close. It grows after a gain, and otherwise shrinks.
_FIRST_STEP_SIZE = 0.1
_STEP_GROWTH = 1.1
_STEP_DECAY = 0.98
_MAX_STEP_SIZE = 2.0
# The newest path's share of the running mean.
_MIN_SHARE = 0.007
_MAX_SHARE = 0.2
_ROUNDS_TO_A_LIFT = 4


class VolumeAscent(NamedTuple):
    """The state of the volume algorithm."""

    multipliers: Floats  # the best so far
    trial: Floats
    lifted: Floats
    weight: Floats  # a longer job's multiplier moves further
    visits: Floats  # the running means of those in `PathTables`
    times: Floats
    state: Floats


def start_ascent(multipliers: Floats, weight: Floats, machines: int) -> VolumeAscent:
    """Sets up the volume algorithm at the given multipliers."""
    trial, lifted, times = (np.zeros(len(multipliers)) for _ in range(3))
    state = np.array([-np.inf, _FIRST_STEP_SIZE, 0])
    return VolumeAscent(multipliers.copy(), trial, lifted, weight, np.zeros((machines, len(multipliers))), times, state)


@kernel
def run_ascent(
    grid: TimeGrid, costs: JobCosts, tables: PathTables, ascent: VolumeAscent, target: float, rounds: int
) -> None:
    """Runs so many rounds. The first only evaluates the multipliers. `target` is a value the bound cannot pass."""
    multipliers, trial, lifted, _, visits, times, state = ascent
    machines, jobs = visits.shape
    for _ in range(rounds):
        gap = max(0.0, target - state[VALUE]) if state[ROUNDS] else 0.0
        _propose(costs, ascent, state[STEP_SIZE] * gap)
        repeat_penalty = min(0.1, 3 * state[STEP_SIZE]) * min(gap, target) / jobs
        lifts = state[ROUNDS] % _ROUNDS_TO_A_LIFT == 1
        value = 0.0
        for job in range(jobs):
            lifted[job] = costs.omission_cost[job] if lifts else trial[job]
            tables.times[job] = 0
        for machine in range(machines):
            value += shortest_path(grid, costs, trial, machine, repeat_penalty, tables)
            if lifts:
                lift(grid, costs, machine, tables, lifted)

        share = _share(costs, tables, ascent) if state[ROUNDS] else 1.0
        for job in range(jobs):
            value += lifted[job]
            times[job] += share * (tables.times[job] - times[job])
            for machine in range(machines):
                visits[machine, job] += share * (tables.visits[machine, job] - visits[machine, job])
        state[ROUNDS] += 1
        state[STEP_SIZE] = min(
            _MAX_STEP_SIZE, state[STEP_SIZE] * (_STEP_GROWTH if value > state[VALUE] else _STEP_DECAY)
        )
        if value > state[VALUE]:
            state[VALUE] = value
            for job in range(jobs):
                multipliers[job] = lifted[job]


@inline
def _subgradient(visits: Floats, job: int) -> float:
    subgradient = 1.0
    for machine in range(len(visits)):
        subgradient -= visits[machine, job]
    return subgradient


@inline
def _projected_weight(costs: JobCosts, ascent: VolumeAscent, job: int, subgradient: float) -> float:
    """Returns the job's weight, or 0 where its multiplier is at the limit that it would have to pass."""
    stuck = ascent.multipliers[job] >= costs.omission_cost[job] if subgradient > 0 else ascent.multipliers[job] <= 0
    return 0.0 if stuck else float(ascent.weight[job])


@routine
def _propose(costs: JobCosts, ascent: VolumeAscent, rise: float) -> None:
    """Steps from the best multipliers, as far as would give this rise if the bound kept its slope."""
    trial = ascent.trial
    slope = 1e-6
    for job in range(len(trial)):
        subgradient = _subgradient(ascent.visits, job)
        trial[job] = subgradient * _projected_weight(costs, ascent, job, subgradient)
        slope += subgradient * trial[job]
    for job in range(len(trial)):
        trial[job] = max(0.0, min(ascent.multipliers[job] + rise / slope * trial[job], costs.omission_cost[job]))


@routine
def _share(costs: JobCosts, tables: PathTables, ascent: VolumeAscent) -> float:
    """Returns the newest path's share of the mean: within limits, the one closest to running each job once."""
    along = 0.0
    square = 1e-9
    for job in range(len(ascent.multipliers)):
        subgradient = _subgradient(ascent.visits, job)
        change = subgradient - _subgradient(tables.visits, job)
        weight = _projected_weight(costs, ascent, job, subgradient)
        along += weight * subgradient * change
        square += weight * change * change
    return max(_MIN_SHARE, min(_MAX_SHARE, along / square))
