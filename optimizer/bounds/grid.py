"""A relaxed problem on a grid of working time, small enough to be searched cell by cell.

Every true schedule maps to one on the grid that costs no more:

- A job that ends beyond the grid is *left out*, at the least that it could cost there.
- With one unit to a cell, and the run since the last stop as a state, the calendar and the stops are exact.
- On a coarser grid positions and lengths are rounded down, which keeps them from overlapping.
- Where the run is not a state, each job is stretched by its share of the stop that follows its run.

Either blurs the grid: a cell then stands for a range of true ends, and a job pays the least in that range.
"""

from fractions import Fraction
from math import floor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dueline.optimizer.bounds.earliest import Earliest
from dueline.optimizer.bounds.instance import Instance, Station
from dueline.optimizer.bounds.quick import stop_cost
from dueline.optimizer.bounds.scales import Scale, count_runs
from dueline.optimizer.bounds.worktime import UNLIMITED, Floats, Ints


class Prices(NamedTuple):
    """For each job: what its end costs, and what leaving it out does."""

    due_from: Floats
    due: Floats
    early: Floats
    late: Floats
    tardy: Floats
    left_out: Floats


class Grid(NamedTuple):
    """The first index of every array is the machine. The last cell stands for all time beyond the grid."""

    soonest: Floats  # [cell] the range of clock times that an end in this cell stands for
    latest: Floats
    finish: Floats  # [cell] what the makespan and untracked stops cost, if the last job ends here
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


def lay_out(instance: Instance, earliest: Earliest, scale: Scale, makespan_cost: float) -> tuple[Grid, Prices]:
    """`makespan_cost` is a bound on that term. The first machine pays it, or more if it ends later."""
    lanes = [_lane(*pair, instance, scale) for pair in zip(instance.stations, earliest.start, strict=True)]
    grid = Grid(*(_stack(parts) for parts in zip(*lanes, strict=True)))
    grid.finish[0, 1:] = instance.makespan * grid.soonest[0, 1:]
    grid.finish[0] = grid.finish[0].clip(makespan_cost) + (0 if scale.tracks_runs else stop_cost(instance))

    beyond = np.where(instance.lengths > 0, grid.soonest[:, -1:], np.inf).min(axis=0)
    too_short = ((instance.lengths > 0) & (grid.length == 0)).any(axis=0)
    grid.length[:, too_short] = 0
    left_out = instance.lateness_cost(np.where(too_short, earliest.end, np.maximum(beyond, earliest.end)))
    due_from, due = instance.due_from.astype(np.float64), instance.due.astype(np.float64)
    return grid, Prices(due_from, due, instance.early, instance.late, instance.tardy, left_out)


def _lane(station: Station, start: Ints, instance: Instance, scale: Scale) -> Grid:
    """One machine's part of the grid."""
    time, tracked = station.time, station.wear if scale.tracks(station) else None
    work = np.arange(scale.cells + 2) * scale.width
    stretched, head_start, slack = _stretch(station) if station.wear and not tracked else (station.length, 0, 0)
    length = stretched // scale.width

    last_work = work + scale.width - 1
    latest = time.end_of(last_work)
    if instance.unit > 1:
        # On the problem's own clock a job can end a tick after a break, which is as good as at the break's end.
        latest = np.where(np.isin(last_work, time.walls), latest, time.end_of(last_work + 1) - 1)

    room, unbroken = np.full((2, len(work)), UNLIMITED), np.zeros_like(length)
    if scale.width == 1 and not slack:
        room = np.array([work - walls[(walls.searchsorted(work) - 1).clip(0)] for walls in (time.walls, time.gaps)])
        unbroken = np.array([not job.may_pause for job in instance.problem.jobs]) & (length > 0)
    kinds, kind = np.unique(2 * length + unbroken, return_inverse=True)
    return Grid(
        soonest=time.end_of((work - slack).clip(0)).astype(np.float64),
        latest=latest.astype(np.float64),
        finish=np.zeros(len(work)),
        room=room,
        length=length,
        first=np.maximum(start, head_start) // scale.width,
        kind=kind,
        kind_length=kinds // 2,
        kind_unbroken=kinds % 2,
        members=kind.argsort(kind="stable"),
        members_from=np.append(0, np.bincount(kind).cumsum()),
        run=np.array([tracked.run // scale.width if tracked else 0]),
        runs=np.array([count_runs(station, scale.width) if tracked else 1]),
        stop_run=tracked.max_run // scale.width if tracked else np.array([0]),
        stop_length=tracked.duration // scale.width if tracked else np.array([0]),
        stop_cost=tracked.cost if tracked else np.array([0.0]),
    )


def _stretch(station: Station) -> tuple[Ints, int, int]:
    """Each length with its share of a stop, the share of the run so far, and the most that a run's shares add up to.

    The shares go by processing time, or by the job where the job limit calls for more stops.
    """
    wear, length = station.wear, station.length
    assert wear
    by_work = min(map(Fraction, wear.duration.tolist(), wear.max_run.tolist()))
    by_job = int(wear.duration[0]) // wear.max_jobs
    if by_job * np.count_nonzero(length) > by_work * int(length.sum()):
        return length + by_job * (length > 0), by_job * wear.count, by_job * wear.max_jobs
    shares = np.array([work * by_work.numerator // by_work.denominator for work in [wear.run, *length.tolist()]])
    return length + shares[1:], int(shares[0]), floor(by_work * wear.longest_run)


def _stack(parts: tuple[NDArray[Any], ...]) -> NDArray[Any]:
    stacked = np.zeros((len(parts), *max(part.shape for part in parts)), parts[0].dtype)
    for row, part in zip(stacked, parts, strict=True):
        row[: len(part)] = part
    return stacked
