"""What describes the plant: its rules, calendars, machines and families."""

from datetime import date, datetime

import sqlalchemy as sa
from sqlmodel import Field, SQLModel

from dueline.config.durations import MAX_MINUTES
from dueline.config.numbers import MAX_MONEY
from dueline.db.columns import defaulted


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
    # A new order must save both this much money and this share of the cost.
    min_saving: float = Field(default=5, ge=0, le=MAX_MONEY)
    min_saving_percent: float = Field(default=1, ge=0, le=100)
    step_buffer_minutes: int = Field(default=60, ge=0, le=MAX_MINUTES)
    assumed_repair_minutes: int = Field(default=120, ge=1, le=MAX_MINUTES)
    assume_stops_done: bool = False


class Plant(PlantRules, table=True):
    """At most one row. Without it the defaults hold."""

    __tablename__ = "plant"
    __table_args__ = (sa.CheckConstraint("id = 1", name="plant_is_single"),)

    id: int = Field(default=1, primary_key=True, sa_column_kwargs={"autoincrement": False})


class Calendar(SQLModel, table=True):
    __tablename__ = "calendar"

    id: str = Field(primary_key=True)


class Shift(SQLModel, table=True):
    """A weekly shift on the plant's wall clock. Monday is 0. One that crosses midnight ends past minute 1440."""

    __tablename__ = "shift"

    calendar_id: str = Field(primary_key=True, foreign_key="calendar.id", ondelete="CASCADE")
    weekday: int = Field(primary_key=True)
    start_minute: int = Field(primary_key=True)
    end_minute: int


class Holiday(SQLModel, table=True):
    """A day on which none of the calendar's weekly shifts begins."""

    __tablename__ = "holiday"

    calendar_id: str = Field(primary_key=True, foreign_key="calendar.id", ondelete="CASCADE")
    day: date = Field(primary_key=True)


class Machine(SQLModel, table=True):
    """Its maintenance is by usage if it has modes, or periodic if it has the three `periodic_` columns."""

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


class MaintenanceMode(SQLModel, table=True):
    """A machine's modes are numbered from 1 in the order of `max_run_minutes`."""

    __tablename__ = "maintenance_mode"

    machine_id: str = Field(primary_key=True, foreign_key="machine.id", ondelete="CASCADE")
    max_run_minutes: int = Field(primary_key=True)
    duration_minutes: int
    cost: float = defaulted(0)


class SetupTime(SQLModel, table=True):
    __tablename__ = "setup_time"

    machine_id: str = Field(primary_key=True, foreign_key="machine.id", ondelete="CASCADE")
    from_family: str = Field(primary_key=True)
    to_family: str = Field(primary_key=True)
    minutes: int


class Family(SQLModel, table=True):
    """Only families with tools (slot to tool) or external preparation need a row."""

    __tablename__ = "family"

    id: str = Field(primary_key=True)
    prep_minutes: int = defaulted(0)
    tools: dict[str, str] = Field(default_factory=dict, sa_type=sa.JSON, sa_column_kwargs={"server_default": "{}"})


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
