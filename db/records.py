"""The data that a plan is made from, as immutable records. Change one with `model_copy` or `dataclasses.replace`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import Annotated, NamedTuple, Self, TypedDict
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from dueline.config.durations import MAX_MINUTES
from dueline.config.numbers import MAX_MONEY
from dueline.config.statuses import Status
from dueline.db.tables.plant import PlantRules

DAY_MINUTES = 24 * 60


def _check_year(time: datetime) -> datetime:
    if not 1970 <= time.year < 2200:
        raise ValueError(f"the year {time.year} is out of range")
    return time.astimezone(UTC)


Time = Annotated[AwareDatetime, AfterValidator(_check_year)]
Name = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]
Minutes = Annotated[int, Field(ge=0, le=MAX_MINUTES)]
Length = Annotated[int, Field(ge=1, le=MAX_MINUTES)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY, allow_inf_nan=False)]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Salvageable(Record):
    """Read from rows that may hold anything. `fault` says what is wrong in the fields that `unreadable` names.

    Those hold what could be read of them, or else their defaults.
    """

    fault: str | None = None
    unreadable: tuple[str, ...] = ()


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


class JobRecord(Salvageable):
    """A job's row with its durations and predecessors."""

    id: Name
    machine_id: Name | None = None
    machine_group: Name | None = None
    duration_minutes: Length
    due_at: Time | None = None
    due_from_at: Time | None = None
    release_at: Time | None = None
    early_cost: Money | None = None
    late_cost: Money | None = None
    tardy_cost: Money | None = None
    family: Name | None = None
    may_pause: bool = True
    order_id: Name | None = None
    step: Annotated[int, Field(ge=0, lt=2**31)] | None = None
    lag_minutes: Minutes = 0
    status: Status = "open"
    started_at: Time | None = None
    finished_at: Time | None = None
    done_minutes: Minutes = 0
    pinned_at: Time | None = None
    durations: dict[str, Length] = Field(default_factory=dict)
    after: tuple[str, ...] = ()

    @field_validator("due_from_at")
    @classmethod
    def _check_window(cls, due_from: datetime | None, others: ValidationInfo) -> datetime | None:
        due = others.data.get("due_at")
        if due_from and due and due_from > due:
            raise ValueError("it is after due_at")
        return due_from

    def minutes_on(self, machine_id: str) -> int:
        return self.durations.get(machine_id, self.duration_minutes)

    def machines_among(self, groups: Mapping[str, list[str]]) -> list[str]:
        """The machines that it names, known or not. `groups` holds each group's machines."""
        if self.machine_id:
            return [self.machine_id]
        return groups.get(self.machine_group, []) if self.machine_group else sorted(self.durations)


class ActivityRecord(NamedTuple):
    """A row of `activity`."""

    machine_id: str
    kind: str
    start_at: datetime
    end_at: datetime | None = None
    job_id: str | None = None
    family: str | None = None
    minutes: int = 0
    done_minutes: int = 0
    progress_at: datetime | None = None
    completed: bool = False
    mode: int | None = None
    expected_end_at: datetime | None = None
    note: str | None = None
    assumed: bool = False
    id: int | None = None

    def announced_end(self, now: datetime) -> datetime | None:
        """Of a breakdown. An expected end that has passed tells nothing any more."""
        return self.end_at or (self.expected_end_at if self.expected_end_at and self.expected_end_at > now else None)

    def planned_end(self, now: datetime, plant: PlantRecord) -> datetime:
        """Of a breakdown: as announced, or else after the usual repair."""
        return self.announced_end(now) or max(now, self.start_at) + timedelta(minutes=plant.assumed_repair_minutes)


class Entry(NamedTuple):
    """A line of a machine's list."""

    machine_id: str
    position: int  # from 1
    kind: str  # "job" or "maintenance"
    job_id: str | None
    start_at: datetime
    end_at: datetime
    due_at: datetime | None = None  # none for the earlier steps of an order
    due_from_at: datetime | None = None
    setup_end_at: datetime | None = None  # none without a changeover
    mode: int | None = None  # from 1; none for a periodic stop
    running: bool = False  # a job or a stop that is under way
    overrunning: bool = False
    frozen: bool = False  # pinned, or within the frozen horizon
    earliness_cost: float = 0
    tardiness_cost: float = 0
    could_be_on_time: bool | None = None  # for a late job: if it ran first
    why_late: str | None = None
    waits_for: str | None = None  # why the machine stands idle before this line


class Arrivals(TypedDict):
    """The jobs that came to a machine over so many working minutes. All of it fades with age."""

    minutes: float
    jobs: float
    work: list[float]  # their minutes, by how much notice they gave
    squares: float  # the sum of their minutes squared


class ListState(NamedTuple):
    """What the cycle remembers about a machine's list: see `machine_plan`."""

    planned_at: datetime
    fingerprint: str
    valid_until: datetime | None
    searched_out: bool
    error: str | None
    search_cost: float
    lower_bound: float | None
    arrivals: Arrivals | None

    def holds_at(self, now: datetime) -> bool:
        return self.planned_at <= now and (self.valid_until is None or now <= self.valid_until)


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """The plant at one instant. `jobs` holds the unfinished jobs, and the others that their routings mention."""

    now: datetime
    plant: PlantRecord = field(default_factory=PlantRecord)
    machines: Mapping[str, MachineRecord] = field(default_factory=dict)
    families: Mapping[str, FamilyRecord] = field(default_factory=dict)
    jobs: Mapping[str, JobRecord] = field(default_factory=dict)
    # By machine: the activities that its state does not count yet, and its published list.
    activities: Mapping[str, tuple[ActivityRecord, ...]] = field(default_factory=dict)
    lists: Mapping[str, tuple[Entry, ...]] = field(default_factory=dict)
    list_states: Mapping[str, ListState] = field(default_factory=dict)
    set_aside: Mapping[str, str] = field(default_factory=dict)
    data_version: int = 0


def machine_groups(machines: Mapping[str, MachineRecord]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for machine in machines.values():
        if machine.machine_group:
            groups.setdefault(machine.machine_group, []).append(machine.id)
    return groups
