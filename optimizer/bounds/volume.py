"""The volume algorithm of Barahona and Anbil, which looks for the rewards that give the highest Lagrangian bound.

It keeps a running mean of the cheapest ways, raises the reward of a job that the mean runs less than once, and lowers
the others. Two additions make it several times faster here: every few rounds each reward is lifted as far as it can
go for free, and a way shares its places among jobs that are nearly as good for them.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.grid import Grid, Prices
from dueline.optimizer.bounds.paths import Tables, cheapest_way, lift
from dueline.optimizer.bounds.worktime import Floats
from dueline.optimizer.jit import inline, kernel, routine

VALUE, PACE, ROUNDS = range(3)

# A step aims to close this share of the gap, the pace. It grows after a round that raised the bound, and else shrinks.
_FIRST_PACE, _FASTER, _SLOWER, _TOP_PACE = 0.1, 1.1, 0.98, 2.0
_LEAST_SHARE, _MOST_SHARE = 0.007, 0.2  # of the newest way in the running mean
_ROUNDS_TO_A_LIFT = 4


class Ascent(NamedTuple):
    rewards: Floats  # the best so far
    trial: Floats
    lifted: Floats
    weight: Floats  # a longer job's reward moves further
    visits: Floats  # the running means of those in `Tables`
    times: Floats
    state: Floats


def start_ascent(rewards: Floats, weight: Floats, machines: int) -> Ascent:
    trial, lifted, times = (np.zeros(len(rewards)) for _ in range(3))
    state = np.array([-np.inf, _FIRST_PACE, 0])
    return Ascent(rewards.copy(), trial, lifted, weight, np.zeros((machines, len(rewards))), times, state)


@kernel
def ascend(grid: Grid, prices: Prices, tables: Tables, ascent: Ascent, target: float, rounds: int) -> None:
    """The first round of an ascent only evaluates the rewards. `target` is a value that the bound cannot pass."""
    rewards, trial, lifted, _, visits, times, state = ascent
    machines, jobs = visits.shape
    for _ in range(rounds):
        gap = max(0.0, target - state[VALUE]) if state[ROUNDS] else 0.0
        _propose(prices, ascent, state[PACE] * gap)
        crowding = min(0.1, 3 * state[PACE]) * min(gap, target) / jobs
        lifts, value = state[ROUNDS] % _ROUNDS_TO_A_LIFT == 1, 0.0
        for job in range(jobs):
            lifted[job], tables.times[job] = prices.left_out[job] if lifts else trial[job], 0
        for machine in range(machines):
            value += cheapest_way(grid, prices, trial, machine, crowding, tables)
            if lifts:
                lift(grid, prices, machine, tables, lifted)

        share = _share(prices, tables, ascent) if state[ROUNDS] else 1.0
        for job in range(jobs):
            value += lifted[job]
            times[job] += share * (tables.times[job] - times[job])
            for machine in range(machines):
                visits[machine, job] += share * (tables.visits[machine, job] - visits[machine, job])
        state[ROUNDS] += 1
        state[PACE] = min(_TOP_PACE, state[PACE] * (_FASTER if value > state[VALUE] else _SLOWER))
        if value > state[VALUE]:
            state[VALUE] = value
            for job in range(jobs):
                rewards[job] = lifted[job]


@inline
def _lack(visits: Floats, job: int) -> float:
    lack = 1.0
    for machine in range(len(visits)):
        lack -= visits[machine, job]
    return lack


@inline
def _freedom(prices: Prices, ascent: Ascent, job: int, lack: float) -> float:
    """The job's weight, or 0 where its reward is at the limit that it would have to pass."""
    stuck = ascent.rewards[job] >= prices.left_out[job] if lack > 0 else ascent.rewards[job] <= 0
    return 0.0 if stuck else float(ascent.weight[job])


@routine
def _propose(prices: Prices, ascent: Ascent, rise: float) -> None:
    """Steps from the best rewards, as far as would give this rise if the bound kept its slope."""
    trial, slope = ascent.trial, 1e-6
    for job in range(len(trial)):
        lack = _lack(ascent.visits, job)
        trial[job] = lack * _freedom(prices, ascent, job, lack)
        slope += lack * trial[job]
    for job in range(len(trial)):
        trial[job] = max(0.0, min(ascent.rewards[job] + rise / slope * trial[job], prices.left_out[job]))


@routine
def _share(prices: Prices, tables: Tables, ascent: Ascent) -> float:
    """The newest way's share of the mean: within limits, the one that comes closest to running each job once."""
    along, square = 0.0, 1e-9
    for job in range(len(ascent.rewards)):
        lack = _lack(ascent.visits, job)
        change, weight = lack - _lack(tables.visits, job), _freedom(prices, ascent, job, lack)
        along += weight * lack * change
        square += weight * change * change
    return max(_LEAST_SHARE, min(_MOST_SHARE, along / square))
