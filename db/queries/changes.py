"""Reads the change log, and the data version that tells whether a plan's input has changed."""

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.tables.floor import Change, DataVersion

_VERSION = sa.select(sa.func.sum(col(DataVersion.changes)))


def data_version(session: Session) -> int:
    """Returns a number that grows with every committed write to a plan's input, and never with the cycle's own."""
    return int(session.connection().scalar(_VERSION) or 0)


def last_report(session: Session, *, job_id: str | None = None, machine_id: str | None = None) -> Change | None:
    """Finds the latest floor report that has not been undone: of all, or for one job or machine."""
    query = select(Change).where(col(Change.undo).is_not(None)).order_by(col(Change.id).desc()).limit(1)
    if job_id is not None:
        query = query.where(Change.job_id == job_id)
    if machine_id is not None:
        query = query.where(Change.machine_id == machine_id)
    return session.exec(query).first()
