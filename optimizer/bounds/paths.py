"""The cheapest way through one machine's grid, when each job earns a reward and may run any number of times.

A state is a cell and the run since the last stop. From there the machine may finish, wait, stop or run a job. Of the
jobs of one kind only the most rewarding matters at each cell, so the states see a few kinds rather than many jobs.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.grid import Grid, Prices
from dueline.optimizer.bounds.worktime import Floats
from dueline.optimizer.jit import inline, routine


class Tables(NamedTuple):
    gain: Floats  # [kind, cell] the lowest cost less reward of a job that ends there, where it is below 0
    to_go: Floats  # [cell, run] the cost of the cheapest way on
    visits: Floats  # [machine, job] how often the cheapest ways run each job
    times: Floats  # [job] the sum of the clock times at which they do


def make_tables(grid: Grid) -> Tables:
    cells = grid.soonest.shape[1] - 1
    gain, to_go = np.empty((grid.kind_length.shape[1], cells)), np.empty((cells, grid.runs.max()))
    return Tables(gain, to_go, np.zeros(grid.length.shape), np.zeros(grid.length.shape[1]))


Terms = tuple[float, float, float, float, float]


@inline
def terms_of(prices: Prices, job: int) -> Terms:
    """Read once ahead of a loop, so that the loop can be vectorised."""
    return prices.due_from[job], prices.due[job], prices.early[job], prices.late[job], prices.tardy[job]


@inline
def end_cost(terms: Terms, soonest: float, latest: float) -> float:
    due_from, due, early, late, tardy = terms
    before, after = due_from - latest, soonest - due
    return (early * before if before > 0 else 0.0) + (late * after + tardy if after > 0 else 0.0)


@routine
def cheapest_way(grid: Grid, prices: Prices, rewards: Floats, machine: int, crowding: float, tables: Tables) -> float:
    """Fills the tables for one machine, and gives the way's cost less its rewards."""
    _fill_gains(grid, prices, rewards, machine, tables.gain)
    _fill_to_go(grid, machine, tables.gain, tables.to_go)
    _follow(grid, prices, rewards, machine, crowding, tables)
    return float(tables.to_go[0, grid.run[machine, 0]])


@routine
def _fill_gains(grid: Grid, prices: Prices, rewards: Floats, machine: int, gain: Floats) -> None:
    kinds, cells = gain.shape
    for kind in range(kinds):
        for cell in range(cells):
            gain[kind, cell] = 0
    for job in range(len(rewards)):
        length, reward = grid.length[machine, job], rewards[job]
        if length == 0 or reward <= 0:
            continue
        # Where a job costs more than its reward, waiting is as good.
        low, high = _cells_cheaper_than(grid, prices, machine, job, reward)
        terms, row = terms_of(prices, job), gain[grid.kind[machine, job], low:high]
        soonest, latest = grid.soonest[machine, low:high], grid.latest[machine, low:high]
        for cell in range(len(row)):
            value = end_cost(terms, soonest[cell], latest[cell]) - reward
            row[cell] = value if value < row[cell] else row[cell]
    for kind in range(kinds):
        row, room = gain[kind], grid.room[machine, grid.kind_unbroken[machine, kind]]
        length = grid.kind_length[machine, kind]
        for cell in range(cells):
            row[cell] = row[cell] if room[cell] >= length else 0.0


@routine
def _cells_cheaper_than(grid: Grid, prices: Prices, machine: int, job: int, limit: float) -> tuple[int, int]:
    """A range of cells that holds all those where the job can end for less than `limit`."""
    due_from, due, early, late, tardy = terms_of(prices, job)
    low, high = grid.first[machine, job] + grid.length[machine, job], grid.soonest.shape[1] - 1
    if early > 0:
        low = max(low, _count_up_to(grid.latest[machine], due_from - limit / early - 1))
    if late > 0 or tardy >= limit:
        high = min(high, _count_up_to(grid.soonest[machine], due + (0 if tardy >= limit else limit / late + 1)))
    return low, high


