"""Bounds the makespan of one machine between fixed stops, as bin packing.

The intervals between barriers are bins, each with a limit on its jobs, and a deadline cuts the last one short.
Bisection finds the first deadline that a depth-first search does not refute. The search decides how many jobs of each
length go into each bin, trying first the bin's fair share of what is left, so that large easy problems need next to no
backtracking. Releases, setups and precedences are relaxed away.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.bound_update import BoundUpdate
from dueline.optimizer.bounds.data.instance import Instance, MachineData
from dueline.optimizer.bounds.rounding import Incumbent
from dueline.optimizer.jit import kernel, routine
from dueline.optimizer.primitives.arrays import Floats, Ints
from dueline.optimizer.primitives.working_time import UNLIMITED

_STEP_WORK = 1_500_000
_STEPS_TO_A_DEADLINE = 8
_MAX_STEPS = 80
_MAX_DECISIONS = 1_000_000
_OPEN, _PACKED, _REFUTED = range(3)


class Bins(NamedTuple):
    """Each bin's start, capacity and limit on jobs. The unusual bins come first, since they have the least choice."""

    start: Ints
    capacity: Ints
    slots: Ints


class Packing(NamedTuple):
    """The state of the depth-first search. A kind is the jobs of one length."""

    length: Ints  # [kind] descending
    left: Ints  # [kind] the jobs not yet in a bin
    capacity: Ints  # [bin] what is still free, as are the slots
    slots: Ints
    later_capacity: Ints  # [bin] the sum over the bins after it
    later_slots: Ints
    is_symmetric: Ints  # [bin] 1 if all bins after it are the same as it
    taken: Ints  # [bin, kind]
    guess: Ints  # [bin, kind] the first number to try
    tries: Ints  # [bin, kind]
    depth: Ints


