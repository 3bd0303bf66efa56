"""What alerts are made from, and the memory of those that were sent."""

from collections.abc import Set

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.bulk import insert_rows
from dueline.db.queries.plans import IS_LATE
from dueline.db.tables.operations import SentAlert
from dueline.db.tables.plans import DispatchEntry


def late_entries(session: Session) -> list[DispatchEntry]:
    late = select(DispatchEntry).where(IS_LATE)
    return list(session.exec(late.order_by(col(DispatchEntry.due_at), col(DispatchEntry.job_id))))


def read_sent_alerts(session: Session) -> set[str]:
    return set(session.exec(select(SentAlert.cause)))


def save_sent_alerts(session: Session, causes: Set[str]) -> None:
    session.exec(sa.delete(SentAlert))
    insert_rows(session, SentAlert, [{"cause": cause} for cause in causes])
