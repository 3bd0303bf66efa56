"""The time-indexed relaxation: a grid of working time, small enough to be searched cell by cell.

Every true schedule maps to one on the grid that costs no more:

- A job that ends beyond the grid is *omitted*, at the least that it could cost there.
- With one unit to a cell, and the run since the last stop as a state, the calendar and the stops are exact.
- On a coarser grid positions and lengths are rounded down, which keeps them from overlapping.
- Where the run is not a state, each job is lengthened by its share of the stop that follows its run.

In the last two cases a cell stands for a range of true ends, and a job pays the least in that range.
"""

from fractions import Fraction
from math import floor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueline.optimizer.bounds.data.heads_and_tails import Heads
from dueline.optimizer.bounds.data.instance import Instance, MachineData
from dueline.optimizer.bounds.lagrangian.resolution import GridResolution, count_runs
from dueline.optimizer.bounds.quick import stop_cost
from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.primitives.working_time import UNLIMITED


class JobCosts(NamedTuple):
    """Each job's due window and cost rates, and what omitting it costs."""

    due_from: Floats
    due: Floats
    early: Floats
    late: Floats
    tardy: Floats
    omission_cost: Floats


class TimeGrid(NamedTuple):
    """The time grid of all machines, which are every array's first index. The last cell stands for all later time."""

    soonest: Floats  # [cell] the range of clock times that an end in this cell stands for
    latest: Floats
    finish: Floats  # [cell] what the makespan, untracked stops and machines cost, if the last job ends here
    room: Ints  # [may not pause, cell] the longest block that can end here
    length: Ints  # [job] in cells; 0 if the job is not placed on this machine
    first: Ints  # [job] the first cell at which it may start
    kind: Ints  # [job] jobs of a kind differ only in their costs and `first`
    kind_length: Ints  # [kind] padded with 0
    kind_unbroken: Ints  # [kind] 1 if it may not pause
    members: Ints  # the jobs, sorted by kind
    members_from: Ints  # [kind] where it begins among them
    run: Ints  # [0] the run so far
    runs: Ints  # [0] how many values the run can take; 1 if it is not tracked
    stop_run: Ints  # [mode] the longest run that it serves
    stop_length: Ints  # [mode] padded with 0
    stop_cost: Floats


def build_grid(
    instance: Instance, heads: Heads, resolution: GridResolution, makespan_cost: float
) -> tuple[TimeGrid, JobCosts]:
    """Builds the time grid and the jobs' costs at one resolution.

    `makespan_cost` is a bound on that term. The first machine pays it, or more if it ends later.
    """
    machine_grids = [
        _machine_grid(*pair, instance, resolution) for pair in zip(instance.machines, heads.start, strict=True)
    ]
    grid = TimeGrid(*(_stack(parts) for parts in zip(*machine_grids, strict=True)))
    grid.finish[0, 1:] = instance.makespan * grid.soonest[0, 1:]
    grid.finish[0] = grid.finish[0].clip(makespan_cost) + (0 if resolution.tracks_runs else stop_cost(instance))
    grid.finish[0] += instance.least_machine_cost

    beyond = np.where(instance.lengths > 0, grid.soonest[:, -1:], np.inf).min(axis=0)
    too_short = ((instance.lengths > 0) & (grid.length == 0)).any(axis=0)
    grid.length[:, too_short] = 0
    omission_cost = instance.lateness_cost(np.where(too_short, heads.end, np.maximum(beyond, heads.end)))
    due_from = instance.due_from.astype(np.float64)
    due = instance.due.astype(np.float64)
    return grid, JobCosts(due_from, due, instance.early, instance.late, instance.tardy, omission_cost)


def _machine_grid(machine_data: MachineData, start: Ints, instance: Instance, resolution: GridResolution) -> TimeGrid:
    """Builds one machine's part of the grid."""
    time = machine_data.time
    tracked = machine_data.usage if resolution.tracks(machine_data) else None
    work = np.arange(resolution.cells + 2) * resolution.width
    lengthened, head_start, slack = (
        _with_stop_shares(machine_data) if machine_data.usage and not tracked else (machine_data.length, 0, 0)
    )
    length = lengthened // resolution.width

    last_work = work + resolution.width - 1
    latest = time.end_of(last_work)
    if instance.unit > 1:
        # On the problem's own clock a job can end a tick after a break, which is as good as at the break's end.
        latest = np.where(np.isin(last_work, time.barriers), latest, time.end_of(last_work + 1) - 1)

    room = np.full((2, len(work)), UNLIMITED)
    unbroken = np.zeros_like(length)
    if resolution.width == 1 and not slack:
        room = np.array(
            [work - barriers[(barriers.searchsorted(work) - 1).clip(0)] for barriers in (time.barriers, time.gaps)]
        )
        unbroken = np.array([not job.may_pause for job in instance.problem.jobs]) & (length > 0)
    kinds, kind = np.unique(2 * length + unbroken, return_inverse=True)
    return TimeGrid(
        soonest=time.end_of((work - slack).clip(0)).astype(np.float64),
        latest=latest.astype(np.float64),
        finish=np.zeros(len(work)),
        room=room,
        length=length,
        first=np.maximum(start, head_start) // resolution.width,
        kind=kind,
        kind_length=kinds // 2,
        kind_unbroken=kinds % 2,
        members=kind.argsort(kind="stable"),
        members_from=np.append(0, np.bincount(kind).cumsum()),
        run=np.array([tracked.run // resolution.width if tracked else 0]),
        runs=np.array([count_runs(machine_data, resolution.width) if tracked else 1]),
        stop_run=tracked.max_run // resolution.width if tracked else np.array([0]),
        stop_length=tracked.duration // resolution.width if tracked else np.array([0]),
        stop_cost=tracked.cost if tracked else np.array([0.0]),
    )


def _with_stop_shares(machine_data: MachineData) -> tuple[Ints, int, int]:
    """Returns the lengths with their shares of a stop, the share of the run so far, and a run's largest share.

    The shares go by processing time, or by the job where the job limit calls for more stops.
    """
    usage = machine_data.usage
    length = machine_data.length
    assert usage
    by_work = min(map(Fraction, usage.duration.tolist(), usage.max_run.tolist()))
    by_job = int(usage.duration[0]) // usage.max_jobs
    if by_job * np.count_nonzero(length) > by_work * int(length.sum()):
        return length + by_job * (length > 0), by_job * usage.count, by_job * usage.max_jobs
    shares = np.array([work * by_work.numerator // by_work.denominator for work in [usage.run, *length.tolist()]])
    return length + shares[1:], int(shares[0]), floor(by_work * usage.longest_run)


def _stack(parts: tuple[NDArray[Any], ...]) -> NDArray[Any]:
    stacked = np.zeros((len(parts), *max(part.shape for part in parts)), parts[0].dtype)
    for row, part in zip(stacked, parts, strict=True):
        row[: len(part)] = part
    return stacked
