"""The makespan of one machine between fixed stops, as bin packing.

The stretches between walls are bins, each with a limit on its jobs, and a deadline cuts the last one short. Bisection
finds the first deadline that a depth-first search does not refute. The search decides how many jobs of each length go
into each bin, trying first the bin's fair share of what is left, so that large easy problems need next to no
backtracking. Releases, setups and the jobs' order are relaxed away.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dueline.optimizer.bounds.finding import Finding
from dueline.optimizer.bounds.instance import Instance
from dueline.optimizer.bounds.rounding import Goal
from dueline.optimizer.bounds.worktime import UNLIMITED, Floats, Ints, WorkTime
from dueline.optimizer.jit import kernel, routine

_STEP_WORK = 1_500_000
_STEPS_TO_A_DEADLINE = 8
_MOST_STEPS = 80
_MOST_DECISIONS = 1_000_000
_OPEN, _PACKED, _REFUTED = range(3)


class Bins(NamedTuple):
    """The odd bins come first, since they have the least choice."""

    start: Ints
    room: Ints
    slots: Ints


class Packing(NamedTuple):
    length: Ints  # [kind] descending
    left: Ints  # [kind] the jobs not yet in a bin
    room: Ints  # [bin] what is still free, as are the slots
    slots: Ints
    later_room: Ints  # [bin] the sum over the bins after it
    later_slots: Ints
    alike: Ints  # [bin] 1 if all bins after it are the same as it
    taken: Ints  # [bin, kind]
    guess: Ints  # [bin, kind] the first number to try
    tries: Ints  # [bin, kind]
    depth: Ints


def pack(instance: Instance, goal: Goal) -> Iterator[Finding]:
    time, by_length = instance.stations[0].time, instance.shortest.argsort()
    lengths = instance.shortest[by_length]
    grain, rate = goal.grain, instance.makespan

    def finding(deadline: int, starts: Floats | None = None) -> Finding:
        bound = grain.round_up(rate * int(time.end_of(np.array([deadline]))[0]))
        return Finding(bound, None if starts is None else instance.order(starts))

    # Every deadline below `proven` is refuted; those below `low` are refuted or given up; `high` is met.
    work = int(lengths.sum())
    deadlines = range(work, int(time.walls[-1]) + 2 * work)
    proven = low = work + bisect_left(deadlines, True, key=lambda end: _may_hold(_bins(time, lengths, end), lengths))
    yield finding(proven)
    high, stride, steps = UNLIMITED, 0, 0
    while steps < _MOST_STEPS:
        best = min(goal.now()[0] / rate, UNLIMITED)
        high = min(high, int(time.work_by(np.array([round(best)]))[0]))
        if low >= high:
            return
        deadline = min(low + stride, (low + high) // 2)
        bins = _bins(time, lengths, deadline)
        packing, outcome = _start(bins, lengths), _OPEN
        if packing is None:
            return
        for _ in range(_STEPS_TO_A_DEADLINE):
            outcome, steps = fill(packing, _STEP_WORK), steps + 1
            if outcome != _OPEN:
                break
            yield finding(proven)
        if outcome == _PACKED:
            high = deadline
            yield finding(proven, _starts(bins, packing, by_length))
        else:
            low, stride = deadline + 1, (2 if outcome == _REFUTED else 8) * stride + 1
            proven = low if outcome == _REFUTED else proven
            yield finding(proven)


def _bins(time: WorkTime, ascending: Ints, deadline: int) -> Bins:
    start = np.unique(time.walls[time.walls < deadline])
    room = np.diff(start, append=deadline)
    room -= room % np.gcd.reduce(ascending)
    most_jobs = ascending.cumsum().searchsorted(room, "right")
    slots = np.minimum(time.slots[time.periods.searchsorted(start, "right")], most_jobs)
    room = np.minimum(room, np.append(0, ascending[::-1].cumsum())[slots])
    order = np.lexsort((slots, room))[np.count_nonzero(slots == 0) :]
    return Bins(start[order], room[order], slots[order])


def _may_hold(bins: Bins, lengths: Ints) -> bool:
    """The bins with the least room to a slot must have room for the jobs that the others have no slots for."""
    if bins.room.sum() < lengths.sum() or bins.slots.sum() < len(lengths):
        return False
    tight = (bins.room / bins.slots).argsort()
    jobs = len(lengths) - bins.slots.sum() + bins.slots[tight].cumsum()
    return bool((np.append(0, lengths.cumsum())[jobs.clip(0)] <= bins.room[tight].cumsum()).all())


def _start(bins: Bins, lengths: Ints) -> Packing | None:
    length, left = np.unique(-lengths, return_counts=True)
    shape = len(bins.room), len(length)
    if shape[0] * shape[1] > _MOST_DECISIONS:
        return None
    same = (bins.room == bins.room[-1]) & (bins.slots == bins.slots[-1])
    return Packing(
        length=-length,
        left=left,
        room=bins.room.copy(),
        slots=bins.slots.copy(),
        later_room=bins.room.sum() - bins.room.cumsum(),
        later_slots=bins.slots.sum() - bins.slots.cumsum(),
        alike=same.astype(np.int64),
        taken=np.zeros(shape, np.int64),
        guess=np.zeros(shape, np.int64),
        tries=np.zeros(shape, np.int64),
        depth=np.zeros(1, np.int64),
    )


def _starts(bins: Bins, packing: Packing, by_length: Ints) -> Floats:
    """For each job, the start of its bin."""
    starts = np.empty(len(by_length))
    starts[by_length[::-1]] = np.tile(bins.start, len(packing.length)).repeat(packing.taken.T.ravel())
    return starts


@kernel
def fill(packing: Packing, work: int) -> int:
    """Goes on with the search until `work` is spent."""
    bins, kinds = packing.taken.shape
    depth = packing.depth[0]
    while work > 0 and 0 <= depth < bins * kinds:
        work -= 10 + 3 * kinds
        box, kind = depth // kinds, depth % kinds
        _put(packing, box, kind, 0)
        fewest, most = _choices(packing, box, kind)
        if packing.tries[box, kind] == 0:
            packing.guess[box, kind] = max(fewest, min(most, _fair_share(packing, box, kind)))
        guess, tries = packing.guess[box, kind], packing.tries[box, kind]
        if tries > most - fewest:
            packing.tries[box, kind] = 0
            depth -= 1
            continue
        # Outwards from the guess, to either side in turn while both have numbers left.
        if tries <= 2 * min(guess - fewest, most - guess):
            number = guess + (tries + 1) // 2 if tries % 2 else guess - tries // 2
        else:
            number = fewest + tries if guess - fewest < most - guess else most - tries
        packing.tries[box, kind] += 1
        _put(packing, box, kind, number)
        if _can_go_on(packing, box, kind):
            depth += 1
    packing.depth[0] = depth
    return _REFUTED if depth < 0 else _PACKED if depth == bins * kinds else _OPEN


@routine
def _put(packing: Packing, box: int, kind: int, number: int) -> None:
    more = number - packing.taken[box, kind]
    packing.taken[box, kind] = number
    packing.left[kind] -= more
    packing.slots[box] -= more
    packing.room[box] -= more * packing.length[kind]


@routine
def _choices(packing: Packing, box: int, kind: int) -> tuple[int, int]:
    most = min(packing.left[kind], packing.slots[box], packing.room[box] // packing.length[kind])
    # Of bins that are alike, the first may as well hold the longest job.
    leads = packing.alike[box] > 0 and packing.left[kind] > 0
    for longer in range(kind):
        leads = leads and packing.left[longer] + packing.taken[box, longer] == 0
    return (1 if leads else 0), most


@routine
def _fair_share(packing: Packing, box: int, kind: int) -> int:
    """As many as bring the bin's work in jobs of this length and longer up to its share."""
    load, work = 0, 0
    for longer in range(kind + 1):
        load += packing.taken[box, longer] * packing.length[longer]
        work += packing.left[longer] * packing.length[longer]
    room = packing.room[box] + load
    return int(np.ceil(((work + load) * (room / (room + packing.later_room[box])) - load) / packing.length[kind]))


