"""The plant file: its keys, and the checks that need no database. Durations become whole minutes."""

import re
import zoneinfo
from datetime import date, datetime, time
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from dueline.config.durations import format_minutes, parse_minutes
from dueline.config.numbers import MAX_MONEY
from dueline.config.times import read_time
from dueline.config.toml_file import Section, as_list, parse_model, suggest

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = 24 * 60
_CLOCK = r"\s*([01]?[0-9]|2[0-4])(?:[:.]([0-5][0-9])(?::00)?)?\s*"


def parse_shift(text: object) -> tuple[int, int]:
    """Its start and end in minutes since midnight; one that crosses midnight ends past 1440."""
    if match := re.fullmatch(f"{_CLOCK}(?:[-–—]|to){_CLOCK}", str(text)):
        start, end = (int(match[hours]) * 60 + int(match[hours + 1] or 0) for hours in (1, 3))
        if start < _DAY and end <= _DAY:
            return start, end if end > start else end + _DAY
    raise ValueError(f'{text!r:.60} is not a shift; write it like "06:00-14:00", one shift in each pair of quotes')


def format_shift(start: int, end: int) -> str:
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (start, end - _DAY if end > _DAY else end))


def _minutes(value: object) -> int:
    if not isinstance(value, str | int | float | time):
        raise ValueError('should be a duration, such as "1h 30m"')
    return parse_minutes(str(value))


def _length(value: object) -> int:
    if minutes := _minutes(value):
        return minutes
    raise ValueError("must be at least a minute")


def _moment(value: object) -> date:
    try:
        return value if isinstance(value, date) else read_time(str(value))
    except ValueError as error:
        raise ValueError(f"{value!r:.60} {error} (2026-12-25 is always clear)") from None


def _day(value: object) -> date:
    day = _moment(value)
    if isinstance(day, datetime) and day.time() != time():
        raise ValueError(f"{day} has a time of day; part of a day is a machine's downtime")
    return date(day.year, day.month, day.day)


def _zone_name(name: str) -> str:
    names = {known.casefold(): known for known in zoneinfo.available_timezones() - {"localtime"}}
    if known := names.get(name.casefold().replace(" ", "_")):
        return known
    in_city = [known for folded, known in sorted(names.items()) if folded.endswith(f"/{name.casefold()}")]
    hint = f"; did you mean {in_city[0]!r}?" if in_city else suggest(name, names.values())
    raise ValueError(f"there is no time zone {name!r}{hint or '; name a place, such as Europe/Berlin'}")


def _weekdays(key: str) -> list[int]:
    """The days of a key such as `fri`, `mon-thu` or `sun-thu`; none if it is no such key."""
    ends = [
        [number for number, name in enumerate(_DAY_NAMES) if len(word) > 2 and name.startswith(word)]
        for word in re.split(r"\s*[-–]\s*", key.strip().lower())
    ]
    if len(ends) > 2 or not all(ends):
        return []
    first, last = ends[0][0], ends[-1][0]
    return [(first + offset) % 7 for offset in range((last - first) % 7 + 1)]


