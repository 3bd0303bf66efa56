"""The plant file's section for a shared resource, such as a crew or a mould."""

import re
from collections.abc import Collection
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from dueline.config.plant.fields import Count, Name, SpanSection
from dueline.config.plant.shifts import WeeklyShift, parse_week
from dueline.config.toml_file import Section, as_list, suggest


def parse_hours(text: str) -> list[WeeklyShift]:
    """Reads the hours that a capacity holds for: `14:00-22:00` on every day, or `sat-sun 06:00-14:00`."""
    try:
        hours = parse_week(f"mon-sun {text}" if re.match(r"\s*[0-9]", text) else text)
    except ValueError:
        hours = []
    if not hours or any(shift.breaks for shift in hours):
        raise ValueError('it is not hours like "14:00-22:00" or "sat 06:00-12:00"')
    return hours


def _check_hours(text: str) -> str:
    parse_hours(text)
    return text


Hours = Annotated[str, AfterValidator(_check_hours)]
Units = Annotated[Count, Field(ge=1)]


class ResourceSpanSection(SpanSection):
    """A span in which so many units of a resource are absent, or are there in addition."""

    units: Units = 1
    reason: Name | None = None


class ResourceSection(Section):
    """A shared resource: how many units there are, and when."""

    capacity: Count = 1
    calendar: Name | None = None
    kept_over_breaks: bool = False
    capacity_by_shift: dict[Hours, Count] = Field(default_factory=dict)
    absences: Annotated[tuple[ResourceSpanSection, ...], BeforeValidator(as_list)] = ()
    extra_shifts: Annotated[tuple[ResourceSpanSection, ...], BeforeValidator(as_list)] = ()


def unknown_resources(names: Collection[str], known: Collection[str]) -> list[str]:
    """Returns a message for each of these resources that is not known, with the nearest known name."""
    return [f"there is no resource {name!r:.60}{suggest(name, known)}" for name in names if name not in known]
