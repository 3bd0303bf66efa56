"""Calendar look-ups. Each walks from a nearby open segment, so none depends on the size of a tick."""

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.arrays import Array


@inline
def segment_at(segments: Array, near: int, tick: int) -> int:
    """Returns the segment that holds this working tick, which is not negative."""
    while tick >= segments[near].end:
        near += 1
    while tick < segments[near].start:
        near -= 1
    return near


@inline
def barrier(segments: Array, segment: int, may_pause: int) -> int:
    """Returns the first tick that work begun in this segment may not span."""
    return segments[segment].next_downtime if may_pause else segments[segment].end  # type: ignore[no-any-return]


@inline
def first_fit(segments: Array, near: int, start: int, work: int, may_pause: int) -> tuple[int, int]:
    """Returns the first start from `start` on at which the work spans no barrier, and its segment."""
    while True:
        near = segment_at(segments, near, start)
        limit = barrier(segments, near, may_pause)
        if start + work <= limit:
            return start, near
        start = limit


@inline
def working_tick(segments: Array, first: int, near: int, real_tick: int) -> int:
    """Returns the first working tick at or after a real one. `first` is the machine's first segment."""
    while near > first and real_tick < segments[near].start + segments[near].offset:
        near -= 1
    while real_tick >= segments[near].end + segments[near].offset:
        near += 1
    return max(segments[near].start, real_tick - segments[near].offset)  # type: ignore[no-any-return]


@inline
def real_start(segments: Array, near: int, tick: int) -> int:
    """Returns the real tick at which work starts at this working tick."""
    return tick + segments[segment_at(segments, near, tick)].offset  # type: ignore[no-any-return]


@inline
def real_end(segments: Array, near: int, tick: int) -> int:
    """Returns the real tick at which work ends at this working tick."""
    return tick + segments[segment_at(segments, near, tick - 1)].offset  # type: ignore[no-any-return]


@inline
def last_fit(segments: Array, near: int, earliest: int, start: int, work: int, may_pause: int) -> int:
    """Returns the last start up to `start` at which the work spans no barrier, or else `earliest`."""
    while start > earliest:
        near = segment_at(segments, near, start)
        limit = barrier(segments, near, may_pause)
        if start + work <= limit:
            return start
        start = limit - work
    return earliest
