"""The command behind "Replan now" and `dueline plan`. The process that holds the lease answers it."""

from datetime import datetime

from sqlmodel import Session

from dueline.config.roles import Role
from dueline.db.clock import utc_now
from dueline.db.commands.change_log import log_change
from dueline.db.commands.permissions import Author, command
from dueline.db.tables.operations import PlanRequest


@command(Role.SUPERVISOR)
def request_plan(session: Session, now: datetime | None = None, *, by: Author) -> int:
    """Asks for a planning cycle, and returns the request's id. `now` is a time to plan from instead of the clock's."""
    request = PlanRequest(requested_at=utc_now(), now_at=now)
    session.add(request)
    log_change(session, by, "replan", "Asked for a new plan", affects_plan=False)
    assert request.id is not None
    return request.id
