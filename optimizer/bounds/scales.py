"""How far the grids reach and how fine they are. These choices affect a bound's strength and speed, never its truth."""

from dataclasses import dataclass

import numpy as np

from dueline.optimizer.bounds.instance import Instance, Station

# Work is counted in rough nanoseconds, from the sizes alone, so that it is the same in every run.
STEP_WORK = 4_000_000
_MOST_WORK = 13_000_000
_MOST_ENTRIES = 4_000_000
_MOST_CELLS = 60_000  # best_first.py packs a cell and a run into 16 bits each
_FEW_JOBS, _FEW_CELLS = 20, 1000
_COARSE, _FINE, _FINEST = 8, 32, 128  # cells to a job of mean length


@dataclass(frozen=True)
class Scale:
    """So many `cells` of `width` units each, and the `work` of one pass over them."""

    cells: int
    width: int
    tracks_runs: bool
    work: int

    def tracks(self, station: Station) -> bool:
        """Whether the grid has this machine's run as a state. A stop must fill a cell for that."""
        return self.tracks_runs and station.wear is not None and bool(station.wear.duration[0] >= self.width)


def count_runs(station: Station, width: int) -> int:
    """The number of values that the run since the last stop can take."""
    wear = station.wear
    return min(wear.longest_run, wear.run + int(station.length.sum())) // width + 1 if wear else 1


def choose_scales(instance: Instance) -> list[Scale]:
    """From cheap to dear. There are none where even a grid too coarse to be of use would be too large."""
    reach, mean = _reach(instance), int(instance.shortest.mean())

    def finest(cells_to_a_job: int, fewest: int, tracks_runs: bool) -> Scale | None:
        width = max(1, mean // cells_to_a_job)
        while not (scale := _scale(instance, reach, width, tracks_runs)) and (width + 1) * fewest <= mean:
            width = max(width + 1, width * 5 // 4)
        return scale

    sharp = _scale(instance, reach, 1, tracks_runs=True)
    has_wear = any(station.wear for station in instance.stations)
    last = sharp or (finest(_FINE, _COARSE, tracks_runs=True) if has_wear else None) or finest(_FINEST, 2, False)
    first = [finest(cells, 2, tracks_runs=False) for cells in (_COARSE, _FINE)]
    return list(dict.fromkeys(scale for scale in [*first, last] if scale and (scale.width > 1 or scale is last)))


def _scale(instance: Instance, reach: int, width: int, tracks_runs: bool) -> Scale | None:
    cells, work = reach // width + 1, 0
    for station in instance.stations:
        kinds, runs = len(np.unique(station.length // width)), count_runs(station, width) if tracks_runs else 1
        if max(cells, runs) > _MOST_CELLS or cells * max(kinds, runs) > _MOST_ENTRIES:
            return None
        work += cells * (20 + int(np.count_nonzero(station.length)) // 3 + kinds * (10 + runs // 3))
    return Scale(cells, width, tracks_runs, work) if work <= _MOST_WORK else None


def _reach(instance: Instance) -> int:
    """The working time by which a good schedule has probably ended."""
    only_counts = not (instance.late.any() or instance.makespan)
    reach = 1.0
    for station in instance.stations:
        if station.length.any():
            last_due = station.time.work_by(instance.due[station.length > 0]).max()
            reach = max(reach, min(_end(station, instance), last_due if only_counts else np.inf))
    return int(reach)


def _end(station: Station, instance: Instance) -> float:
    """Starts each job when it is wanted, with a generous share of the stops, and with its part of the load."""
    jobs, time = np.flatnonzero(station.length), station.time
    length = station.length[jobs].astype(np.float64)
    if wear := station.wear:
        length += wear.duration[-1] * np.maximum(1.2 * length / wear.longest_run, 1 / wear.max_jobs)
    if len(time.walls) > 1:
        length *= 1.5
    if instance.size <= _FEW_JOBS:
        # The search of a small problem keeps more rules, and can afford the room.
        prep = max((family.prep for family in instance.problem.families.values()), default=0) // instance.unit
        slot = time.periods[-1] / time.slots[:-1].sum(dtype=np.float64) if len(time.periods) else 0
        length = 1.5 * np.maximum(length + instance.longest_setup(station), max(prep, slot))
    wanted = np.where(instance.early > 0, instance.due_from, 0)
    start = time.work_by(np.maximum(instance.release, wanted)[jobs])
    latest_first = (-start).argsort()
    load = length / np.count_nonzero(instance.lengths[:, jobs], axis=0)
    end = (start[latest_first] + load[latest_first].cumsum()).max() + length.max()
    # A far-off job must not coarsen the grid for all the others.
    return float(min(end, 10 * length.sum() + _FEW_CELLS))