@inline
def _count_up_to(ascending: Floats, limit: float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        if ascending[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@routine
def _fill_to_go(grid: Grid, machine: int, gain: Floats, to_go: Floats) -> None:
    (kinds, cells), runs, lengths = gain.shape, grid.runs[machine, 0], grid.kind_length[machine]
    for cell in range(cells - 1, -1, -1):
        row, finish = to_go[cell], grid.finish[machine, cell]
        for run in range(runs):
            row[run] = finish if cell + 1 == cells else min(finish, to_go[cell + 1, run])
        if runs == 1:
            best = row[0]
            for kind in range(kinds):
                end = cell + lengths[kind]
                if cell < end < cells:
                    best = min(best, gain[kind, end] + to_go[end, 0])
            row[0] = best
            continue
        for kind in range(kinds):
            end = cell + lengths[kind]
            if cell < end < cells and gain[kind, end] < 0:
                value, onward = gain[kind, end], to_go[end, lengths[kind] : runs]
                for run in range(len(onward)):
                    row[run] = value + onward[run] if value + onward[run] < row[run] else row[run]
        for mode in range(grid.stop_length.shape[1]):
            end = cell + grid.stop_length[machine, mode]
            if cell < end < cells and grid.room[machine, 0, end] >= end - cell:
                value = grid.stop_cost[machine, mode] + to_go[end, 0]
                for run in range(min(runs, grid.stop_run[machine, mode] + 1)):
                    row[run] = value if value < row[run] else row[run]


@routine
def _follow(grid: Grid, prices: Prices, rewards: Floats, machine: int, crowding: float, tables: Tables) -> None:
    """Walks the cheapest way, and counts its jobs."""
    gain, to_go = tables.gain, tables.to_go
    (kinds, cells), runs = gain.shape, grid.runs[machine, 0]
    for job in range(len(rewards)):
        tables.visits[machine, job] = 0
    cell, run = 0, grid.run[machine, 0]
    while to_go[cell, run] < grid.finish[machine, cell]:
        value, following, next_run = to_go[cell, run], cell + 1, run
        if to_go[following, run] > value:
            for mode in range(grid.stop_length.shape[1]):
                end = cell + grid.stop_length[machine, mode]
                fits = cell < end < cells and run <= grid.stop_run[machine, mode]
                if fits and grid.stop_cost[machine, mode] + to_go[end, 0] == value:
                    following, next_run = end, 0
            for kind in range(kinds):
                end = cell + grid.kind_length[machine, kind]
                worn = run + end - cell if runs > 1 else 0
                if cell < end < cells and worn < runs and gain[kind, end] + to_go[end, worn] == value:
                    job = _occupant(grid, prices, rewards, machine, kind, end, crowding, tables.visits[machine])
                    tables.visits[machine, job] += 1
                    tables.times[job] += grid.soonest[machine, end]
                    following, next_run = end, worn
                    break
        cell, run = following, next_run


@routine
def _occupant(
    grid: Grid, prices: Prices, rewards: Floats, machine: int, kind: int, end: int, crowding: float, visits: Floats
) -> int:
    """The best job of a kind to end here, if each of its visits so far counts against it. This only steers."""
    best, least = 0, np.inf
    for member in range(grid.members_from[machine, kind], grid.members_from[machine, kind + 1]):
        job = grid.members[machine, member]
        length = grid.length[machine, job]
        if length > 0 and grid.first[machine, job] + length <= end:
            value = (
                end_cost(terms_of(prices, job), grid.soonest[machine, end], grid.latest[machine, end]) - rewards[job]
            )
            value += crowding * visits[job]
            if value < least:
                best, least = job, value
    return best


@routine
def lift(grid: Grid, prices: Prices, machine: int, tables: Tables, ceilings: Floats) -> None:
    """Lowers each job's ceiling to the highest reward that makes no way cheaper. Raising it so far is pure gain."""
    toll, to_go = tables.gain, tables.to_go
    (kinds, cells), runs = toll.shape, grid.runs[machine, 0]
    for end in range(cells):
        for kind in range(kinds):
            length, least = grid.kind_length[machine, kind], _bits(np.inf)
            if length <= min(end, grid.room[machine, grid.kind_unbroken[machine, kind], end]):
                before, after = to_go[end - length], to_go[end, (length if runs > 1 else 0) : runs]
                for run in range(len(after)):
                    least = min(least, _bits(after[run] - before[run]))
            toll[kind, end] = _number(least)
    for job in range(len(ceilings)):
        if grid.length[machine, job]:
            least = _bits(ceilings[job])
            low, high = _cells_cheaper_than(grid, prices, machine, job, ceilings[job])
            terms, row = terms_of(prices, job), toll[grid.kind[machine, job], low:high]
            soonest, latest = grid.soonest[machine, low:high], grid.latest[machine, low:high]
            for cell in range(len(row)):
                least = min(least, _bits(row[cell] + end_cost(terms, soonest[cell], latest[cell])))
            ceilings[job] = _number(least)


@inline
def _bits(number: float) -> np.int64:
    """Numbers from 0 up sort as their bits do, and only a minimum of integers is vectorised."""
    return np.float64(number).view(np.int64)


@inline
def _number(bits: np.int64) -> float:
    return float(np.int64(bits).view(np.float64))
