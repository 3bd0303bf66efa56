"""Whether a live daemon keeps the plan fresh: one answer for `dueline status`, /health and the dashboard."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session

from dueline.config.durations import format_minutes
from dueline.config.settings import Settings
from dueline.db.admin.lease import fresh_seconds, is_alive, read_lease
from dueline.db.clock import utc_now
from dueline.db.queries.plans import latest_run


@dataclass(frozen=True, kw_only=True)
class Status:
    """The state of the daemon and the age of the plan.

    `planned_at` is when a cycle last made or confirmed the plan. `error` is the latest run's; unless that run `failed`,
    the rest of the plant was planned.
    """

    daemon_alive: bool
    daemon_ready: bool = True
    daemon_host: str | None = None
    daemon_seen_at: datetime | None = None
    planned_at: datetime | None = None
    plan_age: timedelta | None = None
    plan_fresh: bool = False
    error: str | None = None
    failed: bool = False

    @property
    def healthy(self) -> bool:
        """Tells whether a live daemon keeps the plan fresh."""
        return self.problem is None

    @property
    def problem(self) -> str | None:
        """Says what is wrong, in words for a supervisor."""
        if not self.daemon_alive:
            return "The planning service is not running, so the plan is not kept up to date."
        if not self.daemon_ready:
            return "The planning service is starting. The first time, this takes a few minutes."
        if self.error:
            return f"Planning fails: {self.error}" if self.failed else self.error
        if self.plan_age is None:
            return "The first plan is being made."
        if self.plan_fresh:
            return None
        if self.plan_age < timedelta(0):
            return "The plan was made for a time in the future. Is a clock wrong?"
        return f"The plan has not been renewed for {format_minutes(self.plan_age // timedelta(minutes=1))}."


def read_status(session: Session, now: datetime | None = None) -> Status:
    """Reads the status from the lease and the latest runs."""
    lease = read_lease(session)
    latest = latest_run(session)
    good = latest_run(session, good=True) if latest and latest.failed else latest
    age = (now or utc_now()) - good.confirmed_at if good else None
    fresh = timedelta(seconds=lease.fresh_seconds if lease else fresh_seconds(Settings()))
    daemon = lease if lease and lease.is_daemon else None
    return Status(
        daemon_alive=daemon is not None and is_alive(session, daemon),
        daemon_ready=daemon is not None and daemon.ready,
        daemon_host=daemon.host if daemon else None,
        daemon_seen_at=daemon.renewed_at if daemon else None,
        planned_at=good.confirmed_at if good else None,
        plan_age=age,
        plan_fresh=age is not None and abs(age) <= fresh,
        error=latest.error if latest else None,
        failed=latest is not None and latest.failed,
    )
