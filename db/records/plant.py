"""The plant, its calendars, families and machines as records."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import (
    Field,
    field_validator,
    model_validator,
)

from dueline.db.records.base import DAY_MINUTES, Length, Minutes, Money, Name, Record, Salvageable, Time
from dueline.db.tables.plant import PlantRules


class PlantRecord(PlantRules, Salvageable):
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
        return ZoneInfo(self.timezone)


class ShiftRecord(Record):
    weekday: Annotated[int, Field(ge=0, le=6)]
    start_minute: Annotated[int, Field(ge=0, lt=DAY_MINUTES)]
    end_minute: int

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if not 0 < self.end_minute - self.start_minute <= DAY_MINUTES:
            raise ValueError("a shift must end after it starts, and within 24 hours")
        return self


class CalendarRecord(Salvageable):
    id: Name
    shifts: tuple[ShiftRecord, ...] = ()
    holidays: tuple[date, ...] = ()


class Period(Record):
    """An extra shift. `id` is its row, if it has one."""

    start_at: Time
    end_at: Time
    id: int | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end_at <= self.start_at:
            raise ValueError("it must end after it starts")
        return self


class DowntimeRecord(Period):
    reason: str | None = None
    clear_machine: bool = False


class ModeRecord(Record):
    max_run_minutes: Length
    duration_minutes: Length
    cost: Money = 0


class FamilyRecord(Salvageable):
    prep_minutes: Minutes = 0
    tools: dict[str, str] = Field(default_factory=dict)


class StateRecord(Record):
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
    calendar: CalendarRecord | None = None
    extra_shifts: tuple[Period, ...] = ()
    downtime: tuple[DowntimeRecord, ...] = ()
    modes: tuple[ModeRecord, ...] = ()
    max_jobs: Length | None = None
    periodic_anchor_at: Time | None = None
    periodic_every_minutes: Length | None = None
    periodic_duration_minutes: Length | None = None
    default_setup_minutes: Minutes = 0
    tool_change_minutes: Minutes = 0
    setup_times: dict[str, dict[str, Minutes]] = Field(default_factory=dict)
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


def machine_groups(machines: Mapping[str, MachineRecord]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for machine in machines.values():
        if machine.machine_group:
            groups.setdefault(machine.machine_group, []).append(machine.id)
    return groups
