"""Estimates the capacity that a machine must reserve for orders that have yet to arrive.

Each machine learns how much work reaches it at how much notice. What that work leaves over is the known jobs' *net*
time, which runs more slowly than the machine's *gross* working time.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dueline.db.records.plans import Arrivals
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.machine_status import MachineStatus

# Notice is counted in buckets of working time. The first bucket is never reserved: the safety margin guards it.
_BUCKET = 8 * 60
_BUCKETS = 20
_HALF_LIFE = 40 * _BUCKET
_FEWEST_JOBS = 8
# The standard deviations on top of the work to expect, at half load. They grow as a queue does, by load / (1 - load).
_DEVIATIONS = 0.7
_HIGHEST_LOAD = 0.9
_LEAST_NET_SHARE = 0.03


def learn(status: MachineStatus, jobs: Iterable[tuple[int, int]]) -> Arrivals:
    """Updates the machine's arrival statistics with new jobs, each as its minutes and the minute when it is due."""
    state = status.snapshot.list_states.get(status.machine.id)
    known = (state and state.arrivals) or Arrivals(minutes=0, jobs=0, work=[0] * _BUCKETS, squares=0)
    passed = status.working.between(to_minute(state.planned_at), to_minute(status.snapshot.now)) if state else 0
    decay = 0.5 ** (passed / _HALF_LIFE)
    watched = known["minutes"] * decay + passed
    count = known["jobs"] * decay
    work = np.array(known["work"]) * decay
    squares = known["squares"] * decay
    for minutes, wanted in jobs:
        if (notice := status.working.between(status.now, wanted) // _BUCKET) < _BUCKETS:
            work[notice] += minutes
            count = count + 1
            squares = squares + minutes**2
    # More than the machine could ever do is an order book being loaded, and says nothing about what is usual.
    share = min(1, (watched + 2 * _BUCKET) / max(1, work.sum()))
    return Arrivals(minutes=watched, jobs=count * share, work=(work * share).tolist(), squares=squares * share)


@dataclass(frozen=True)
class Reserve:
    """Maps gross working minutes to net ones: of the first `gross[i]` from now, the known jobs have `net[i]`."""

    status: MachineStatus
    gross: NDArray[np.float64]
    net: NDArray[np.float64]

    @classmethod
    def of(cls, status: MachineStatus) -> Self | None:
        """Returns the machine's reserve, or None without a safety margin or with too few observations."""
        state = status.snapshot.list_states.get(status.machine.id)
        known = state and state.arrivals
        if not (known and status.snapshot.plant.safety_margin_minutes):
            return None
        if known["minutes"] < _BUCKET or known["jobs"] < _FEWEST_JOBS:
            return None
        rates = np.array(known["work"]) / known["minutes"]
        # The work that has not come yet but will fall due by the end of each bucket: a compound Poisson sum.
        expected = np.cumsum(np.cumsum(rates) - rates / 2) * _BUCKET
        deviation = np.sqrt(expected * known["squares"] / sum(known["work"]))
        load = min(rates.sum(), _HIGHEST_LOAD)
        reserved = expected + _DEVIATIONS * load / (1 - load) * deviation
        net = np.maximum(_LEAST_NET_SHARE * _BUCKET, _BUCKET - np.diff(reserved))
        ever = 1e9
        return cls(status, np.cumsum([0, *[_BUCKET] * _BUCKETS, ever]), np.cumsum([0, _BUCKET, *net, ever]))

    def minutes_to(self, tick: int) -> int:
        """Returns the working minutes from now to this tick."""
        return self.status.working.between(self.status.now, self.status.now + tick)

    def tick_after(self, minutes: float) -> int:
        """Returns the tick at which so many working minutes have passed."""
        return self.status.working.after(self.status.now, round(minutes)) - self.status.now

    def to_net(self, minutes: float) -> float:
        """Converts gross minutes to net ones."""
        return float(np.interp(minutes, self.gross, self.net))

    def to_gross(self, net_minutes: float) -> float:
        """Converts net minutes to gross ones."""
        return float(np.interp(net_minutes, self.net, self.gross))
