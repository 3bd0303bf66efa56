"""Chooses how far the time grids reach and how fine they are. This affects a bound's strength, never its truth."""

from dataclasses import dataclass

import numpy as np

from dueline.optimizer.bounds.data.instance import Instance, MachineData

# Work is counted in rough nanoseconds, from the sizes alone, so that it is the same in every run.
STEP_WORK = 4_000_000
_MAX_WORK = 13_000_000
_MAX_ENTRIES = 4_000_000
_MAX_CELLS = 60_000  # a_star.py packs a cell and a run into 16 bits each
_FEW_JOBS = 20
_FEW_CELLS = 1000
# Cells to a job of mean length.
_COARSE = 8
_FINE = 32
_FINEST = 128


@dataclass(frozen=True)
class GridResolution:
    """A grid's size: so many `cells` of `width` units each, and the `work` of one pass over them."""

    cells: int
    width: int
    tracks_runs: bool
    work: int

    def tracks(self, machine_data: MachineData) -> bool:
        """Tells whether the grid has this machine's run as a state. A stop must fill a cell for that."""
        return (
            self.tracks_runs and machine_data.usage is not None and bool(machine_data.usage.duration[0] >= self.width)
        )


def count_runs(machine_data: MachineData, width: int) -> int:
    """Returns the number of values that the run since the last stop can take."""
    usage = machine_data.usage
    return min(usage.longest_run, usage.run + int(machine_data.length.sum())) // width + 1 if usage else 1


def choose_resolutions(instance: Instance) -> list[GridResolution]:
    """Lists the grids to try, cheapest first. There are none where even the coarsest useful one is too large."""
    reach = _reach(instance)
    mean = int(instance.shortest.mean())

    def finest(cells_to_a_job: int, fewest: int, tracks_runs: bool) -> GridResolution | None:
        width = max(1, mean // cells_to_a_job)
        while not (resolution := _resolution(instance, reach, width, tracks_runs)) and (width + 1) * fewest <= mean:
            width = max(width + 1, width * 5 // 4)
        return resolution

    exact = _resolution(instance, reach, 1, tracks_runs=True)
    has_usage = any(machine_data.usage for machine_data in instance.machines)
    last = exact or (finest(_FINE, _COARSE, tracks_runs=True) if has_usage else None) or finest(_FINEST, 2, False)
    first = [finest(cells, 2, tracks_runs=False) for cells in (_COARSE, _FINE)]
    return list(
        dict.fromkeys(
            resolution for resolution in [*first, last] if resolution and (resolution.width > 1 or resolution is last)
        )
    )


def _resolution(instance: Instance, reach: int, width: int, tracks_runs: bool) -> GridResolution | None:
    cells = reach // width + 1
    work = 0
    for machine_data in instance.machines:
        kinds = len(np.unique(machine_data.length // width))
        runs = count_runs(machine_data, width) if tracks_runs else 1
        if max(cells, runs) > _MAX_CELLS or cells * max(kinds, runs) > _MAX_ENTRIES:
            return None
        work += cells * (20 + int(np.count_nonzero(machine_data.length)) // 3 + kinds * (10 + runs // 3))
    return GridResolution(cells, width, tracks_runs, work) if work <= _MAX_WORK else None


def _reach(instance: Instance) -> int:
    """Returns the working time by which a good schedule has probably ended."""
    only_counts = not (instance.late.any() or instance.makespan)
    reach = 1.0
    for machine_data in instance.machines:
        if machine_data.length.any():
            last_due = machine_data.time.work_by(instance.due[machine_data.length > 0]).max()
            reach = max(reach, min(_end(machine_data, instance), last_due if only_counts else np.inf))
    return int(reach)


def _end(machine_data: MachineData, instance: Instance) -> float:
    """Estimates a machine's last end, with each job's wanted start, its part of the load and generous stops."""
    jobs = np.flatnonzero(machine_data.length)
    time = machine_data.time
    length = machine_data.length[jobs].astype(np.float64)
    if usage := machine_data.usage:
        length += usage.duration[-1] * np.maximum(1.2 * length / usage.longest_run, 1 / usage.max_jobs)
    if len(time.barriers) > 1:
        length *= 1.5
    if instance.size <= _FEW_JOBS:
        # The search of a small problem keeps more rules, and can afford the room.
        prep = max((family.prep for family in instance.problem.families.values()), default=0) // instance.unit
        slot = time.periods[-1] / machine_data.slots[:-1].sum(dtype=np.float64) if len(time.periods) else 0
        length = 1.5 * np.maximum(length + instance.longest_setup(machine_data), max(prep, slot))
    wanted = np.where(instance.early > 0, instance.due_from, 0)
    start = time.work_by(np.maximum(instance.release, wanted)[jobs])
    latest_first = (-start).argsort()
    load = length / np.count_nonzero(instance.lengths[:, jobs], axis=0)
    end = (start[latest_first] + load[latest_first].cumsum()).max() + length.max()
    # A far-off job must not coarsen the grid for all the others.
    return float(min(end, 10 * length.sum() + _FEW_CELLS))
