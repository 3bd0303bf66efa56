"""The plant file's calendars: weekly shifts with breaks, dated periods with other shifts, and holidays."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from dueline.config.plant.fields import Day, SpanSection
from dueline.config.plant.shifts import (
    DAY_MINUTES,
    WEEKDAYS,
    ClockSpan,
    ShiftHours,
    WeeklyShift,
    check_breaks,
    distinct_shifts,
    format_shift,
    parse_shift,
    parse_shift_hours,
    parse_weekdays,
)
from dueline.config.toml_file import Section, as_list, suggest

_LONGEST_BREAK = 120
_LONGEST_NIGHT_SHIFT = 13 * 60

_Shifts = Annotated[list[Annotated[ShiftHours, PlainValidator(parse_shift_hours)]], BeforeValidator(as_list)]


class WeekSection(Section):
    """A week of shifts, whose undeclared keys are weekdays. `breaks` hold for each shift that has none of its own."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, _Shifts] = Field(init=False)

    breaks: Annotated[tuple[Annotated[ClockSpan, PlainValidator(parse_shift)], ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="before")
    @classmethod
    def _check_day_keys(cls, data: Any) -> Any:
        declared = [field.alias or name for name, field in cls.model_fields.items()]
        key_of: dict[int, str] = {}
        for key in (key for key in data if key not in declared) if isinstance(data, dict) else ():
            if key in ("from", "to"):
                raise ValueError(f"{key!r} belongs in a section [[calendars.NAME.periods]], with that period's shifts")
            if not parse_weekdays(key):
                hint = suggest(key, [*declared, *WEEKDAYS, "mon-fri"])
                raise ValueError(f"unknown key {key!r}{hint or '; write days like fri or mon-thu'}")
            for day in parse_weekdays(key):
                if key_of.setdefault(day, key) != key:
                    raise ValueError(f"{WEEKDAYS[day]} is in both {key_of[day]!r} and {key!r}; give each day once")
        return data

    def shifts(self, inherited_breaks: Sequence[ClockSpan] = ()) -> list[WeeklyShift]:
        """Returns the week's shifts. The inherited breaks count unless this section has the key `breaks`."""
        breaks = self.breaks if "breaks" in self.model_fields_set else inherited_breaks
        return distinct_shifts(
            WeeklyShift(day, hours[0], hours[1], hours[2:] or _breaks_within(hours[0], hours[1], breaks))
            for key, shifts in self.__pydantic_extra__.items()
            for day in parse_weekdays(key)
            for hours in shifts
        )

    def days(self) -> set[int]:
        """Returns the weekdays that the section names, with or without shifts."""
        return {day for key in self.__pydantic_extra__ for day in parse_weekdays(key)}

    def warnings(self) -> Iterator[str]:
        """Names each night shift that is written in parts, since those after midnight fall on the wrong day."""
        for key, shifts in self.__pydantic_extra__.items():
            if parts := _night_shift_parts([(hours[0], hours[1]) for hours in shifts]):
                early = ", ".join(format_shift(*part) for part in parts if part[0] >= DAY_MINUTES)
                gaps = [(before[1], after[0]) for before, after in pairwise(parts)]
                whole = format_shift(parts[0][0], parts[-1][1], [gap for gap in gaps if gap[0] < gap[1]])
                yield (
                    f"{early} is planned on the mornings of {key}, not in the nights that follow them. "
                    f'If it is part of a night shift, write that as one: "{whole}".'
                )


class PeriodSection(WeekSection):
    """The week that replaces a calendar's usual one from one date to another, both included."""

    first_day: Day = Field(alias="from")
    last_day: Day | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.last_day and self.last_day < self.first_day:
            raise ValueError(f"it ends on {self.last_day}, before it begins on {self.first_day}")
        return self


class CalendarSection(WeekSection):
    """A calendar: its usual week, the periods with another, holidays and extra shifts."""

    periods: Annotated[tuple[PeriodSection, ...], BeforeValidator(as_list)] = ()
    holidays: Annotated[tuple[Day, ...], BeforeValidator(as_list)] = ()
    extra_shifts: Annotated[tuple[SpanSection, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="after")
    def _check_shifts(self) -> Self:
        shifts = self.shifts() + [shift for period in self.periods for shift in period.shifts(self.breaks)]
        if not shifts and not self.extra_shifts:
            raise ValueError('it has no shift; add one like mon-fri = ["06:00-14:00"]')
        for shift in shifts:
            check_breaks(shift.start_minute, shift.end_minute, shift.breaks)
        for span in (*self.breaks, *(span for period in self.periods for span in period.breaks)):
            if not any(_breaks_within(shift.start_minute, shift.end_minute, [span]) for shift in shifts):
                raise ValueError(f"the break {format_shift(*span)} falls in no shift")
        return self

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        first_days = [period.first_day for period in self.periods]
        if repeated := [day for day in first_days if first_days.count(day) > 1]:
            raise ValueError(f"two periods begin on {repeated[0]}; let the second begin after the first ends")
        return self


def _breaks_within(start: int, end: int, breaks: Sequence[ClockSpan]) -> tuple[ClockSpan, ...]:
    """Returns the parts of these daily breaks that fall in the shift."""
    offsets = (-DAY_MINUTES, 0, DAY_MINUTES)
    clipped = {(max(first + offset, start), min(last + offset, end)) for first, last in breaks for offset in offsets}
    return tuple(sorted(span for span in clipped if span[0] < span[1]))


def _night_shift_parts(spans: Sequence[ClockSpan]) -> list[ClockSpan]:
    """Returns the spans of one day that would join up across midnight into one shift with breaks, if any do."""
    if sum(end - start for start, end in spans) >= DAY_MINUTES:
        return []
    two_days = sorted(spans) + sorted((start + DAY_MINUTES, end + DAY_MINUTES) for start, end in spans)
    runs: list[list[ClockSpan]] = []
    for start, end in two_days:
        previous_end = runs[-1][-1][1] if runs else -DAY_MINUTES
        # Shifts that meet without a gap are a change of crew, unless they were cut at midnight.
        if 0 < start - previous_end <= _LONGEST_BREAK or start == previous_end == DAY_MINUTES:
            runs[-1].append((start, end))
        else:
            runs.append([(start, end)])
    for run in runs:
        if run[0][0] < DAY_MINUTES <= run[-1][0] and run[-1][1] - run[0][0] <= _LONGEST_NIGHT_SHIFT:
            return run
    return []
