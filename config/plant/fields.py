"""The value types of the plant file. Durations become whole minutes."""

import zoneinfo
from datetime import date, datetime, time
from typing import Annotated

from pydantic import AfterValidator, Field, PlainValidator

from dueline.config.durations import parse_minutes
from dueline.config.numbers import parse_number
from dueline.config.times import read_time
from dueline.config.toml_file import Section, suggest
from dueline.config.value_types import Money as Money

MIN_EFFICIENCY = 0.05
MAX_EFFICIENCY = 5.0
_LOWEST_BARE_PERCENTAGE = 10


def parse_efficiency(value: object) -> float:
    """Reads `0.85`, `85%` or `85` as the factor 0.85."""
    text = str(value).strip()
    try:
        number = value if isinstance(value, float) else parse_number(text.removesuffix("%").strip())
    except ValueError as error:
        raise ValueError(f"{error}; write an efficiency like 85% or 0.85") from None
    factor = round(number / 100, 10) if text.endswith("%") or number >= _LOWEST_BARE_PERCENTAGE else number
    if not MIN_EFFICIENCY <= factor <= MAX_EFFICIENCY:
        raise ValueError(f"must be between {MIN_EFFICIENCY:.0%} and {MAX_EFFICIENCY:.0%}; write it like 85% or 0.85")
    return factor


def _efficiency(value: object) -> float:
    try:
        return parse_efficiency(value)
    except ValueError as error:
        raise ValueError(f"{value!r:.60} {error}") from None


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


def zone_name(name: str) -> str:
    """Returns the time zone's name in its proper spelling, or raises a ValueError with a suggestion."""
    names = {known.casefold(): known for known in zoneinfo.available_timezones() - {"localtime"}}
    if known := names.get(name.casefold().replace(" ", "_")):
        return known
    in_city = [known for folded, known in sorted(names.items()) if folded.endswith(f"/{name.casefold()}")]
    hint = f"; did you mean {in_city[0]!r}?" if in_city else suggest(name, names.values())
    raise ValueError(f"there is no time zone {name!r}{hint or '; name a place, such as Europe/Berlin'}")


Minutes = Annotated[int, PlainValidator(_minutes)]
Length = Annotated[int, PlainValidator(_length)]
Moment = Annotated[date, PlainValidator(_moment)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Day = Annotated[date, PlainValidator(_day)]
Efficiency = Annotated[float, PlainValidator(_efficiency)]
ZoneName = Annotated[str, AfterValidator(zone_name)]


class SpanSection(Section):
    """A span of time. Dates without a time stand for whole days, the last one included."""

    start: Moment = Field(alias="from")
    end: Moment = Field(alias="to")
