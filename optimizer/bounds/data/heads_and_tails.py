"""Heads and tails: how soon each job can start and end, and how much work must follow it."""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.data.instance import Instance, MachineData
from dueline.optimizer.derived import transfer_ticks
from dueline.optimizer.primitives.arrays import Ints
from dueline.optimizer.primitives.working_time import UNLIMITED


class Heads(NamedTuple):
    """Each job's earliest start and end."""

    start: Ints  # for each machine and job, in the machine's working time
    end: Ints  # for each job, by the clock


def compute_heads(instance: Instance) -> Heads:
    """Computes the earliest times that releases, predecessors, fixed jobs and maintenance allow."""
    alone = _from_ready(instance, instance.release)
    if not instance.after:
        return alone
    ready = instance.release.tolist()
    end = alone.end.tolist()
    shortest = instance.shortest.tolist()
    for job, earlier in instance.after.items():
        transfer = instance.problem.jobs[job].transfer
        last_end = max(end[other] for other in earlier)
        first_parts = (
            max(ready[other] + transfer_ticks(transfer, shortest[other]) for other in earlier) if transfer else last_end
        )
        ready[job] = max(ready[job], first_parts + instance.lag(job))
        after_last = last_end + instance.lag(job) + transfer_ticks(transfer, shortest[job])
        end[job] = max(end[job], ready[job] + shortest[job], after_last)
    heads = _from_ready(instance, np.array(ready))
    return Heads(heads.start, np.maximum(heads.end, end))


def tails(instance: Instance) -> Ints:
    """Returns the least time from each job's end to the end of its last successor."""
    tail = [0] * instance.size
    shortest = instance.shortest.tolist()
    for job, earlier in reversed(instance.after.items()):
        last_part = transfer_ticks(instance.problem.jobs[job].transfer, shortest[job])
        for other in earlier:
            tail[other] = max(tail[other], instance.lag(job) + last_part + tail[job])
    return np.array(tail)


def _from_ready(instance: Instance, ready: Ints) -> Heads:
    starts = []
    end = np.full(instance.size, UNLIMITED)
    for machine_data in instance.machines:
        starts.append(_starts(machine_data, ready))
        np.minimum(
            end, machine_data.time.end_of(starts[-1] + machine_data.length), out=end, where=machine_data.length > 0
        )
    return Heads(np.array(starts), end)


def _starts(machine_data: MachineData, ready: Ints) -> Ints:
    """Returns the earliest starts on a machine: after `ready`, the fixed jobs, and the stops that are needed."""
    start = machine_data.time.work_by(ready)
    fixed = machine_data.fixed
    ahead = np.append(0, machine_data.length[fixed].cumsum())
    rank = np.full(len(start), len(fixed))
    rank[fixed] = np.arange(len(fixed))
    waited = np.maximum.accumulate(np.append(0, start[fixed] - ahead[:-1]))[rank]
    if machine_data.usage:
        waited = np.maximum(waited, machine_data.usage.stop_time(ahead[rank] + machine_data.length, rank + 1))
    return np.asarray(np.maximum(start, ahead[rank] + waited))
