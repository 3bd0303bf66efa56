"""The Lagrangian subproblem: a shortest path through one machine's grid, on which a job may run any number of times.

A job costs its own cost less its multiplier. A state is a cell and the run since the last stop. From there the machine
may finish, wait, stop or run a job. Of the jobs of one kind only the least reduced cost matters at each cell, so the
states see a few kinds rather than many jobs.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.lagrangian.time_grid import JobCosts, TimeGrid
from dueline.optimizer.jit import inline, routine
from dueline.optimizer.primitives.arrays import Floats


class PathTables(NamedTuple):
    """The memory of the shortest-path calculation."""

    reduced_cost: Floats  # [kind, cell] the lowest cost less multiplier of a job that ends there, where it is below 0
    to_go: Floats  # [cell, run] the cost of the shortest path from there
    visits: Floats  # [machine, job] how often the shortest paths run each job
    times: Floats  # [job] the sum of the clock times at which they do


def make_tables(grid: TimeGrid) -> PathTables:
    """Allocates the tables for a grid."""
    cells = grid.soonest.shape[1] - 1
    reduced_cost = np.empty((grid.kind_length.shape[1], cells))
    to_go = np.empty((cells, grid.runs.max()))
    return PathTables(reduced_cost, to_go, np.zeros(grid.length.shape), np.zeros(grid.length.shape[1]))


Terms = tuple[float, float, float, float, float]


@inline
def terms_of(costs: JobCosts, job: int) -> Terms:
    """Returns a job's due window and cost rates. Reading them ahead of a loop lets it be vectorised."""
    return costs.due_from[job], costs.due[job], costs.early[job], costs.late[job], costs.tardy[job]


@inline
def end_cost(terms: Terms, soonest: float, latest: float) -> float:
    """Returns the least that a job costs if it ends between two clock times."""
    due_from, due, early, late, tardy = terms
    before = due_from - latest
    after = soonest - due
    return (early * before if before > 0 else 0.0) + (late * after + tardy if after > 0 else 0.0)


@routine
def shortest_path(
    grid: TimeGrid, costs: JobCosts, multipliers: Floats, machine: int, repeat_penalty: float, tables: PathTables
) -> float:
    """Fills the tables for one machine, and returns the shortest path's cost less its multipliers."""
    _fill_reduced_costs(grid, costs, multipliers, machine, tables.reduced_cost)
    _fill_to_go(grid, machine, tables.reduced_cost, tables.to_go)
    _trace_path(grid, costs, multipliers, machine, repeat_penalty, tables)
    return float(tables.to_go[0, grid.run[machine, 0]])


@routine
def _fill_reduced_costs(
    grid: TimeGrid, costs: JobCosts, multipliers: Floats, machine: int, reduced_cost: Floats
) -> None:
    kinds, cells = reduced_cost.shape
    for kind in range(kinds):
        for cell in range(cells):
            reduced_cost[kind, cell] = 0
    for job in range(len(multipliers)):
        length = grid.length[machine, job]
        multiplier = multipliers[job]
        if length == 0 or multiplier <= 0:
            continue
        # Where a job costs more than its multiplier, waiting is as good.
        low, high = _cells_cheaper_than(grid, costs, machine, job, multiplier)
        terms = terms_of(costs, job)
        row = reduced_cost[grid.kind[machine, job], low:high]
        soonest = grid.soonest[machine, low:high]
        latest = grid.latest[machine, low:high]
        for cell in range(len(row)):
            value = end_cost(terms, soonest[cell], latest[cell]) - multiplier
            row[cell] = value if value < row[cell] else row[cell]
    for kind in range(kinds):
        row = reduced_cost[kind]
        room = grid.room[machine, grid.kind_unbroken[machine, kind]]
        length = grid.kind_length[machine, kind]
        for cell in range(cells):
            row[cell] = row[cell] if room[cell] >= length else 0.0


@routine
def _cells_cheaper_than(grid: TimeGrid, costs: JobCosts, machine: int, job: int, limit: float) -> tuple[int, int]:
    """Returns a range of cells that holds all those where the job can end for less than `limit`."""
    due_from, due, early, late, tardy = terms_of(costs, job)
    low = grid.first[machine, job] + grid.length[machine, job]
    high = grid.soonest.shape[1] - 1
    if early > 0:
        low = max(low, _count_up_to(grid.latest[machine], due_from - limit / early - 1))
    if late > 0 or tardy >= limit:
        high = min(high, _count_up_to(grid.soonest[machine], due + (0 if tardy >= limit else limit / late + 1)))
    return low, high


