"""Proposes moves. Each cuts one or two machines' sequences into subsequences, and links them in another way.

A move is written to `state.subsequences` as one *chain* for each machine. A chain's first subsequence only names the
node that it follows, and its last is the unchanged rest of the machine. A proposal returns the number of subsequences,
or 0 for no move: up to five are one chain, and six are two chains of three.
"""

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.local_search.block_exchange import best_exchange
from dueline.optimizer.kernels.local_search.job_selection import (
    balanced_blocks,
    choose_partner,
    group_around,
    job_ahead,
)
from dueline.optimizer.kernels.records import INFINITY, MAX_SUBSEQUENCES, ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.rng import random_below

KINDS = 11
# The numbering matters: relocations come first, and the kinds that keep the sequences last.
(
    RELOCATE,
    RELOCATE_SEVERAL,
    RELOCATE_SCANNED,
    RELOCATE_GROUP,
    SWAP,
    SWAP_SEVERAL,
    SWAP_BALANCED,
    SWAP_GROUPS,
    SWAP_TAILS,
    CHANGE_STOP,
    SHIFT_TARGET_ENDS,
) = range(KINDS)
TWO_CHAINS = MAX_SUBSEQUENCES
EMPTY = 1 << 31  # the `first` of a subsequence without jobs
KEEP_TARGET_ENDS = INFINITY  # the `latest_end` of a subsequence whose jobs keep their target ends

# A scan covers up to so many jobs on one side, and so many distances on the other.
_SHORT_SCAN = 14
_SCAN_FACTOR = 3


