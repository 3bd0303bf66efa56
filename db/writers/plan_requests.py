"""Answers and removes the requests for a planning cycle."""

from collections.abc import Collection

import sqlalchemy as sa
from sqlmodel import Session, col

from dueline.db.tables.operations import PlanRequest


def answer_requests(session: Session, ids: Collection[int], failure: str | None) -> None:
    """Marks the requests as answered, with the reason if their cycle failed."""
    session.exec(sa.update(PlanRequest).where(col(PlanRequest.id).in_(ids)).values(answered=True, failure=failure))


def withdraw_request(session: Session, request_id: int) -> None:
    """Deletes a request whose sender no longer waits for it."""
    session.exec(sa.delete(PlanRequest).where(col(PlanRequest.id) == request_id))
