"""Bounds that take little more than a sort. Each term of the cost is bounded by itself, and earliness by 0."""

import heapq
from bisect import bisect_left

import numpy as np

from dueline.optimizer.bounds.earliest import Earliest, tails
from dueline.optimizer.bounds.instance import Instance, Station
from dueline.optimizer.bounds.worktime import Flags, Ints


def sum_of_terms(instance: Instance, earliest: Earliest) -> float:
    lateness = 0 if instance.problem.quote_due else _lateness_cost(instance, earliest)
    return lateness + makespan_cost(instance, earliest) + stop_cost(instance)


def stop_cost(instance: Instance) -> float:
    return sum(
        float(station.wear.stop_cost(station.length[own].sum(keepdims=True), int(own.sum()))[0])
        for station, own in _own_jobs(instance)
        if station.wear
    )


def makespan_cost(instance: Instance, earliest: Earliest) -> float:
    """By the critical path, each machine's own load, and the load of all machines together."""
    if not instance.makespan:
        return 0
    tail = tails(instance)
    least = int((earliest.end + tail).max())
    for (station, own), start in zip(_own_jobs(instance), earliest.start, strict=True):
        if own.any():
            least = max(least, _own_load(station, station.length[own], start[own], tail[own]))
    return instance.makespan * max(least, _shared_load(instance, earliest) + int(tail.min()))


def _own_jobs(instance: Instance) -> list[tuple[Station, Flags]]:
    """Each station with the jobs that can run nowhere else."""
    return [(station, instance.has_one_machine & (station.length > 0)) for station in instance.stations]


def _done_by(station: Station, lengths: Ints) -> Ints:
    """The earliest clock times by which the first one, two, ... of these jobs can be done."""
    work, jobs = lengths.cumsum(), np.arange(1, len(lengths) + 1)
    return station.time.end_of(work + station.wear.stop_time(work, jobs) if station.wear else work)


def _own_load(station: Station, length: Ints, start: Ints, tail: Ints) -> int:
    """Any set of jobs takes its first start, its work, and its shortest tail. Tries those that are high in either."""
    least = 0
    for jobs in ((-start).argsort(), (-tail).argsort()):
        ends = station.time.end_of(np.minimum.accumulate(start[jobs]) + length[jobs].cumsum())
        ends = np.maximum(ends, _done_by(station, length[jobs]))
        least = max(least, int((ends + np.minimum.accumulate(tail[jobs])).max()))
    return least


def _shared_load(instance: Instance, earliest: Earliest) -> int:
    """The first clock time by which the machines together have had the time for all the work."""
    work = int(instance.shortest.sum())
    firsts = [
        (station.time, int(start[station.length > 0].min()))
        for station, start in zip(instance.stations, earliest.start, strict=True)
        if station.length.any()
    ]

    def capacity(clock: int) -> int:
        return sum(max(0, int(time.work_by(np.array([clock]))[0]) - first) for time, first in firsts)

    time, first = firsts[0]
    alone = int(time.end_of(np.array([first + work]))[0])
    return bisect_left(range(alone), work, key=capacity) if len(firsts) > 1 else alone


def _lateness_cost(instance: Instance, earliest: Earliest) -> float:
    """Each job's cost if it were alone, or more where a machine's own jobs are in each other's way."""
    tardiness = instance.late * (earliest.end - instance.due).clip(0)
    tardy = instance.tardy * (earliest.end > instance.due)
    total = float(tardiness.sum() + tardy.sum())
    for station, own in _own_jobs(instance):
        if (jobs := own & (instance.late > 0)).any():
            # Nothing beats the shortest jobs first, with the due dates handed out in order.
            delays = _done_by(station, np.sort(station.length[jobs])) - np.sort(instance.due[jobs])
            total += max(0, instance.late[jobs].min() * delays.clip(0).sum(dtype=np.float64) - tardiness[jobs].sum())
        if (jobs := own & (instance.tardy > 0) & (tardy == 0)).any():
            total += np.sort(instance.tardy[jobs])[: _fewest_tardy(station, instance.due, jobs)].sum()
    return float(total)


def _fewest_tardy(station: Station, due: Ints, among: Flags) -> int:
    """Moore and Hodgson's rule, with each due date turned into the most work that can be done by then."""
    jobs = np.flatnonzero(among)[due[among].argsort()]
    room = station.time.work_by(due[jobs])
    if station.wear:
        room = station.wear.most_work(room)
    longest: list[int] = []
    load = 0
    for length, limit in zip(station.length[jobs].tolist(), room.tolist(), strict=True):
        heapq.heappush(longest, -length)
        load += length
        if load > limit:
            load += heapq.heappop(longest)
    return len(jobs) - len(longest)
