"""Reads what alerts are made from, and which of them were sent."""

from typing import NamedTuple

from sqlmodel import Session, col, select

from dueline.db.queries.plans import IS_LATE
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.operations import SentAlert
from dueline.db.tables.plans import DispatchEntry


class LateJob(NamedTuple):
    """A line of a list that ends after its due time, with what its job's row says about it."""

    entry: DispatchEntry
    order_id: str | None
    part: str | None
    customer: str | None


def late_jobs(session: Session) -> list[LateJob]:
    """Reads the jobs that will be late, the earliest due first."""
    query = select(DispatchEntry, col(JobRow.order_id), col(JobRow.part), col(JobRow.customer)).where(IS_LATE)
    query = query.outerjoin(JobRow, col(JobRow.id) == DispatchEntry.job_id)
    return list(map(LateJob._make, session.exec(query.order_by(col(DispatchEntry.due_at), col(DispatchEntry.job_id)))))


def read_sent_alerts(session: Session) -> set[str]:
    """Reads the causes of the alerts that were sent and still hold."""
    return set(session.exec(select(SentAlert.cause)))
