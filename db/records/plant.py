"""The plant, its calendars, families and machines as records."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from dueline.config.needs import Needs
from dueline.config.plant import priorities
from dueline.config.plant.fields import MAX_EFFICIENCY, MIN_EFFICIENCY
from dueline.config.plant.shifts import DAY_MINUTES, ClockSpan, WeeklyShift, check_breaks
from dueline.config.value_types import Length, Minutes, Money, Name, Time
from dueline.db.records.base import Record, Salvageable
from dueline.db.tables.plant import PlantRules


class PlantRecord(PlantRules, Salvageable):
    """The rules for the whole plant."""

    model_config = PlantRules.model_config | {"frozen": True, "extra": "forbid"}

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("there is no such time zone") from None
        return name

    @property
    def zone(self) -> ZoneInfo:
        """The plant's time zone."""
        return ZoneInfo(self.timezone)

    def priority_factor(self, priority: str | None) -> float:
        """Returns what a job's late cost is multiplied by: 1 for no priority, and for an unknown one."""
        return (self._known_factor(priority) if priority else None) or 1.0

    def priority_notes(self, given: Iterable[str | None]) -> list[str]:
        """Tells, for an import's report, how these priorities are read and which of them are unknown."""
        factors = {priority: self._known_factor(priority) for priority in set(given) if priority}
        known = sorted(((factor, text) for text, factor in factors.items() if factor), reverse=True)
        notes = []
        if known:
            listed = some_of([f"{text!r:.40} ×{factor:.2f}".rstrip("0").rstrip(".") for factor, text in known])
            notes.append(f"Priorities multiply the late cost: {listed}.")
        if any(priorities.is_number(text) for _, text in known):
            other_end = "high" if self.priority_urgent_end == "low" else "low"
            notes.append(
                f"{self.priority_urgent_end.title()} priority numbers are taken as urgent, and "
                f'{self.priority_normal_number:g} as normal. To change that, set urgent_end = "{other_end}" or '
                "normal_number under [priorities] in the plant file."
            )
        if unknown := sorted(f"{text!r:.40}" for text, factor in factors.items() if not factor):
            notes.append(
                f"Unknown priorities count as normal: {some_of(unknown)}. "
                "Give each a factor under [priorities] in the plant file."
            )
        return notes

    def _known_factor(self, priority: str) -> float | None:
        scale = (self.priority_urgent_end, self.priority_normal_number)
        return priorities.factor_of(priority, self.priority_factors, *scale)


class ShiftRecord(Record):
    """A weekly shift. Its times, and those of its breaks, are minutes since the midnight before it begins."""

    weekday: Annotated[int, Field(ge=0, le=6)]
    start_minute: Annotated[int, Field(ge=0, lt=DAY_MINUTES)]
    end_minute: int
    breaks: tuple[ClockSpan, ...] = ()

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if not 0 < self.end_minute - self.start_minute <= DAY_MINUTES:
            raise ValueError("a shift must end after it starts, and within 24 hours")
        check_breaks(self.start_minute, self.end_minute, self.breaks)
        return self

    @property
    def working_spans(self) -> list[ClockSpan]:
        """The parts of the shift between its breaks."""
        edges = [self.start_minute, *(minute for span in self.breaks for minute in span), self.end_minute]
        return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]


def shift_records(shifts: Iterable[WeeklyShift]) -> tuple[ShiftRecord, ...]:
    """Converts parsed shifts into records."""
    return tuple(ShiftRecord(**shift._asdict()) for shift in shifts)


def weekly_shifts(records: Iterable[ShiftRecord]) -> list[WeeklyShift]:
    """Converts records into what `config.plant.shifts` writes as text."""
    return [WeeklyShift(**dict(record)) for record in records]


class CalendarPeriodRecord(Record):
    """The weekly shifts that hold from the first day to the last, both included, or for good."""

    first_day: date
    last_day: date | None = None
    shifts: tuple[ShiftRecord, ...] = ()

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.last_day and self.last_day < self.first_day:
            raise ValueError("a period must not end before it begins")
        return self