def pack(instance: Instance, incumbent: Incumbent) -> Iterator[BoundUpdate]:
    """Bisects on the makespan, and yields the rising bound and the sequence of each packing found."""
    machine_data = instance.machines[0]
    time = machine_data.time
    by_length = instance.shortest.argsort()
    lengths = instance.shortest[by_length]
    granularity = incumbent.granularity
    rate = instance.makespan
    machine_cost = instance.least_machine_cost

    def update(deadline: int, starts: Floats | None = None) -> BoundUpdate:
        bound = granularity.round_up(rate * int(time.end_of(np.array([deadline]))[0]) + machine_cost)
        return BoundUpdate(bound, None if starts is None else instance.sequences(starts))

    # Every deadline below `proven` is refuted; those below `low` are refuted or given up; `high` is met.
    work = int(lengths.sum())
    deadlines = range(work, int(time.barriers[-1]) + 2 * work)
    proven = low = work + bisect_left(
        deadlines, True, key=lambda end: _may_hold(_bins(machine_data, lengths, end), lengths)
    )
    yield update(proven)
    high = UNLIMITED
    stride = 0
    steps = 0
    while steps < _MAX_STEPS:
        best = min((incumbent.cost_and_cutoff()[0] - machine_cost) / rate, UNLIMITED)
        high = min(high, int(time.work_by(np.array([round(best)]))[0]))
        if low >= high:
            return
        deadline = min(low + stride, (low + high) // 2)
        bins = _bins(machine_data, lengths, deadline)
        packing = _start(bins, lengths)
        outcome = _OPEN
        if packing is None:
            return
        for _ in range(_STEPS_TO_A_DEADLINE):
            outcome = fill(packing, _STEP_WORK)
            steps = steps + 1
            if outcome != _OPEN:
                break
            yield update(proven)
        if outcome == _PACKED:
            high = deadline
            yield update(proven, _starts(bins, packing, by_length))
        else:
            low = deadline + 1
            stride = (2 if outcome == _REFUTED else 8) * stride + 1
            proven = low if outcome == _REFUTED else proven
            yield update(proven)


def _bins(machine_data: MachineData, ascending: Ints, deadline: int) -> Bins:
    time = machine_data.time
    start = np.unique(time.barriers[time.barriers < deadline])
    capacity = np.diff(start, append=deadline)
    capacity -= capacity % np.gcd.reduce(ascending)
    most_jobs = ascending.cumsum().searchsorted(capacity, "right")
    slots = np.minimum(machine_data.slots[time.periods.searchsorted(start, "right")], most_jobs)
    capacity = np.minimum(capacity, np.append(0, ascending[::-1].cumsum())[slots])
    by_size = np.lexsort((slots, capacity))[np.count_nonzero(slots == 0) :]
    return Bins(start[by_size], capacity[by_size], slots[by_size])


def _may_hold(bins: Bins, lengths: Ints) -> bool:
    """Tells whether the tightest bins have the capacity for the jobs that the others have no slots for."""
    if bins.capacity.sum() < lengths.sum() or bins.slots.sum() < len(lengths):
        return False
    tight = (bins.capacity / bins.slots).argsort()
    jobs = len(lengths) - bins.slots.sum() + bins.slots[tight].cumsum()
    return bool((np.append(0, lengths.cumsum())[jobs.clip(0)] <= bins.capacity[tight].cumsum()).all())


def _start(bins: Bins, lengths: Ints) -> Packing | None:
    length, left = np.unique(-lengths, return_counts=True)
    shape = len(bins.capacity), len(length)
    if shape[0] * shape[1] > _MAX_DECISIONS:
        return None
    same = (bins.capacity == bins.capacity[-1]) & (bins.slots == bins.slots[-1])
    return Packing(
        length=-length,
        left=left,
        capacity=bins.capacity.copy(),
        slots=bins.slots.copy(),
        later_capacity=bins.capacity.sum() - bins.capacity.cumsum(),
        later_slots=bins.slots.sum() - bins.slots.cumsum(),
        is_symmetric=same.astype(np.int64),
        taken=np.zeros(shape, np.int64),
        guess=np.zeros(shape, np.int64),
        tries=np.zeros(shape, np.int64),
        depth=np.zeros(1, np.int64),
    )


def _starts(bins: Bins, packing: Packing, by_length: Ints) -> Floats:
    """Returns the start of each job's bin."""
    starts = np.empty(len(by_length))
    starts[by_length[::-1]] = np.tile(bins.start, len(packing.length)).repeat(packing.taken.T.ravel())
    return starts


@kernel
def fill(packing: Packing, work: int) -> int:
    """Continues the depth-first search until `work` is spent."""
    bins, kinds = packing.taken.shape
    depth = packing.depth[0]
    while work > 0 and 0 <= depth < bins * kinds:
        work -= 10 + 3 * kinds
        bin_index = depth // kinds
        kind = depth % kinds
        _put(packing, bin_index, kind, 0)
        fewest, most = _choices(packing, bin_index, kind)
        if packing.tries[bin_index, kind] == 0:
            packing.guess[bin_index, kind] = max(fewest, min(most, _fair_share(packing, bin_index, kind)))
        guess = packing.guess[bin_index, kind]
        tries = packing.tries[bin_index, kind]
        if tries > most - fewest:
            packing.tries[bin_index, kind] = 0
            depth -= 1
            continue
        # Outwards from the guess, to either side in turn while both have numbers left.
        if tries <= 2 * min(guess - fewest, most - guess):
            number = guess + (tries + 1) // 2 if tries % 2 else guess - tries // 2
        else:
            number = fewest + tries if guess - fewest < most - guess else most - tries
        packing.tries[bin_index, kind] += 1
        _put(packing, bin_index, kind, number)
        if _may_be_completed(packing, bin_index, kind):
            depth += 1
    packing.depth[0] = depth
    return _REFUTED if depth < 0 else _PACKED if depth == bins * kinds else _OPEN


@routine
def _put(packing: Packing, bin_index: int, kind: int, number: int) -> None:
    more = number - packing.taken[bin_index, kind]
    packing.taken[bin_index, kind] = number
    packing.left[kind] -= more
    packing.slots[bin_index] -= more
    packing.capacity[bin_index] -= more * packing.length[kind]


@routine
def _choices(packing: Packing, bin_index: int, kind: int) -> tuple[int, int]:
    most = min(packing.left[kind], packing.slots[bin_index], packing.capacity[bin_index] // packing.length[kind])
    # Of bins that are alike, the first may as well hold the longest job.
    leads = packing.is_symmetric[bin_index] > 0 and packing.left[kind] > 0
    for longer in range(kind):
        leads = leads and packing.left[longer] + packing.taken[bin_index, longer] == 0
    return (1 if leads else 0), most


@routine
def _fair_share(packing: Packing, bin_index: int, kind: int) -> int:
    """Returns how many jobs bring the bin's work in jobs of this length and longer up to its share."""
    load = 0
    work = 0
    for longer in range(kind + 1):
        load += packing.taken[bin_index, longer] * packing.length[longer]
        work += packing.left[longer] * packing.length[longer]
    capacity = packing.capacity[bin_index] + load
    return int(
        np.ceil(
            ((work + load) * (capacity / (capacity + packing.later_capacity[bin_index])) - load) / packing.length[kind]
        )
    )


@routine
def _may_be_completed(packing: Packing, bin_index: int, kind: int) -> bool:
    """Tells whether the shorter jobs can still fill this bin so far that the later bins can hold the rest."""
    kinds = len(packing.length)
    work = -packing.later_capacity[bin_index]
    jobs = -packing.later_slots[bin_index]
    for other in range(kinds):
        work += packing.left[other] * packing.length[other]
        jobs += packing.left[other]
    slots = packing.slots[bin_index]
    capacity = packing.capacity[bin_index]
    if work > capacity or jobs > slots:
        return False
    for shorter in range(kind + 1, kinds):
        number = min(slots, packing.left[shorter]) if packing.length[shorter] <= capacity else 0
        slots = slots - number
        work = work - number * packing.length[shorter]
    if work > 0 or not _shortest_fit(packing, kind + 1, jobs, capacity):
        return False
    # The next bin may need the same short jobs.
    is_last = bin_index + 1 == len(packing.capacity)
    return is_last or _shortest_fit(
        packing, 0, jobs + packing.slots[bin_index + 1], capacity + packing.capacity[bin_index + 1]
    )


@routine
def _shortest_fit(packing: Packing, from_kind: int, jobs: int, capacity: int) -> bool:
    for kind in range(len(packing.length) - 1, from_kind - 1, -1):
        number = max(0, min(jobs, packing.left[kind]))
        jobs = jobs - number
        capacity = capacity - number * packing.length[kind]
    return jobs <= 0 and capacity >= 0
