"""The constraints that A* keeps beyond those of the time grid, as tables. A set of jobs is a bit mask.

Of all the rules of a single machine, only resources and `lag` are missing. The grid knows a lag as an earliest start.
"""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.data.instance import Instance
from dueline.optimizer.bounds.exact.setup_states import SetupStateTable, tabulate
from dueline.optimizer.bounds.lagrangian.resolution import GridResolution
from dueline.optimizer.bounds.lagrangian.time_grid import TimeGrid
from dueline.optimizer.primitives.arrays import Flags, Ints
from dueline.optimizer.primitives.working_time import UNLIMITED

MAX_JOBS = 62  # so that a set of them fits one signed word


class SideConstraints(NamedTuple):
    """Precedences, job limits and setups of one machine, by job or by grid cell."""

    before: Ints  # [job] the jobs that must be done first
    expired: Ints  # [cell] the jobs that are omitted unless they are done by now
    wait_to: Ints  # [cell] the next cell that is worth waiting for
    period: Ints  # [cell] the count of jobs starts again where this changes
    slots: Ints  # [cell] the limit on that count
    counted: int  # so far
    changeovers: SetupStateTable  # in cells
    prepared: int  # so far
    most_prep: int
    setup_cost: float  # for each cell of a setup


def build_constraints(instance: Instance, grid: TimeGrid, resolution: GridResolution) -> SideConstraints:
    """Builds the side constraints of a single machine's grid."""
    machine_data = instance.machines[0]
    setup, prep, following = tabulate(instance.problem, machine_data.machine.setups)
    setup //= instance.unit * resolution.width
    # Rounding and the stops' shares blur the time that there is for preparation.
    is_exact = resolution.width == 1 and (resolution.tracks_runs or not machine_data.usage)
    prep = (prep // instance.unit).clip(-1, resolution.cells if is_exact and not instance.problem.quote_due else 0)
    # A job that is missing from the grid might have been a short cut between two families.
    has_changeovers = (setup.any() or prep.max() > 0) and grid.length.all()
    if not has_changeovers:
        setup, prep, following = (np.zeros_like(setup) for _ in range(3))
    most_prep = max(0, int(prep.max()))
    before = _before(instance)
    # A job whose cost stops growing once it is late can then go last, if it holds up no other and costs nothing there.
    can_expire = (instance.late == 0) & (before.sum(axis=0) == 0)
    can_expire &= not (has_changeovers or instance.makespan or grid.stop_cost.any())
    if is_exact:
        before |= _dominance_precedences(instance, grid, following[0], before, can_expire)
    return SideConstraints(
        _masks(before),
        _expired(instance, grid, resolution, can_expire),
        _wait_to(instance, grid, resolution),
        *_job_limits(instance, resolution),
        SetupStateTable(setup, prep, following),
        min(most_prep, machine_data.machine.setups.prep_so_far // instance.unit),
        most_prep,
        float(machine_data.machine.setups.cost * instance.unit * resolution.width),
    )


def _masks(sets: Flags) -> Ints:
    masks: Ints = sets @ (1 << np.arange(sets.shape[1]))
    return masks


def _before(instance: Instance) -> Flags:
    before = np.zeros((instance.size, instance.size), np.bool_)
    fixed = instance.machines[0].fixed
    before[:, fixed] = True
    before[np.ix_(fixed, fixed)] = np.tri(len(fixed), k=-1)
    for job, earlier in instance.after.items():
        before[job, earlier] = True
    return before


def _dominance_precedences(instance: Instance, grid: TimeGrid, family: Ints, before: Flags, can_expire: Flags) -> Flags:
    """Returns for each job those that dominate it: they could take its place, and are in every way more urgent.

    Putting the dominating job first never costs more. A tardy penalty breaks this, unless the late job expires.
    """
    shape = np.array([grid.kind[0], family])
    ease = np.array([grid.first[0], instance.due_from, instance.due, instance.early, -instance.late, -instance.tardy])
    free = before.sum(axis=0) + before.sum(axis=1) == 0
    dominates = (shape[:, :, None] == shape[:, None]).all(axis=0) & np.outer(free, free)
    dominates &= (ease[:, :, None] >= ease[:, None]).all(axis=0) & (can_expire | (instance.tardy == 0))
    # Of two equal jobs, the one that is listed first goes first.
    return np.asarray(dominates & ~np.triu(dominates.T))


def _expired(instance: Instance, grid: TimeGrid, resolution: GridResolution, can_expire: Flags) -> Ints:
    """Returns the jobs expired by each cell: when they can no longer be on time, or else at the end of the grid."""
    on_time = grid.soonest[0].searchsorted(instance.due, "right") - grid.length[0]
    cell = np.where(can_expire, on_time.clip(0, resolution.cells), resolution.cells)
    expired = np.zeros(resolution.cells + 1, np.int64)
    np.add.at(expired, cell * (grid.length[0] > 0), 1 << np.arange(instance.size))
    return expired.cumsum()


def _wait_to(instance: Instance, grid: TimeGrid, resolution: GridResolution) -> Ints:
    """Returns each cell's next one worth waiting for. Once nothing can be early, that is a release or a gap's end."""
    worth = grid.latest[0, :-2] < instance.due_from.max(where=instance.early > 0, initial=0)
    worth |= grid.room[0, 1, 2:] == 1
    cells = np.unique(
        np.concatenate([np.flatnonzero(worth) + 1, grid.first[0].clip(0, resolution.cells), [resolution.cells]])
    )
    return cells.take(cells.searchsorted(np.arange(resolution.cells + 1), "right"), mode="clip")


def _job_limits(instance: Instance, resolution: GridResolution) -> tuple[Ints, Ints, int]:
    time = instance.machines[0].time
    usage = instance.machines[0].usage
    period = np.zeros(resolution.cells + 1, np.int64)
    slots = np.full(resolution.cells + 1, UNLIMITED)
    if usage and resolution.tracks(instance.machines[0]) and usage.count + instance.size > usage.max_jobs:
        # Only the room that is left matters, and a smaller limit keeps the count small.
        limit = min(usage.max_jobs, instance.size)
        return period, slots.clip(0, limit), limit - (usage.max_jobs - usage.count)
    if resolution.width == 1 and instance.machines[0].slots.min() < instance.size:
        period = time.periods.searchsorted(np.arange(resolution.cells + 1), "right")
        slots = instance.machines[0].slots[period]
    return period, slots, 0
