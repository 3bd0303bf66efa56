"""Works out when a machine can work. Planning counts whole minutes since 1970, which no clock change disturbs."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from dueline.config.plant.shifts import DAY_MINUTES
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import CalendarRecord, MachineRecord

Span = tuple[int, int]
Point = TypeVar("Point", int, datetime)

WEEK_MINUTES = 7 * DAY_MINUTES
_FIRST_MONDAY = date(1970, 1, 5)


def to_minute(moment: datetime) -> int:
    """Converts a time to a minute, rounding down."""
    return math.floor(moment.timestamp() / 60)


def to_next_minute(moment: datetime) -> int:
    """Converts a time to a minute, rounding up, for what must not begin too soon."""
    return math.ceil(moment.timestamp() / 60)


def to_time(minute: int) -> datetime:
    """Converts a minute to a time in UTC."""
    return datetime.fromtimestamp(minute * 60, UTC)


class Closure(NamedTuple):
    """A time without work. A job pauses over a `shift` break, `downtime` or a `repair`, but not over the others."""

    start: int
    end: int
    kind: str  # or "clear" for downtime with an empty machine, or "periodic" for a periodic stop
    reason: str | None = None


class Periodic(NamedTuple):
    """A machine's periodic maintenance, in minutes."""

    anchor: int
    every: int
    duration: int

    @classmethod
    def of(cls, machine: MachineRecord) -> "Periodic | None":
        """Returns the machine's periodic maintenance, if it has any."""
        if machine.periodic_anchor_at and machine.periodic_every_minutes and machine.periodic_duration_minutes:
            anchor = to_minute(machine.periodic_anchor_at)
            return cls(anchor, machine.periodic_every_minutes, machine.periodic_duration_minutes)
        return None

    def next_stop(self, minute: int) -> int:
        """Returns the start of the first stop that has not begun before this minute."""
        return max(self.anchor, minute + (self.anchor - minute) % (self.every + self.duration))

    def stops(self, start: int, end: int) -> list[Span]:
        """Returns the stops that reach into this span."""
        starts = range(self.next_stop(start - self.duration + 1), end, self.every + self.duration)
        return [(begin, begin + self.duration) for begin in starts]


class WorkingTime:
    """Does arithmetic on the minutes that lie outside some closed spans."""

    def __init__(self, closed: Iterable[Span]) -> None:
        self.closed = merge(closed)
        self._starts = [start for start, _ in self.closed]
        self._worked_at: list[int] = []
        lost = 0
        for start, end in self.closed:
            self._worked_at.append(start - lost)
            lost += end - start

    def between(self, start: int, end: int) -> int:
        """Returns the working minutes from `start` to `end`."""
        return max(0, self._worked(end) - self._worked(start))

    def after(self, start: int, minutes: int) -> int:
        """Returns the minute at which so much work ends."""
        worked = self._worked(start) + minutes
        return self._minute(worked, bisect_left(self._worked_at, worked)) if minutes > 0 else start

    def before(self, end: int, minutes: int) -> int:
        """Returns the latest start of so much work."""
        return min(end, self._latest(self._worked(end) - minutes))

    def next_open(self, minute: int) -> int:
        """Returns the first working minute from this one on."""
        return self._latest(self._worked(minute))

    def open_spans(self, start: int, end: int) -> Iterator[Span]:
        """Yields the stretches of working time from `start` to `end`."""
        for index in range(max(0, bisect_right(self._starts, start) - 1), bisect_left(self._starts, end)):
            closes, opens = self.closed[index]
            if start < closes:
                yield start, closes
            start = max(start, opens)
        if start < end:
            yield start, end

    def _worked(self, minute: int) -> int:
        last = bisect_right(self._starts, minute) - 1
        return minute if last < 0 else self._worked_at[last] + max(0, minute - self.closed[last][1])

    def _latest(self, worked: int) -> int:
        return self._minute(worked, bisect_right(self._worked_at, worked))

    def _minute(self, worked: int, spans_passed: int) -> int:
        last = spans_passed - 1
        return worked if last < 0 else self.closed[last][1] + worked - self._worked_at[last]


