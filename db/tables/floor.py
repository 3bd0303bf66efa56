"""The history of the machines, and the log of changes to the data."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field, SQLModel

from dueline.db.columns import BigId, defaulted, one_of


class MachineStateRow(SQLModel, table=True):
    """A machine's counters before its unsettled activities. Without a row they are zero."""

    __tablename__ = "machine_state"

    machine_id: str = Field(primary_key=True, foreign_key="machine.id", ondelete="CASCADE")
    run_minutes: int = defaulted(0)
    jobs_run: int = defaulted(0)
    family: str | None = None
    tools: dict[str, str] = Field(default_factory=dict, sa_type=sa.JSON, sa_column_kwargs={"server_default": "{}"})
    prep_minutes: int = defaulted(0)
    # When this was so. A job that enters the database as done before then is history, and adds nothing.
    as_of: datetime | None = None


class Activity(SQLModel, table=True):
    """A work interval of a job, a stop, a breakdown, or a reading of the run counter. It has no end while under way."""

    __tablename__ = "activity"
    __table_args__ = (one_of("kind", ("job", "stop", "down", "reading"), name="activity_kind"),)

    id: int | None = Field(default=None, primary_key=True, sa_type=BigId)
    machine_id: str
    kind: str
    start_at: datetime
    end_at: datetime | None = Field(default=None, index=True)
    job_id: str | None = Field(default=None, index=True)
    family: str | None = None
    # The processing that a job had left at the start, or the run that a reading shows.
    minutes: int = 0
    # The job's `done_minutes`, and when they were reported.
    done_minutes: int = 0
    progress_at: datetime | None = None
    # Whether this interval ended with the job done.
    completed: bool = False
    mode: int | None = None
    # When a machine that is down should be back.
    expected_end_at: datetime | None = None
    note: str | None = None
    # A stop that nobody reported, in a plant that takes stops as done.
    assumed: bool = False
    # Already counted in `machine_state`.
    settled: bool = Field(default=False, index=True)


class JobFeedback(SQLModel, table=True):
    """A queue, filled by triggers, of the jobs whose status, times or progress `activity` does not show yet."""

    __tablename__ = "job_feedback"

    id: int | None = Field(default=None, primary_key=True, sa_type=BigId)
    job_id: str
    inserted: bool


class DataVersion(SQLModel, table=True):
    """A counter whose sum of `changes` grows with every write to a plan's input."""

    __tablename__ = "data_version"

    id: int | None = Field(default=None, primary_key=True, sa_type=BigId)
    changes: int = Field(sa_type=sa.BigInteger)


class Change(SQLModel, table=True):
    """A line of the change log. `fields` maps each changed column to its old and new value."""

    __tablename__ = "change_log"

    id: int | None = Field(default=None, primary_key=True, sa_type=BigId)
    at: datetime = Field(index=True)
    who: str
    action: str
    summary: str
    job_id: str | None = Field(default=None, index=True)
    machine_id: str | None = None
    fields: dict[str, Any] = Field(default_factory=dict, sa_type=sa.JSON)
    # What undoing a floor report needs. Null for other changes, and once it is undone.
    undo: dict[str, Any] | None = Field(default=None, sa_column=sa.Column(sa.JSON(none_as_null=True)))
