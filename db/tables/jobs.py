"""The order book. Outside programs write these tables, so read them with `dueline.db.queries.jobs.read_jobs`."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from dueline.config.value_types import STATUSES
from dueline.db.columns import defaulted, one_of

ACTIVE_STATUSES = ("open", "held", "running")


class JobRow(SQLModel, table=True):
    """One operation to plan.

    It runs on `machine_id`; without one, in `machine_group`; without either, where it has a `job_duration`.
    An `outside` step takes no machine, and its `duration_minutes` are a lead time on the clock.
    `needs` lists resources as "mould-7, setters: 2". With a `transfer_quantity`, the job may start once its
    predecessors have made that many of its `quantity`.
    """

    __tablename__ = "job"
    __table_args__ = (one_of("status", STATUSES, name="job_status"),)

    id: str = Field(primary_key=True)
    machine_id: str | None = None
    machine_group: str | None = None
    duration_minutes: int
    due_at: datetime | None = None
    due_from_at: datetime | None = None
    release_at: datetime | None = None
    early_cost: float | None = None
    late_cost: float | None = None
    tardy_cost: float | None = None
    family: str | None = None
    may_pause: bool = defaulted(True)
    order_id: str | None = Field(default=None, index=True)
    step: int | None = None
    lag_minutes: int = defaulted(0)
    status: str = defaulted("open", index=True)
    started_at: datetime | None = None
    finished_at: datetime | None = None
    done_minutes: int = defaulted(0)
    pinned_at: datetime | None = None
    part: str | None = None
    description: str | None = None
    customer: str | None = None
    quantity: float | None = None
    priority: str | None = None
    outside: bool = defaulted(False)
    needs: str | None = None
    transfer_quantity: float | None = None


class JobDuration(SQLModel, table=True):
    """How long a job takes on one machine, where that differs from its `duration_minutes`."""

    __tablename__ = "job_duration"

    job_id: str = Field(primary_key=True, foreign_key="job.id", ondelete="CASCADE")
    machine_id: str = Field(primary_key=True)
    duration_minutes: int


class JobPredecessor(SQLModel, table=True):
    """A job that must end first, besides the earlier steps of the same order."""

    __tablename__ = "job_predecessor"

    job_id: str = Field(primary_key=True, foreign_key="job.id", ondelete="CASCADE")
    predecessor_id: str = Field(primary_key=True)