@inline
def propose(data: ProblemData, state: SearchState, kind: int, job: int, distance: int, temperature: float) -> int:
    """Proposes a move of this kind that takes `job` about `distance` positions away."""
    entries = state.entries
    rng = state.rng
    count = data.job_count
    if kind == CHANGE_STOP:
        return _change_stop(data, state, job)
    machine = entries[job].machine
    options = data.jobs[job].end_option - data.jobs[job].first_option
    if options > 1 and (kind == SWAP_TAILS or random_below(rng, 3)):
        machine = data.options[data.jobs[job].first_option + random_below(rng, options)]
    other = choose_partner(data, state, job, machine, distance)

    first = job
    last = job
    other_first = other
    other_last = other
    if kind in (RELOCATE_GROUP, SWAP_GROUPS):
        by_family = data.has_setups and (not data.machines[machine].mode_count or random_below(rng, 2) == 0)
        first, last = group_around(entries, count, job, by_family)
        if other < count:
            other_first, other_last = group_around(entries, count, other, by_family)
        other = entries[other_first].previous if distance < 0 and other < count else other_last
    elif kind == RELOCATE_SEVERAL:
        last = job_ahead(entries, count, job, 1 + random_below(rng, 2 << random_below(rng, 4)))
    elif kind == RELOCATE_SCANNED:
        reach = _SCAN_FACTOR * abs(distance)
        short = 1 + random_below(rng, _SHORT_SCAN)
        first, other = best_exchange(
            data, state, job, reach if distance < 0 else short, short if distance < 0 else reach, temperature
        )
    if kind <= RELOCATE_GROUP:
        is_batch = kind == RELOCATE_GROUP and entries[first].mode > 0
        return _relocate(data, state, first, last, other, is_batch)

    if other >= count:
        return 0
    if kind == SWAP_SEVERAL:
        sizes = 1 + random_below(rng, 8)
        last = job_ahead(entries, count, job, sizes // 3)
        other_last = job_ahead(entries, count, other, sizes % 3)
    elif kind == SWAP_BALANCED:
        last, other_first, other_last = balanced_blocks(data, entries, job, other)
    elif kind == SWAP_TAILS:
        last = entries[count + entries[job].machine].previous
        other_last = entries[count + machine].previous
    return _swap(data, state, first, last, other_first, other_last)


@inline
def _put(subsequences: Array, index: int, first: int, last: int, maintenance_before: int, is_moved: int) -> int:
    subsequence = subsequences[index]
    subsequence.first = first
    subsequence.last = last
    subsequence.maintenance_before = maintenance_before
    subsequence.is_moved = is_moved
    subsequence.latest_end = KEEP_TARGET_ENDS
    return index + 1


@inline
def _put_rest(data: ProblemData, state: SearchState, index: int, first: int, maintenance_before: int) -> int:
    return _put(
        state.subsequences,
        index,
        first,
        state.entries[data.job_count + state.entries[first].machine].previous,
        maintenance_before,
        0,
    )


@inline
def _can_run(data: ProblemData, entries: Array, first: int, last: int, machine: int) -> bool:
    while data.assignments[first, machine].duration:
        if first == last:
            return True
        first = entries[first].next
    return False


@inline
def _relocate(data: ProblemData, state: SearchState, first: int, last: int, target: int, is_batch: bool) -> int:
    """Moves the jobs from `first` to `last` behind the node `target`."""
    entries = state.entries
    subsequences = state.subsequences
    before = entries[first].previous
    after = entries[last].next
    successor = entries[target].next
    if data.jobs[first].fixed or (successor < data.job_count and data.jobs[successor].fixed):
        return 0
    gap_maintenance = max(entries[first].maintenance_before, entries[after].maintenance_before)
    # Next to a stop, the jobs may go before it, behind it, or between two of them.
    maintenance_before = 0
    successor_maintenance = entries[successor].maintenance_before
    if is_batch:
        maintenance_before = 1
        successor_maintenance = 1
    elif successor_maintenance or successor >= data.job_count:
        side = random_below(state.rng, 5)
        maintenance_before = max(successor_maintenance, 1) * (side < 3)
        successor_maintenance = successor_maintenance * (side >= 2)

    if entries[target].machine != entries[first].machine:
        if not _can_run(data, entries, first, last, entries[target].machine):
            return 0
        _put(subsequences, 0, target, target, 0, 0)
        _put(subsequences, 1, first, last, maintenance_before, 1)
        _put_rest(data, state, 2, successor, successor_maintenance)
        _put(subsequences, 3, before, before, 0, 0)
        _put(subsequences, 4, EMPTY, EMPTY, 0, 0)
        return _put_rest(data, state, 5, after, gap_maintenance)
    if entries[target].end > entries[last].end:
        _put(subsequences, 0, before, before, 0, 0)
        _put(subsequences, 1, after, target, gap_maintenance, 0)
        _put(subsequences, 2, first, last, maintenance_before, 1)
        return _put_rest(data, state, 3, successor, successor_maintenance)
    if entries[target].end < entries[before].end:
        _put(subsequences, 0, target, target, 0, 0)
        _put(subsequences, 1, first, last, maintenance_before, 1)
        _put(subsequences, 2, successor, before, successor_maintenance, 0)
        return _put_rest(data, state, 3, after, gap_maintenance)
    return 0


@inline
def _swap(data: ProblemData, state: SearchState, first: int, last: int, other_first: int, other_last: int) -> int:
    """Exchanges two blocks of jobs. The stops at their edges stay where they are."""
    entries = state.entries
    subsequences = state.subsequences
    if data.jobs[first].fixed or data.jobs[other_first].fixed:
        return 0
    if entries[other_first].end < entries[first].end:
        first, last, other_first, other_last = other_first, other_last, first, last
    machine = entries[first].machine
    other_machine = entries[other_first].machine
    after = entries[last].next
    other_before = entries[other_first].previous
    other_after = entries[other_last].next
    _put(subsequences, 0, entries[first].previous, entries[first].previous, 0, 0)
    size = _put(subsequences, 1, other_first, other_last, entries[first].maintenance_before, 1)
    if machine != other_machine:
        if not (
            _can_run(data, entries, first, last, other_machine)
            and _can_run(data, entries, other_first, other_last, machine)
        ):
            return 0
        _put_rest(data, state, 2, after, entries[after].maintenance_before)
        size = _put(subsequences, 3, other_before, other_before, 0, 0)
    elif entries[last].end >= entries[other_first].end:
        return 0
    elif after != other_first:
        size = _put(subsequences, 2, after, other_before, entries[after].maintenance_before, 0)
    size = _put(subsequences, size, first, last, entries[other_first].maintenance_before, 1)
    return _put_rest(data, state, size, other_after, entries[other_after].maintenance_before)


@inline
def _change_stop(data: ProblemData, state: SearchState, job: int) -> int:
    """Adds, drops or changes the stop before a job, or moves a stop to the job's other side."""
    entry = state.entries[job]
    following = state.entries[entry.next]
    modes = data.machines[entry.machine].mode_count
    _put(state.subsequences, 0, entry.previous, entry.previous, 0, 0)
    if (
        entry.maintenance_before != following.maintenance_before
        and entry.next < data.job_count
        and random_below(state.rng, 2)
    ):
        _put(state.subsequences, 1, job, job, following.maintenance_before, 1)
        return _put_rest(data, state, 2, entry.next, entry.maintenance_before)
    maintenance_before = 0 if entry.maintenance_before else 1
    if modes > 1 and random_below(state.rng, 4) == 0:
        # A longer stop than the run needs can only pay by costing less.
        maintenance_before = 1 + random_below(state.rng, modes)
        first_mode = data.machines[entry.machine].first_mode
        if data.modes[first_mode + maintenance_before - 1].cost > data.modes[first_mode].cost:
            return 0
    return (
        _put_rest(data, state, 1, job, maintenance_before)
        if modes and maintenance_before != entry.maintenance_before
        else 0
    )