class CalendarRecord(Salvageable):
    """A calendar: the shifts of its usual week, the periods with other shifts, and its holidays."""

    id: Name
    shifts: tuple[ShiftRecord, ...] = ()
    periods: tuple[CalendarPeriodRecord, ...] = ()
    holidays: tuple[date, ...] = ()

    def week_at(self, day: date) -> tuple[ShiftRecord, ...]:
        """Returns the weekly shifts in force on this day. Of overlapping periods, the one that began last holds."""
        periods = [period for period in self.periods if period.first_day <= day <= (period.last_day or date.max)]
        return max(periods, key=lambda period: period.first_day).shifts if periods else self.shifts

    def working_spans(self, day: date) -> list[ClockSpan]:
        """Returns the working time of the shifts that begin on this day, in minutes since its midnight."""
        shifts = () if day in self.holidays else self.week_at(day)
        return [span for shift in shifts if shift.weekday == day.weekday() for span in shift.working_spans]


class SpanRecord(Record):
    """A span of time, such as an extra shift. `id` is its row, if it has one."""

    start_at: Time
    end_at: Time
    id: int | None = None

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if self.end_at <= self.start_at:
            raise ValueError("it must end after it starts")
        return self


class DowntimeRecord(SpanRecord):
    """Planned time without work. A job pauses over it, unless the machine must be clear."""

    reason: str | None = None
    clear_machine: bool = False


class ModeRecord(Record):
    """A maintenance mode: the longest run (T), and the stop that follows it (W)."""

    max_run_minutes: Length
    duration_minutes: Length
    cost: Money = 0


class FamilyRecord(Salvageable):
    """A family's external preparation, its tool for each slot, and the resources that each of its jobs needs."""

    prep_minutes: Minutes = 0
    tools: dict[str, str] = Field(default_factory=dict)
    needs: Needs = Field(default_factory=dict)


class StateRecord(Record):
    """A machine's counters since its last maintenance, and what is mounted on it."""

    run_minutes: Annotated[int, Field(ge=0)] = 0
    jobs_run: Annotated[int, Field(ge=0)] = 0
    family: str | None = None
    tools: dict[str, str] = Field(default_factory=dict)
    prep_minutes: Minutes = 0
    as_of: Time | None = None


class MachineRecord(Record):
    """A machine with all that belongs to it. With a `fault`, its rows cannot be used and the rest may be missing."""

    id: str
    name: str | None = None
    machine_group: str | None = None
    stands_for_group: bool = False
    efficiency: Annotated[float, Field(ge=MIN_EFFICIENCY, le=MAX_EFFICIENCY)] = 1.0
    calendar: CalendarRecord | None = None
    extra_shifts: tuple[SpanRecord, ...] = ()
    downtime: tuple[DowntimeRecord, ...] = ()
    modes: tuple[ModeRecord, ...] = ()
    max_jobs: Length | None = None
    periodic_anchor_at: Time | None = None
    periodic_every_minutes: Length | None = None
    periodic_duration_minutes: Length | None = None
    default_setup_minutes: Minutes = 0
    tool_change_minutes: Minutes = 0
    setup_times: dict[str, dict[str, Minutes]] = Field(default_factory=dict)
    needs: Needs = Field(default_factory=dict)
    setup_needs: Needs = Field(default_factory=dict)
    maintenance_needs: Needs = Field(default_factory=dict)
    state: StateRecord = StateRecord()
    fault: str | None = None

    @model_validator(mode="after")
    def _check_policy(self) -> Self:
        for shorter, longer in pairwise(self.modes):
            if longer.max_run_minutes <= shorter.max_run_minutes or longer.duration_minutes < shorter.duration_minutes:
                raise ValueError("each maintenance mode needs a longer run than the one before, and no shorter a stop")
        periodic = (self.periodic_anchor_at, self.periodic_every_minutes, self.periodic_duration_minutes)
        if any(periodic) and not all(periodic):
            raise ValueError("periodic maintenance needs an anchor, a time between stops and a duration")
        if any(periodic) and self.modes:
            raise ValueError("a machine has either maintenance modes or periodic maintenance, not both")
        return self

    def processing_minutes(self, standard_minutes: int) -> int:
        """Returns how long work of this standard duration takes at the machine's efficiency, rounded up."""
        # Rounding first keeps 21 / 0.7 from becoming 31.
        return math.ceil(round(standard_minutes / self.efficiency, 6))


def machine_groups(machines: Mapping[str, MachineRecord]) -> dict[str, list[str]]:
    """Returns the ids of each group's machines."""
    groups: dict[str, list[str]] = {}
    for machine in machines.values():
        if machine.machine_group:
            groups.setdefault(machine.machine_group, []).append(machine.id)
    return groups


def some_of(items: list[str], most: int = 12) -> str:
    """Lists the first few items, and says how many more there are."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if items[most:] else "")
