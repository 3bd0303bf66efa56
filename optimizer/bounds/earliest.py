"""How soon each job can start and end, and how much work must follow it."""

from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.instance import Instance, Station
from dueline.optimizer.bounds.worktime import UNLIMITED, Ints


class Earliest(NamedTuple):
    start: Ints  # for each station and job, in the station's working time
    end: Ints  # for each job, by the clock


def earliest_times(instance: Instance) -> Earliest:
    alone = _from_ready(instance, instance.release)
    if not instance.after:
        return alone
    ready, end, shortest = instance.release.tolist(), alone.end.tolist(), instance.shortest.tolist()
    for job, earlier in instance.after.items():
        ready[job] = max(ready[job], max(end[other] for other in earlier) + instance.lag(job))
        end[job] = max(end[job], ready[job] + shortest[job])
    return _from_ready(instance, np.array(ready))


def tails(instance: Instance) -> Ints:
    """The least time from each job's end to the end of its last successor."""
    tail, shortest = [0] * instance.size, instance.shortest.tolist()
    for job, earlier in reversed(instance.after.items()):
        for other in earlier:
            tail[other] = max(tail[other], instance.lag(job) + shortest[job] + tail[job])
    return np.array(tail)


def _from_ready(instance: Instance, ready: Ints) -> Earliest:
    starts, end = [], np.full(instance.size, UNLIMITED)
    for station in instance.stations:
        starts.append(_starts(station, ready))
        np.minimum(end, station.time.end_of(starts[-1] + station.length), out=end, where=station.length > 0)
    return Earliest(np.array(starts), end)


def _starts(station: Station, ready: Ints) -> Ints:
    """Each job waits until it is ready, for the fixed jobs before it, and for the stops that they and it need."""
    start, fixed = station.time.work_by(ready), station.fixed
    ahead = np.append(0, station.length[fixed].cumsum())
    rank = np.full(len(start), len(fixed))
    rank[fixed] = np.arange(len(fixed))
    waited = np.maximum.accumulate(np.append(0, start[fixed] - ahead[:-1]))[rank]
    if station.wear:
        waited = np.maximum(waited, station.wear.stop_time(ahead[rank] + station.length, rank + 1))
    return np.asarray(np.maximum(start, ahead[rank] + waited))
