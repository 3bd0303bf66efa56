"""A shared resource as a record, and its capacity over time."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial
from itertools import chain

from pydantic import Field

from dueline.config.plant.fields import Count
from dueline.config.plant.resources import Hours, Units, parse_hours
from dueline.config.plant.shifts import DAY_MINUTES, ClockSpan, WeeklyShift
from dueline.config.value_types import Name
from dueline.db.records.base import Salvageable
from dueline.db.records.jobs import JobRecord
from dueline.db.records.plant import CalendarRecord, FamilyRecord, SpanRecord, weekly_shifts


class ResourceSpanRecord(SpanRecord):
    """An absence or an extra shift of so many units."""

    units: Units = 1
    reason: str | None = None


class ResourceRecord(Salvageable):
    """People or tools that machines compete for.

    With a `fault` it cannot be used. A bad absence or extra shift is only left out, and `ignored` says what is wrong.
    """

    id: Name
    capacity: Count = 1
    calendar: CalendarRecord | None = None
    kept_over_breaks: bool = False
    capacity_by_shift: dict[Hours, Count] = Field(default_factory=dict)
    absences: tuple[ResourceSpanRecord, ...] = ()
    extra_shifts: tuple[ResourceSpanRecord, ...] = ()
    calendar_extra_shifts: tuple[SpanRecord, ...] = ()
    ignored: tuple[str, ...] = ()

    @property
    def peak_capacity(self) -> int:
        """The most units that any of its regular shifts has."""
        return max([self.capacity, *self.capacity_by_shift.values()])

    def unworked_hours(self) -> list[str]:
        """Returns the keys of `capacity_by_shift` that meet none of the calendar's weekly shifts."""
        if not self.calendar:
            return []
        shifts = weekly_shifts(chain(self.calendar.shifts, *(period.shifts for period in self.calendar.periods)))
        worked = _minutes_of_week(shifts)
        return [hours for hours in self.capacity_by_shift if worked.isdisjoint(_minutes_of_week(parse_hours(hours)))]

    def capacity_steps(self, start: datetime, end: datetime, zone: tzinfo) -> list[tuple[datetime, int]]:
        """Returns the capacity at `start`, and then each time before `end` at which it changes, with the new one."""
        # Where two entries of `capacity_by_shift` overlap, the one that covers less of the week holds.
        head_counts = sorted(self.capacity_by_shift, key=lambda hours: (_weekly_minutes(hours), hours))
        changes: defaultdict[datetime, Counter[str]] = defaultdict(Counter, {start.astimezone(UTC): Counter()})
        for layer, first, last, amount in self._layers(start, end, zone):
            if first < end and last > start:
                changes[max(first, start)][layer] += amount
                changes[last][layer] -= amount
        active: Counter[str] = Counter()
        steps: list[tuple[datetime, int]] = []
        for moment in sorted(changes):
            active.update(changes[moment])
            regular = next((self.capacity_by_shift[hours] for hours in head_counts if active[hours]), self.capacity)
            on_shift = regular if active["open"] or not self.calendar else 0
            units = max(0, on_shift - active["absent"]) + active["extra"]
            if not steps or (moment < end and units != steps[-1][1]):
                steps.append((moment, units))
        return steps

    def _layers(self, start: datetime, end: datetime, zone: tzinfo) -> Iterator[tuple[str, datetime, datetime, int]]:
        """Yields each span that bears on the capacity: its kind or hours, its start and end, and its units."""
        daily: dict[str, Callable[[date], list[ClockSpan]]] = {
            hours: partial(_spans_on, parse_hours(hours)) for hours in self.capacity_by_shift
        }
        if self.calendar:
            daily["open"] = self.calendar.working_spans
        first_day = start.astimezone(zone).date() - timedelta(days=1)
        for days in range((end.astimezone(zone).date() - first_day).days + 1 if daily else 0):
            # Adding to an aware time moves its wall clock, so a night with a clock change gets its true length.
            midnight = datetime.combine(first_day + timedelta(days=days), time(), zone)
            for layer, spans_on in daily.items():
                for span in spans_on(midnight.date()):
                    first, last = ((midnight + timedelta(minutes=minute)).astimezone(UTC) for minute in span)
                    yield layer, first, max(first, last), 1
        yield from (("open", span.start_at, span.end_at, 1) for span in self.calendar_extra_shifts)
        yield from (("absent", span.start_at, span.end_at, span.units) for span in self.absences)
        yield from (("extra", span.start_at, span.end_at, span.units) for span in self.extra_shifts)


def job_needs(job: JobRecord, families: Mapping[str, FamilyRecord]) -> dict[str, float]:
    """Returns the needs of the job's family together with its own, which win where both name a resource."""
    family = families.get(job.family or "")
    return (family.needs if family else {}) | job.needs


def _spans_on(shifts: list[WeeklyShift], day: date) -> list[ClockSpan]:
    return [(shift.start_minute, shift.end_minute) for shift in shifts if shift.weekday == day.weekday()]


def _minutes_of_week(shifts: list[WeeklyShift]) -> set[int]:
    return {
        (shift.weekday * DAY_MINUTES + minute) % (7 * DAY_MINUTES)
        for shift in shifts
        for minute in range(shift.start_minute, shift.end_minute)
    }


def _weekly_minutes(hours: str) -> int:
    return sum(shift.end_minute - shift.start_minute for shift in parse_hours(hours))