Minutes = Annotated[int, PlainValidator(_minutes)]
Length = Annotated[int, PlainValidator(_length)]
Moment = Annotated[date, PlainValidator(_moment)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
_Shifts = Annotated[list[Annotated[tuple[int, int], PlainValidator(parse_shift)]], BeforeValidator(as_list)]


class Objective(Section):
    earliness: Money = 0
    tardiness: Money = 0
    tardy_jobs: Money = 0
    makespan: Money = 0

    @model_validator(mode="after")
    def _check_aim(self) -> Self:
        if not any(weight for _, weight in self):
            raise ValueError("at least one of earliness, tardiness, tardy_jobs and makespan must be above 0")
        return self


class Costs(Section):
    early_cost: Money | None = None
    late_cost: Money | None = None
    tardy_cost: Money | None = None


class Planning(Section):
    safety_margin: Minutes | None = None
    frozen_horizon: Minutes | None = None
    min_saving: Money | None = None
    min_saving_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    step_buffer: Minutes | None = None
    assumed_repair: Length | None = None
    assume_stops_done: bool | None = None


class Span(Section):
    """Dates without a time stand for whole days, the last one included."""

    start: Moment = Field(alias="from")
    end: Moment = Field(alias="to")


class Downtime(Span):
    reason: Name | None = None
    clear_machine: bool = False


class Calendar(Section):
    """Its other keys are weekdays."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, _Shifts] = Field(init=False)

    holidays: Annotated[tuple[Annotated[date, PlainValidator(_day)], ...], BeforeValidator(as_list)] = ()
    extra_shifts: Annotated[tuple[Span, ...], BeforeValidator(as_list)] = ()

    @model_validator(mode="before")
    @classmethod
    def _check_day_keys(cls, data: Any) -> Any:
        key_of: dict[int, str] = {}
        for key in (key for key in data if key not in cls.model_fields) if isinstance(data, dict) else ():
            if not _weekdays(key):
                hint = suggest(key, [*cls.model_fields, *WEEKDAYS, "mon-fri"])
                raise ValueError(f"unknown key {key!r}{hint or '; write days like fri or mon-thu'}")
            for day in _weekdays(key):
                if key_of.setdefault(day, key) != key:
                    raise ValueError(f"{WEEKDAYS[day]} is in both {key_of[day]!r} and {key!r}; give each day once")
        return data

    @model_validator(mode="after")
    def _check_work(self) -> Self:
        if not self.shifts():
            raise ValueError('it has no shift; add one like mon-fri = ["06:00-14:00"]')
        return self

    def shifts(self) -> list[tuple[int, int, int]]:
        """Weekday, start and end. Of two shifts with the same start, the longer covers both."""
        spans = [
            (day, *span) for key, spans in self.__pydantic_extra__.items() for day in _weekdays(key) for span in spans
        ]
        return [(*start, end) for start, end in {(day, start): end for day, start, end in sorted(spans)}.items()]


class Mode(Section):
    max_run: Length
    duration: Length
    cost: Money = 0


class Maintenance(Section):
    """By usage, with `modes`, or periodic, with `first`, `every` and `duration`."""

    kind: Literal["usage", "periodic"] | None = None
    modes: Annotated[tuple[Mode, ...], BeforeValidator(as_list)] = ()
    run_so_far: Minutes = 0
    first: Moment | None = None
    every: Length | None = None
    duration: Length | None = None
    max_jobs: Annotated[Count, Field(ge=1)] | None = None
    jobs_so_far: Count = 0

    @model_validator(mode="after")
    def _check_policy(self) -> Self:
        missing = [key for key in ("first", "every", "duration") if getattr(self, key) is None]
        periodic = len(missing) < 3 or self.kind == "periodic"
        if periodic and (self.modes or self.run_so_far or self.kind == "usage"):
            raise ValueError("give either modes and run_so_far, or first, every and duration, not both")
        if periodic and missing:
            raise ValueError(f"periodic stops also need {' and '.join(missing)} (first is one stop's date and time)")
        if not periodic and not self.modes and self.model_fields_set - {"modes"}:
            raise ValueError("give modes, or first, every and duration")
        for number, (shorter, longer) in enumerate(pairwise(self.modes), start=1):
            run, stop = f"T{number + 1}", f"W{number + 1}"
            if longer.max_run <= shorter.max_run:
                raise ValueError(
                    f"the max_run of mode {number + 1} ({run} = {format_minutes(longer.max_run)}) must be longer than "
                    f"that of mode {number} (T{number} = {format_minutes(shorter.max_run)})"
                )
            if longer.duration < shorter.duration:
                raise ValueError(
                    f"the duration of mode {number + 1} ({stop} = {format_minutes(longer.duration)}) must not be "
                    f"shorter than that of mode {number} (W{number} = {format_minutes(shorter.duration)})"
                )
        return self


class Setups(Section):
    family: Name | None = None
    default: Minutes = 0
    times: dict[Name, dict[Name, Minutes]] = Field(default_factory=dict)
    tool_change: Minutes = 0
    tools: dict[Name, Name] = Field(default_factory=dict)
    prep_so_far: Minutes = 0


class Family(Section):
    tools: dict[Name, Name] = Field(default_factory=dict)
    prep: Minutes = 0


class Machine(Section):
    name: Name | None = None
    group: Name | None = None
    calendar: Name | None = None
    maintenance: Maintenance = Maintenance()
    setups: Setups = Setups()
    downtime: Annotated[tuple[Downtime, ...], BeforeValidator(as_list)] = ()
    extra_shifts: Annotated[tuple[Span, ...], BeforeValidator(as_list)] = ()


class PlantFile(Section):
    timezone: Annotated[str, AfterValidator(_zone_name)] | None = None
    currency: Name | None = None
    objective: Objective | None = None
    costs: Costs = Costs()
    planning: Planning = Planning()
    calendars: dict[Name, Calendar] = Field(default_factory=dict)
    families: dict[Name, Family] = Field(default_factory=dict)
    machines: dict[Name, Machine] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("it is empty")
        faults = [
            f"machines.{name}.calendar: the file has no calendar {calendar!r}{suggest(calendar, self.calendars)}"
            for name, machine in self.machines.items()
            if (calendar := machine.calendar) and calendar not in self.calendars
        ]
        if faults:
            raise ValueError("\n  ".join(faults))
        return self


def parse_plant(content: bytes, file_name: str) -> PlantFile:
    return parse_model(content, file_name, PlantFile)
