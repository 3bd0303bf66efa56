"""Picks the jobs that a move takes, and where they go."""

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.records import ProblemData, SearchState
from dueline.optimizer.primitives.arrays import Array

_MAX_GROUP_REACH = 16  # jobs to either side
_MAX_WALK = 4  # a partner so near is found along the machine's list, and any other by its rank in time
_BALANCING_TRIES = 4  # both the starts that are tried, and the jobs that are added to each


@inline
def choose_partner(data: ProblemData, state: SearchState, job: int, machine: int, distance: int) -> int:
    """Returns a job of this machine about `distance` positions from `job` in time, or the machine's head."""
    entries = state.entries
    count = data.job_count
    if machine != entries[job].machine:
        step = 1 if distance > 0 else -1
        rank = min(max(state.sensitivities[job].rank + (distance - step) * len(data.machines), 0), count - 1)
    elif abs(distance) <= _MAX_WALK:
        for _ in range(abs(distance)):
            job = entries[job].next if distance > 0 else entries[job].previous
        return job
    else:
        step = 1
        rank = (state.sensitivities[job].rank + distance * len(data.machines)) % count
    while 0 <= rank < count and entries[state.by_time[rank]].machine != machine:
        rank += step
    if 0 <= rank < count:
        return state.by_time[rank]  # type: ignore[no-any-return]
    return count + machine if step < 0 else entries[count + machine].previous


@inline
def job_ahead(entries: Array, count: int, job: int, further: int) -> int:
    """Returns the job so many positions further on, or the machine's last."""
    for _ in range(further):
        if entries[job].next < count:
            job = entries[job].next
    return job


@inline
def group_around(entries: Array, count: int, job: int, by_family: bool) -> tuple[int, int]:
    """Returns the first and last job of the batch between two stops, or of the run of one family, around a job."""
    first = last = job
    family = entries[job].family
    for _ in range(_MAX_GROUP_REACH):
        previous = entries[first].previous
        if previous >= count or (entries[previous].family != family if by_family else entries[first].mode > 0):
            break
        first = previous
    for _ in range(_MAX_GROUP_REACH):
        following = entries[last].next
        if following >= count or (entries[following].family != family if by_family else entries[following].mode > 0):
            break
        last = following
    return first, last


@inline
def balanced_blocks(data: ProblemData, entries: Array, job: int, other: int) -> tuple[int, int, int]:
    """Finds two short blocks of equal processing time, from `job` and near `other`. A swap keeps batches full."""
    machine = entries[job].machine
    for _ in range(_BALANCING_TRIES):
        last = job
        other_last = other
        excess = data.assignments[job, machine].duration - data.assignments[other, machine].duration
        for _ in range(_BALANCING_TRIES):
            if excess == 0:
                return last, other, other_last
            grown = entries[other_last if excess > 0 else last].next
            if grown >= data.job_count or entries[grown].mode:
                break
            if excess > 0:
                other_last = grown
                excess -= data.assignments[grown, machine].duration
            else:
                last = grown
                excess += data.assignments[grown, machine].duration
        other = entries[other].next
        if other >= data.job_count:
            break
    return job, job, job
