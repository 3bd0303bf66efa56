"""The rules that the search of one machine keeps beyond those of the grid, as tables. A set of jobs is a bit mask.

Of all the rules of a single machine, only `lag` is missing: the grid knows it merely as a job's earliest start.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.changeovers import Changeovers, tabulate
from dueline.optimizer.bounds.grid import Grid
from dueline.optimizer.bounds.instance import Instance
from dueline.optimizer.bounds.scales import Scale
from dueline.optimizer.bounds.worktime import UNLIMITED, Flags, Ints

MOST_JOBS = 62  # so that a set of them fits one signed word


class Rules(NamedTuple):
    before: Ints  # [job] the jobs that must be done first
    lapsed: Ints  # [cell] the jobs that are left out unless they are done by now
    wait_to: Ints  # [cell] the next cell that is worth waiting for
    period: Ints  # [cell] the count of jobs starts again where this changes
    slots: Ints  # [cell] the limit on that count
    counted: int  # so far
    changeovers: Changeovers  # in cells
    prepared: int  # so far
    most_prep: int


def make_rules(instance: Instance, grid: Grid, scale: Scale) -> Rules:
    station = instance.stations[0]
    setup, prep, following = tabulate(instance.problem, station.machine.setups)
    setup //= instance.unit * scale.width
    # Rounding and stretching blur the time that there is for preparation.
    is_sharp = scale.width == 1 and (scale.tracks_runs or not station.wear)
    prep = (prep // instance.unit).clip(-1, scale.cells if is_sharp and not instance.problem.quote_due else 0)
    # A job that is missing from the grid might have been a short cut between two families.
    has_changeovers = (setup.any() or prep.max() > 0) and grid.length.all()
    if not has_changeovers:
        setup, prep, following = (np.zeros_like(setup) for _ in range(3))
    most_prep = max(0, int(prep.max()))
    before = _before(instance)
    # A job whose cost stops growing once it is late can then go last, if it holds up no other and costs nothing there.
    can_lapse = (instance.late == 0) & (before.sum(axis=0) == 0)
    can_lapse &= not (has_changeovers or instance.makespan or grid.stop_cost.any())
    if is_sharp:
        before |= _more_urgent_twins(instance, grid, following[0], before, can_lapse)
    return Rules(
        _masks(before),
        _lapsed(instance, grid, scale, can_lapse),
        _wait_to(instance, grid, scale),
        *_job_limits(instance, scale),
        Changeovers(setup, prep, following),
        min(most_prep, station.machine.setups.prep_so_far // instance.unit),
        most_prep,
    )


def _masks(sets: Flags) -> Ints:
    masks: Ints = sets @ (1 << np.arange(sets.shape[1]))
    return masks


def _before(instance: Instance) -> Flags:
    before = np.zeros((instance.size, instance.size), np.bool_)
    fixed = instance.stations[0].fixed
    before[:, fixed] = True
    before[np.ix_(fixed, fixed)] = np.tri(len(fixed), k=-1)
    for job, earlier in instance.after.items():
        before[job, earlier] = True
    return before


def _more_urgent_twins(instance: Instance, grid: Grid, family: Ints, before: Flags, can_lapse: Flags) -> Flags:
    """For each job, those that could take its place in any schedule and are in every way more urgent.

    Swapping such a pair into order never costs more. A tardy penalty upsets this, unless the late job lapses.
    """
    shape = np.array([grid.kind[0], family])
    ease = np.array([grid.first[0], instance.due_from, instance.due, instance.early, -instance.late, -instance.tardy])
    free = before.sum(axis=0) + before.sum(axis=1) == 0
    twins = (shape[:, :, None] == shape[:, None]).all(axis=0) & np.outer(free, free)
    twins &= (ease[:, :, None] >= ease[:, None]).all(axis=0) & (can_lapse | (instance.tardy == 0))
    # Of two equal jobs, the one that is listed first goes first.
    return np.asarray(twins & ~np.triu(twins.T))


def _lapsed(instance: Instance, grid: Grid, scale: Scale, can_lapse: Flags) -> Ints:
    """A job lapses when it can no longer be on time, or else at the end of the grid."""
    on_time = grid.soonest[0].searchsorted(instance.due, "right") - grid.length[0]
    cell = np.where(can_lapse, on_time.clip(0, scale.cells), scale.cells)
    lapsed = np.zeros(scale.cells + 1, np.int64)
    np.add.at(lapsed, cell * (grid.length[0] > 0), 1 << np.arange(instance.size))
    return lapsed.cumsum()


def _wait_to(instance: Instance, grid: Grid, scale: Scale) -> Ints:
    """Once nothing can be early, the machine waits only for a release or the end of a gap."""
    worth = grid.latest[0, :-2] < instance.due_from.max(where=instance.early > 0, initial=0)
    worth |= grid.room[0, 1, 2:] == 1
    cells = np.unique(np.concatenate([np.flatnonzero(worth) + 1, grid.first[0].clip(0, scale.cells), [scale.cells]]))
    return cells.take(cells.searchsorted(np.arange(scale.cells + 1), "right"), mode="clip")


def _job_limits(instance: Instance, scale: Scale) -> tuple[Ints, Ints, int]:
    time, wear = instance.stations[0].time, instance.stations[0].wear
    period, slots = np.zeros(scale.cells + 1, np.int64), np.full(scale.cells + 1, UNLIMITED)
    if wear and scale.tracks(instance.stations[0]) and wear.count + instance.size > wear.max_jobs:
        # Only the room that is left matters, and a smaller limit keeps the count small.
        limit = min(wear.max_jobs, instance.size)
        return period, slots.clip(0, limit), limit - (wear.max_jobs - wear.count)
    if scale.width == 1 and time.slots.min() < instance.size:
        period = time.periods.searchsorted(np.arange(scale.cells + 1), "right")
        slots = time.slots[period]
    return period, slots, 0