@routine
def _can_go_on(packing: Packing, box: int, kind: int) -> bool:
    """Whether the shorter jobs can still fill this bin so far that the later ones have room and slots for the rest."""
    kinds, work, jobs = len(packing.length), -packing.later_room[box], -packing.later_slots[box]
    for other in range(kinds):
        work += packing.left[other] * packing.length[other]
        jobs += packing.left[other]
    slots, room = packing.slots[box], packing.room[box]
    if work > room or jobs > slots:
        return False
    for shorter in range(kind + 1, kinds):
        number = min(slots, packing.left[shorter]) if packing.length[shorter] <= room else 0
        slots, work = slots - number, work - number * packing.length[shorter]
    if work > 0 or not _shortest_fit(packing, kind + 1, jobs, room):
        return False
    # The next bin may need the same short jobs.
    is_last = box + 1 == len(packing.room)
    return is_last or _shortest_fit(packing, 0, jobs + packing.slots[box + 1], room + packing.room[box + 1])


@routine
def _shortest_fit(packing: Packing, from_kind: int, jobs: int, room: int) -> bool:
    for kind in range(len(packing.length) - 1, from_kind - 1, -1):
        number = max(0, min(jobs, packing.left[kind]))
        jobs, room = jobs - number, room - number * packing.length[kind]
    return jobs <= 0 and room >= 0