def merge(spans: Iterable[tuple[Point, Point]]) -> list[tuple[Point, Point]]:
    """Sorts spans, and joins those that touch or overlap."""
    merged: list[tuple[Point, Point]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        elif start < end:
            merged.append((start, end))
    return merged


def closures(snapshot: Snapshot, machine_id: str, start: int, end: int) -> list[Closure]:
    """Returns all that stops the machine within this span, by start."""
    machine = snapshot.machines[machine_id]
    found = [Closure(*span, "shift") for span in _off_shift(machine, snapshot.plant.zone, start, end)]
    for downtime in machine.downtime:
        kind = "clear" if downtime.clear_machine else "downtime"
        found.append(Closure(to_minute(downtime.start_at), to_next_minute(downtime.end_at), kind, downtime.reason))
    if periodic := Periodic.of(machine):
        found += [Closure(*span, "periodic") for span in periodic.stops(start, end)]
    for down in snapshot.activities.get(machine_id, ()):
        if down.kind == "down":
            back = down.planned_end(snapshot.now, snapshot.plant)
            found.append(Closure(to_minute(down.start_at), to_next_minute(back), "repair", down.note))
    return sorted((closure for closure in found if closure.end > start and closure.start < end), key=lambda c: c[:2])


def working_time(snapshot: Snapshot, machine_id: str, start: datetime, end: datetime) -> WorkingTime:
    """Returns a machine's working time, valid between these two times."""
    return WorkingTime(closure[:2] for closure in closures(snapshot, machine_id, to_minute(start), to_next_minute(end)))


def closed_periods(
    machine: MachineRecord, zone: ZoneInfo, start: datetime, end: datetime
) -> list[tuple[datetime, datetime]]:
    """Returns the periods in which the machine is off shift."""
    spans = _off_shift(machine, zone, to_minute(start), to_next_minute(end))
    return [(to_time(first), to_time(last)) for first, last in spans]


def weekly_minutes(machine: MachineRecord) -> int:
    """Returns the working time of the usual week, or without one, of the first period that has shifts."""
    if not machine.calendar:
        return WEEK_MINUTES
    weeks = (machine.calendar.shifts, *(period.shifts for period in machine.calendar.periods))
    shifts = next(filter(None, weeks), ())
    return min(WEEK_MINUTES, sum(end - start for shift in shifts for start, end in shift.working_spans))


def has_working_time(machine: MachineRecord, now: datetime) -> bool:
    """Tells whether any shift of the machine is still to come."""
    calendar = machine.calendar
    if not calendar or calendar.shifts or any(shift.end_at > now for shift in machine.extra_shifts):
        return True
    # A period's last shift may run into the next day, and the plant's date may lag behind UTC.
    earliest_day = (now - timedelta(days=2)).date()
    return any(period.shifts and (period.last_day or date.max) >= earliest_day for period in calendar.periods)


def _off_shift(machine: MachineRecord, zone: ZoneInfo, start: int, end: int) -> Iterator[Span]:
    if not machine.calendar:
        return
    shifts = [(to_next_minute(shift.start_at), to_minute(shift.end_at)) for shift in machine.extra_shifts]
    for week in range(start // WEEK_MINUTES - 2, end // WEEK_MINUTES + 1):
        shifts += _shifts_of_week(machine.calendar, zone, week)
    for opens, closes in [*merge(shifts), (end, end)]:
        if start < min(opens, end):
            yield start, min(opens, end)
        start = max(start, closes)


@lru_cache(maxsize=4096)
def _shifts_of_week(calendar: CalendarRecord, zone: ZoneInfo, week: int) -> list[Span]:
    spans = []
    for weekday in range(7):
        day = _FIRST_MONDAY + timedelta(weeks=week, days=weekday)
        # Adding to an aware time moves its wall clock, so a night with a clock change gets its true length.
        midnight = datetime.combine(day, time(), zone)
        for span in calendar.working_spans(day):
            opens, closes = (midnight + timedelta(minutes=minute) for minute in span)
            spans.append((to_minute(opens), to_minute(closes)))
    return spans
