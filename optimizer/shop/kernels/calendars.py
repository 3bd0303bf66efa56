"""Converts between real and working ticks by walking along a machine's open segments from a nearby one."""

from dueline.optimizer.jit import inline
from dueline.optimizer.primitives.arrays import Array
from dueline.optimizer.primitives.calendars import barrier, segment_at


@inline
def working_tick(segments: Array, first: int, near: int, real_tick: int) -> int:
    """The first working tick at or after a real one. `first` is the machine's first segment."""
    while near > first and real_tick < segments[near].start + segments[near].offset:
        near -= 1
    while real_tick >= segments[near].end + segments[near].offset:
        near += 1
    return max(segments[near].start, real_tick - segments[near].offset)  # type: ignore[no-any-return]


@inline
def real_start(segments: Array, near: int, tick: int) -> int:
    """The real tick at which work starts at this working tick."""
    return tick + segments[segment_at(segments, near, tick)].offset  # type: ignore[no-any-return]


@inline
def real_end(segments: Array, near: int, tick: int) -> int:
    """The real tick at which work ends at this working tick."""
    return tick + segments[segment_at(segments, near, tick - 1)].offset  # type: ignore[no-any-return]


@inline
def last_fit(segments: Array, near: int, earliest: int, start: int, work: int, may_pause: int) -> int:
    """The last start up to `start` at which the work spans no barrier, or `earliest` if none comes after that."""
    while start > earliest:
        near = segment_at(segments, near, start)
        limit = barrier(segments, near, may_pause)
        if start + work <= limit:
            return start
        start = limit - work
    return earliest
