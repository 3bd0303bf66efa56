"""Reads the requests for a planning cycle."""

from datetime import datetime

from sqlmodel import Session, col, select

from dueline.db.tables.operations import PlanRequest


def open_requests(session: Session) -> dict[int, datetime | None]:
    """Maps each unanswered request's id to the time that it wants to plan from, the oldest first."""
    query = select(PlanRequest.id, PlanRequest.now_at).where(~col(PlanRequest.answered)).order_by(col(PlanRequest.id))
    return {number: now for number, now in session.exec(query) if number is not None}


def read_request(session: Session, request_id: int) -> PlanRequest | None:
    """Reads one request, answered or not."""
    return session.get(PlanRequest, request_id)
