"""What running daemons share: the leader's lease, the requests for a cycle, and the alerts that were sent."""

from datetime import datetime

import sqlalchemy as sa
from sqlmodel import Field, SQLModel

from dueline.db.columns import BigId


class LeaseRow(SQLModel, table=True):
    """The one process that may publish, or the last that did."""

    __tablename__ = "lease"
    __table_args__ = (sa.CheckConstraint("id = 1", name="lease_is_single"),)

    id: int = Field(default=1, primary_key=True, sa_column_kwargs={"autoincrement": False})
    # Also the name of its connections to Postgres.
    holder: str
    # New each time the lease is taken, and null once it is given up.
    term: str | None
    # A daemon, or else `dueline plan`.
    is_daemon: bool
    # Whether its kernels are loaded.
    ready: bool
    host: str
    process_id: int
    # Names the set of processes within which `process_id` means something.
    process_space: str | None
    renewed_at: datetime
    takeover_seconds: float
    # The age up to which its settings make a plan fresh.
    fresh_seconds: float


class PlanRequest(SQLModel, table=True):
    """A request for a planning cycle, and its answer."""

    __tablename__ = "plan_request"
    # An id is never used twice, so that no request gets another's answer.
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: int | None = Field(default=None, primary_key=True, sa_type=BigId)
    requested_at: datetime
    # The time to plan from, instead of the clock's.
    now_at: datetime | None = None
    answered: bool = False
    # Why nothing was published.
    failure: str | None = None


class SentAlert(SQLModel, table=True):
    """The cause of an alert that was sent and still holds, so that neither a restart nor a successor repeats it."""

    __tablename__ = "sent_alert"

    cause: str = Field(primary_key=True)
