"""Bounds that take little more than a sort. Each term of the cost is bounded by itself, and earliness by 0."""

import heapq
from bisect import bisect_left

import numpy as np

from dueline.optimizer.bounds.data.heads_and_tails import Heads, tails
from dueline.optimizer.bounds.data.instance import Instance, MachineData
from dueline.optimizer.bounds.energy import energy_bound
from dueline.optimizer.primitives.arrays import Flags, Ints


def sum_of_terms(instance: Instance, heads: Heads) -> float:
    """Returns the sum of the bounds on lateness, makespan, maintenance and machine costs."""
    lateness = 0 if instance.problem.quote_due else _lateness_cost(instance, heads)
    return lateness + makespan_cost(instance, heads) + stop_cost(instance) + instance.least_machine_cost


def stop_cost(instance: Instance) -> float:
    """Bounds the cost of the maintenance stops that each machine's own jobs need."""
    return sum(
        float(machine_data.usage.stop_cost(machine_data.length[own].sum(keepdims=True), int(own.sum()))[0])
        for machine_data, own in _own_jobs(instance)
        if machine_data.usage
    )


def makespan_cost(instance: Instance, heads: Heads) -> float:
    """Bounds the makespan's cost by the critical path, and by the load of each machine, all, and each resource."""
    if not instance.makespan:
        return 0
    tail = tails(instance)
    least = max(int((heads.end + tail).max()), energy_bound(instance, heads, tail))
    for (machine_data, own), start in zip(_own_jobs(instance), heads.start, strict=True):
        if own.any():
            least = max(least, _own_load(machine_data, machine_data.length[own], start[own], tail[own]))
    return instance.makespan * max(least, _shared_load(instance, heads) + int(tail.min()))


def _own_jobs(instance: Instance) -> list[tuple[MachineData, Flags]]:
    """Pairs each machine with the jobs that can run nowhere else."""
    return [(machine_data, instance.has_one_machine & (machine_data.length > 0)) for machine_data in instance.machines]


def _done_by(machine_data: MachineData, lengths: Ints) -> Ints:
    """Returns the earliest clock times by which the first one, two, ... of these jobs can be done."""
    work = lengths.cumsum()
    jobs = np.arange(1, len(lengths) + 1)
    return machine_data.time.end_of(work + machine_data.usage.stop_time(work, jobs) if machine_data.usage else work)


def _own_load(machine_data: MachineData, length: Ints, start: Ints, tail: Ints) -> int:
    """Bounds the makespan by a set of jobs' least head, their work and their least tail, for sets high in either."""
    least = 0
    for jobs in ((-start).argsort(), (-tail).argsort()):
        ends = machine_data.time.end_of(np.minimum.accumulate(start[jobs]) + length[jobs].cumsum())
        ends = np.maximum(ends, _done_by(machine_data, length[jobs]))
        least = max(least, int((ends + np.minimum.accumulate(tail[jobs])).max()))
    return least


def _shared_load(instance: Instance, heads: Heads) -> int:
    """Returns the first clock time by which the machines together have had the time for all the work."""
    work = int(instance.shortest.sum())
    firsts = [
        (machine_data.time, int(start[machine_data.length > 0].min()))
        for machine_data, start in zip(instance.machines, heads.start, strict=True)
        if machine_data.length.any()
    ]

    def capacity(clock: int) -> int:
        return sum(max(0, int(time.work_by(np.array([clock]))[0]) - first) for time, first in firsts)

    time, first = firsts[0]
    alone = int(time.end_of(np.array([first + work]))[0])
    return bisect_left(range(alone), work, key=capacity) if len(firsts) > 1 else alone


def _lateness_cost(instance: Instance, heads: Heads) -> float:
    """Returns each job's cost if it were alone, or more where a machine's own jobs are in each other's way."""
    tardiness = instance.late * (heads.end - instance.due).clip(0)
    tardy = instance.tardy * (heads.end > instance.due)
    total = float(tardiness.sum() + tardy.sum())
    for machine_data, own in _own_jobs(instance):
        if (jobs := own & (instance.late > 0)).any():
            # Nothing beats the shortest jobs first, with the due dates handed out in order.
            delays = _done_by(machine_data, np.sort(machine_data.length[jobs])) - np.sort(instance.due[jobs])
            total += max(0, instance.late[jobs].min() * delays.clip(0).sum(dtype=np.float64) - tardiness[jobs].sum())
        if (jobs := own & (instance.tardy > 0) & (tardy == 0)).any():
            total += np.sort(instance.tardy[jobs])[: _fewest_tardy(machine_data, instance.due, jobs)].sum()
    return float(total)


def _fewest_tardy(machine_data: MachineData, due: Ints, among: Flags) -> int:
    """Applies Moore and Hodgson's rule, with each due date turned into the most work that can be done by then."""
    jobs = np.flatnonzero(among)[due[among].argsort()]
    room = machine_data.time.work_by(due[jobs])
    if machine_data.usage:
        room = machine_data.usage.most_work(room)
    longest: list[int] = []
    load = 0
    for length, limit in zip(machine_data.length[jobs].tolist(), room.tolist(), strict=True):
        heapq.heappush(longest, -length)
        load += length
        if load > limit:
            load += heapq.heappop(longest)
    return len(jobs) - len(longest)