@inline
def _count_up_to(ascending: Floats, limit: float) -> int:
    low = 0
    high = len(ascending)
    while low < high:
        middle = (low + high) // 2
        if ascending[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@routine
def _fill_to_go(grid: TimeGrid, machine: int, reduced_cost: Floats, to_go: Floats) -> None:
    (kinds, cells) = reduced_cost.shape
    runs = grid.runs[machine, 0]
    lengths = grid.kind_length[machine]
    for cell in range(cells - 1, -1, -1):
        row = to_go[cell]
        finish = grid.finish[machine, cell]
        for run in range(runs):
            row[run] = finish if cell + 1 == cells else min(finish, to_go[cell + 1, run])
        if runs == 1:
            best = row[0]
            for kind in range(kinds):
                end = cell + lengths[kind]
                if cell < end < cells:
                    best = min(best, reduced_cost[kind, end] + to_go[end, 0])
            row[0] = best
            continue
        for kind in range(kinds):
            end = cell + lengths[kind]
            if cell < end < cells and reduced_cost[kind, end] < 0:
                value = reduced_cost[kind, end]
                onward = to_go[end, lengths[kind] : runs]
                for run in range(len(onward)):
                    row[run] = value + onward[run] if value + onward[run] < row[run] else row[run]
        for mode in range(grid.stop_length.shape[1]):
            end = cell + grid.stop_length[machine, mode]
            if cell < end < cells and grid.room[machine, 0, end] >= end - cell:
                value = grid.stop_cost[machine, mode] + to_go[end, 0]
                for run in range(min(runs, grid.stop_run[machine, mode] + 1)):
                    row[run] = value if value < row[run] else row[run]


@routine
def _trace_path(
    grid: TimeGrid, costs: JobCosts, multipliers: Floats, machine: int, repeat_penalty: float, tables: PathTables
) -> None:
    """Walks the shortest path, and counts its jobs."""
    reduced_cost = tables.reduced_cost
    to_go = tables.to_go
    (kinds, cells) = reduced_cost.shape
    runs = grid.runs[machine, 0]
    for job in range(len(multipliers)):
        tables.visits[machine, job] = 0
    cell = 0
    run = grid.run[machine, 0]
    while to_go[cell, run] < grid.finish[machine, cell]:
        value = to_go[cell, run]
        following = cell + 1
        next_run = run
        if to_go[following, run] > value:
            for mode in range(grid.stop_length.shape[1]):
                end = cell + grid.stop_length[machine, mode]
                fits = cell < end < cells and run <= grid.stop_run[machine, mode]
                if fits and grid.stop_cost[machine, mode] + to_go[end, 0] == value:
                    following = end
                    next_run = 0
            for kind in range(kinds):
                end = cell + grid.kind_length[machine, kind]
                new_run = run + end - cell if runs > 1 else 0
                if cell < end < cells and new_run < runs and reduced_cost[kind, end] + to_go[end, new_run] == value:
                    job = _best_job_of_kind(
                        grid, costs, multipliers, machine, kind, end, repeat_penalty, tables.visits[machine]
                    )
                    tables.visits[machine, job] += 1
                    tables.times[job] += grid.soonest[machine, end]
                    following = end
                    next_run = new_run
                    break
        cell = following
        run = next_run


@routine
def _best_job_of_kind(
    grid: TimeGrid,
    costs: JobCosts,
    multipliers: Floats,
    machine: int,
    kind: int,
    end: int,
    repeat_penalty: float,
    visits: Floats,
) -> int:
    """Returns the best job of a kind to end here, if each of its visits so far counts against it. This only steers."""
    best = 0
    least = np.inf
    for member in range(grid.members_from[machine, kind], grid.members_from[machine, kind + 1]):
        job = grid.members[machine, member]
        length = grid.length[machine, job]
        if length > 0 and grid.first[machine, job] + length <= end:
            value = (
                end_cost(terms_of(costs, job), grid.soonest[machine, end], grid.latest[machine, end]) - multipliers[job]
            )
            value += repeat_penalty * visits[job]
            if value < least:
                best = job
                least = value
    return best


@routine
def lift(grid: TimeGrid, costs: JobCosts, machine: int, tables: PathTables, ceilings: Floats) -> None:
    """Lowers each job's ceiling to the highest multiplier that shortens no path. Raising it so far is pure gain."""
    detour_cost = tables.reduced_cost
    to_go = tables.to_go
    (kinds, cells) = detour_cost.shape
    runs = grid.runs[machine, 0]
    for end in range(cells):
        for kind in range(kinds):
            length = grid.kind_length[machine, kind]
            least = _bits(np.inf)
            if length <= min(end, grid.room[machine, grid.kind_unbroken[machine, kind], end]):
                before = to_go[end - length]
                after = to_go[end, (length if runs > 1 else 0) : runs]
                for run in range(len(after)):
                    least = min(least, _bits(after[run] - before[run]))
            detour_cost[kind, end] = _number(least)
    for job in range(len(ceilings)):
        if grid.length[machine, job]:
            least = _bits(ceilings[job])
            low, high = _cells_cheaper_than(grid, costs, machine, job, ceilings[job])
            terms = terms_of(costs, job)
            row = detour_cost[grid.kind[machine, job], low:high]
            soonest = grid.soonest[machine, low:high]
            latest = grid.latest[machine, low:high]
            for cell in range(len(row)):
                least = min(least, _bits(row[cell] + end_cost(terms, soonest[cell], latest[cell])))
            ceilings[job] = _number(least)


@inline
def _bits(number: float) -> np.int64:
    """Returns a number's bits. From 0 up they sort as numbers do, and only a minimum of integers is vectorised."""
    return np.float64(number).view(np.int64)


@inline
def _number(bits: np.int64) -> float:
    return float(np.int64(bits).view(np.float64))
