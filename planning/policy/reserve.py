"""How much of a machine's coming time will be taken by orders that have yet to arrive.

Each machine learns how much work reaches it at how much notice. What that work leaves over is the known jobs' *own*
time, which runs more slowly than the machine's working time.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dueline.db.records.plans import Arrivals
from dueline.planning.inputs.calendar import to_minute
from dueline.planning.inputs.machine_status import Floor

# Notice is counted in slices of working time. The first slice is never reserved: the safety margin guards it.
_SLICE = 8 * 60
_SLICES = 20
_HALF_LIFE = 40 * _SLICE
_FEWEST_JOBS = 8
# The standard deviations on top of the work to expect, at half load. They grow as a queue does, by load / (1 - load).
_DEVIATIONS = 0.7
_HIGHEST_LOAD = 0.9
_LEAST_OWN_SHARE = 0.03


def learn(floor: Floor, jobs: Iterable[tuple[int, int]]) -> Arrivals:
    """The machine's record as of now, with new jobs, each as its minutes and the minute by which it is wanted."""
    state = floor.snapshot.list_states.get(floor.machine.id)
    known = (state and state.arrivals) or Arrivals(minutes=0, jobs=0, work=[0] * _SLICES, squares=0)
    passed = floor.working.between(to_minute(state.planned_at), to_minute(floor.snapshot.now)) if state else 0
    fading = 0.5 ** (passed / _HALF_LIFE)
    watched, count = known["minutes"] * fading + passed, known["jobs"] * fading
    work, squares = np.array(known["work"]) * fading, known["squares"] * fading
    for minutes, wanted in jobs:
        if (notice := floor.working.between(floor.now, wanted) // _SLICE) < _SLICES:
            work[notice] += minutes
            count, squares = count + 1, squares + minutes**2
    # More than the machine could ever do is an order book being loaded, and says nothing about what is usual.
    share = min(1, (watched + 2 * _SLICE) / max(1, work.sum()))
    return Arrivals(minutes=watched, jobs=count * share, work=(work * share).tolist(), squares=squares * share)


@dataclass(frozen=True)
class Reserve:
    """Of the first `whole[i]` working minutes from now, `own[i]` are left for the known jobs."""

    floor: Floor
    whole: NDArray[np.float64]
    own: NDArray[np.float64]

    @classmethod
    def of(cls, floor: Floor) -> Self | None:
        """None without a safety margin, or until it has seen enough."""
        state = floor.snapshot.list_states.get(floor.machine.id)
        known = state and state.arrivals
        if not (known and floor.snapshot.plant.safety_margin_minutes):
            return None
        if known["minutes"] < _SLICE or known["jobs"] < _FEWEST_JOBS:
            return None
        rates = np.array(known["work"]) / known["minutes"]
        # The work that has not come yet but will fall due by the end of each slice: a compound Poisson sum.
        expected = np.cumsum(np.cumsum(rates) - rates / 2) * _SLICE
        deviation = np.sqrt(expected * known["squares"] / sum(known["work"]))
        load = min(rates.sum(), _HIGHEST_LOAD)
        reserved = expected + _DEVIATIONS * load / (1 - load) * deviation
        own = np.maximum(_LEAST_OWN_SHARE * _SLICE, _SLICE - np.diff(reserved))
        ever = 1e9
        return cls(floor, np.cumsum([0, *[_SLICE] * _SLICES, ever]), np.cumsum([0, _SLICE, *own, ever]))

    def minutes_to(self, tick: int) -> int:
        return self.floor.working.between(self.floor.now, self.floor.now + tick)

    def tick_after(self, minutes: float) -> int:
        return self.floor.working.after(self.floor.now, round(minutes)) - self.floor.now

    def own_part(self, minutes: float) -> float:
        return float(np.interp(minutes, self.whole, self.own))

    def whole_for(self, own_minutes: float) -> float:
        return float(np.interp(own_minutes, self.own, self.whole))
