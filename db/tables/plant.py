"""The tables that describe the plant: its rules, calendars, machines and families."""

from datetime import date, datetime
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel

from dueline.config.durations import MAX_MINUTES
from dueline.config.numbers import MAX_MONEY
from dueline.config.plant.priorities import Factor, NormalNumber, UrgentEnd
from dueline.db.columns import defaulted, json_column


class PlantRules(SQLModel):
    """The rules for the whole plant, with their defaults. Costs are money an hour, but `tardy_cost` is for a job."""

    timezone: str = "UTC"
    currency: str = "EUR"
    early_cost: float = Field(default=1, ge=0, le=MAX_MONEY)
    late_cost: float = Field(default=10, ge=0, le=MAX_MONEY)
    tardy_cost: float = Field(default=100, ge=0, le=MAX_MONEY)
    earliness_weight: float = Field(default=1, ge=0, le=MAX_MONEY)
    tardiness_weight: float = Field(default=1, ge=0, le=MAX_MONEY)
    tardy_jobs_weight: float = Field(default=0, ge=0, le=MAX_MONEY)
    makespan_weight: float = Field(default=0, ge=0, le=MAX_MONEY)
    safety_margin_minutes: int = Field(default=180, ge=0, le=MAX_MINUTES)
    frozen_horizon_minutes: int = Field(default=30, ge=0, le=MAX_MINUTES)
    # A new sequence must save both this much money and this share of the cost.
    min_saving: float = Field(default=5, ge=0, le=MAX_MONEY)
    min_saving_percent: float = Field(default=1, ge=0, le=100)
    step_buffer_minutes: int = Field(default=60, ge=0, le=MAX_MINUTES)
    assumed_repair_minutes: int = Field(default=120, ge=1, le=MAX_MINUTES)
    assume_stops_done: bool = False
    # The factors of listed priorities, and the scale for other numbers; see `config/plant/priorities.py`.
    priority_factors: dict[str, Factor] = json_column(dict)
    priority_urgent_end: UrgentEnd = defaulted("low", sa_type=sa.String)
    priority_normal_number: NormalNumber = defaulted(3)


class Plant(PlantRules, table=True):
    """The plant's rules, in at most one row. Without it the defaults hold."""

    __tablename__ = "plant"
    __table_args__ = (sa.CheckConstraint("id = 1", name="plant_is_single"),)

    id: int = Field(default=1, primary_key=True, sa_column_kwargs={"autoincrement": False})


class Calendar(SQLModel, table=True):
    """A named set of weekly shifts and holidays, which machines share."""

    __tablename__ = "calendar"

    id: str = Field(primary_key=True)


class Shift(SQLModel, table=True):
    """A weekly shift on the plant's wall clock. Monday is 0. One that crosses midnight ends past minute 1440."""

    __tablename__ = "shift"

    calendar_id: str = Field(primary_key=True, foreign_key="calendar.id", ondelete="CASCADE")
    weekday: int = Field(primary_key=True)
    start_minute: int = Field(primary_key=True)
    end_minute: int
    # Pairs of a start and an end, counted from the same midnight as the shift's.
    breaks: list[Any] = json_column(list)


class CalendarPeriod(SQLModel, table=True):
    """The weekly shifts that replace a calendar's usual ones from the first day to the last, or for good."""

    __tablename__ = "calendar_period"

    calendar_id: str = Field(primary_key=True, foreign_key="calendar.id", ondelete="CASCADE")
    first_day: date = Field(primary_key=True)
    last_day: date | None = None
    # Objects with the columns of `shift`.
    shifts: list[Any] = json_column(list)


class Holiday(SQLModel, table=True):
    """A day on which none of the calendar's weekly shifts begins."""

    __tablename__ = "holiday"

    calendar_id: str = Field(primary_key=True, foreign_key="calendar.id", ondelete="CASCADE")
    day: date = Field(primary_key=True)


class MachineRow(SQLModel, table=True):
    """A machine. Its maintenance is by usage if it has modes, or periodic if it has the three `periodic_` columns."""

    __tablename__ = "machine"

    id: str = Field(primary_key=True)
    name: str | None = None
    machine_group: str | None = None
    calendar_id: str | None = Field(default=None, foreign_key="calendar.id")
    max_jobs: int | None = None
    # A stop begins at the anchor, and then after each `periodic_every_minutes` between stops.
    periodic_anchor_at: datetime | None = None
    periodic_every_minutes: int | None = None
    periodic_duration_minutes: int | None = None
    default_setup_minutes: int = defaulted(0)
    tool_change_minutes: int = defaulted(0)
    # A job's processing time is its duration divided by this.
    efficiency: float = defaulted(1)
    # True for a machine that bears its work centre's name: a job file that names it means the whole group.
    stands_for_group: bool = defaulted(False)
    # The units of each shared resource that it holds during every job, each changeover and each maintenance stop.
    needs: dict[str, float] = json_column(dict)
    setup_needs: dict[str, float] = json_column(dict)
    maintenance_needs: dict[str, float] = json_column(dict)


class MaintenanceMode(SQLModel, table=True):
    """A longest run with the stop that follows it. A machine's modes are numbered from 1, shortest run first."""

    __tablename__ = "maintenance_mode"

    machine_id: str = Field(primary_key=True, foreign_key="machine.id", ondelete="CASCADE")
    max_run_minutes: int = Field(primary_key=True)
    duration_minutes: int
    cost: float = defaulted(0)


class SetupTime(SQLModel, table=True):
    """One entry of a machine's changeover matrix."""

    __tablename__ = "setup_time"

    machine_id: str = Field(primary_key=True, foreign_key="machine.id", ondelete="CASCADE")
    from_family: str = Field(primary_key=True)
    to_family: str = Field(primary_key=True)
    minutes: int


class FamilyRow(SQLModel, table=True):
    """A family's tools (slot to tool), external preparation and needs. Families without any need no row."""

    __tablename__ = "family"

    id: str = Field(primary_key=True)
    prep_minutes: int = defaulted(0)
    tools: dict[str, str] = json_column(dict)
    needs: dict[str, float] = json_column(dict)


class ExtraShift(SQLModel, table=True):
    """Working time beyond the weekly shifts, holidays included, for one machine or for all on a calendar."""

    __tablename__ = "extra_shift"
    __table_args__ = (sa.CheckConstraint("(machine_id IS NULL) <> (calendar_id IS NULL)", name="extra_shift_owner"),)

    id: int | None = Field(default=None, primary_key=True)
    machine_id: str | None = Field(default=None, foreign_key="machine.id", ondelete="CASCADE")
    calendar_id: str | None = Field(default=None, foreign_key="calendar.id", ondelete="CASCADE")
    start_at: datetime
    end_at: datetime


class Downtime(SQLModel, table=True):
    """Planned time without work. A job pauses over it, unless the machine must be clear."""

    __tablename__ = "downtime"

    id: int | None = Field(default=None, primary_key=True)
    machine_id: str = Field(foreign_key="machine.id", ondelete="CASCADE")
    start_at: datetime
    end_at: datetime
    reason: str | None = None
    clear_machine: bool = defaulted(False)
