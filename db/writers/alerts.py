"""Remembers which alerts were sent."""

from collections.abc import Set

import sqlalchemy as sa
from sqlmodel import Session

from dueline.db.bulk import insert_rows
from dueline.db.tables.operations import SentAlert


def save_sent_alerts(session: Session, causes: Set[str]) -> None:
    """Replaces the stored causes of the alerts that were sent."""
    session.exec(sa.delete(SentAlert))
    insert_rows(session, SentAlert, [{"cause": cause} for cause in causes])
