"""Picks the jobs that a move takes, and where they go."""

from dueline.optimizer.jit import inline
from dueline.optimizer.kernels.records import Array, Plan, Shop

_LONGEST_PIECE = 16  # jobs to either side
_WALKED = 4  # a partner so near is found along the machine's list, and any other by its rank in time
_BALANCING_TRIES = 4  # both the starts that are tried, and the jobs that are added to each


@inline
def partner(shop: Shop, plan: Plan, job: int, machine: int, distance: int) -> int:
    """A job of this machine about `distance` places from `job` in time, or the machine's head."""
    slots, count = plan.slots, shop.job_count
    if machine != slots[job].machine:
        step = 1 if distance > 0 else -1
        rank = min(max(plan.leans[job].rank + (distance - step) * len(shop.machines), 0), count - 1)
    elif abs(distance) <= _WALKED:
        for _ in range(abs(distance)):
            job = slots[job].next if distance > 0 else slots[job].previous
        return job
    else:
        step, rank = 1, (plan.leans[job].rank + distance * len(shop.machines)) % count
    while 0 <= rank < count and slots[plan.by_time[rank]].machine != machine:
        rank += step
    if 0 <= rank < count:
        return plan.by_time[rank]  # type: ignore[no-any-return]
    return count + machine if step < 0 else slots[count + machine].previous


@inline
def stretch(slots: Array, count: int, job: int, further: int) -> int:
    """The job so many places further on, or the machine's last."""
    for _ in range(further):
        if slots[job].next < count:
            job = slots[job].next
    return job


@inline
def group(slots: Array, count: int, job: int, by_family: bool) -> tuple[int, int]:
    """The first and last job of the batch between two stops, or of the run of one family, that holds this job."""
    first = last = job
    family = slots[job].family
    for _ in range(_LONGEST_PIECE):
        previous = slots[first].previous
        if previous >= count or (slots[previous].family != family if by_family else slots[first].mode > 0):
            break
        first = previous
    for _ in range(_LONGEST_PIECE):
        following = slots[last].next
        if following >= count or (slots[following].family != family if by_family else slots[following].mode > 0):
            break
        last = following
    return first, last


@inline
def balance(shop: Shop, slots: Array, job: int, other: int) -> tuple[int, int, int]:
    """Two short stretches with equal processing, from `job` and from near `other`. Swapping them keeps batches full."""
    machine = slots[job].machine
    for _ in range(_BALANCING_TRIES):
        last, other_last = job, other
        excess = shop.fits[job, machine].duration - shop.fits[other, machine].duration
        for _ in range(_BALANCING_TRIES):
            if excess == 0:
                return last, other, other_last
            grown = slots[other_last if excess > 0 else last].next
            if grown >= shop.job_count or slots[grown].mode:
                break
            if excess > 0:
                other_last, excess = grown, excess - shop.fits[grown, machine].duration
            else:
                last, excess = grown, excess + shop.fits[grown, machine].duration
        other = slots[other].next
        if other >= shop.job_count:
            break
    return job, job, job
