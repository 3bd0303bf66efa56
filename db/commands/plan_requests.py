"""Requests for a cycle, from "replan now" and `dueline plan`. Whoever holds the lease answers them."""

from collections.abc import Collection
from datetime import datetime

import sqlalchemy as sa
from sqlmodel import Session, col, select

from dueline.db.commands.change_log import utc_now
from dueline.db.tables.operations import PlanRequest


def request_plan(session: Session, now: datetime | None = None) -> int:
    """`now` is a time to plan from, instead of the clock's."""
    request = PlanRequest(requested_at=utc_now(), now_at=now)
    session.add(request)
    session.flush()
    assert request.id is not None
    return request.id


def open_requests(session: Session) -> dict[int, datetime | None]:
    """Each one's id and time to plan from, the oldest first."""
    query = select(PlanRequest.id, PlanRequest.now_at).where(~col(PlanRequest.answered)).order_by(col(PlanRequest.id))
    return {number: now for number, now in session.exec(query) if number is not None}


def answer_requests(session: Session, ids: Collection[int], failure: str | None) -> None:
    session.exec(sa.update(PlanRequest).where(col(PlanRequest.id).in_(ids)).values(answered=True, failure=failure))


def read_request(session: Session, request_id: int) -> PlanRequest | None:
    return session.get(PlanRequest, request_id)


def withdraw_request(session: Session, request_id: int) -> None:
    session.exec(sa.delete(PlanRequest).where(col(PlanRequest.id) == request_id))
