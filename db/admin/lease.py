"""The lease, which lets one process publish at a time.

Its holder renews it every few seconds, and another may take it once that stops. Clocks decide only when that happens.
That nobody publishes over a successor rests on the guard, which checks the term inside each publishing transaction.
"""

import os
import socket
import uuid
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError
from sqlmodel import Session, col, select

from dueline.config.errors import DuelineError
from dueline.config.settings import Settings
from dueline.db.clock import utc_now
from dueline.db.database import Database
from dueline.db.queries.snapshot import Guard
from dueline.db.tables.operations import LeaseRow

_HOLDER_PREFIX = "dueline planner "
_END_STUCK_SESSIONS = sa.text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
    " WHERE datname = current_database() AND usename = current_user AND xact_start IS NOT NULL"
    " AND starts_with(application_name, :prefix) AND application_name <> :own"
    " AND (application_name = :last OR xact_start < now() - make_interval(secs => :seconds))"
)


class LeaseLostError(DuelineError):
    """Another process leads now, so this one must not publish."""


class Lease:
    """One process's claim to the lease. Plan through its `database`, whose connections a successor can end."""

    def __init__(self, database: Database, settings: Settings, *, is_daemon: bool) -> None:
        self._holder = _HOLDER_PREFIX + uuid.uuid4().hex[:12]
        url = database.url if database.is_sqlite else database.url.update_query_dict({"application_name": self._holder})
        self.database = Database(url.render_as_string(hide_password=False))
        self._settings = settings
        self._is_daemon = is_daemon
        self._term: str | None = None
        self.ready = False
        self.renewal_seconds = settings.takeover_seconds / 5

    @property
    def is_held(self) -> bool:
        """Whether this process held the lease when it last looked."""
        return self._term is not None

    def hold(self) -> bool:
        """Renews the lease, or takes it if it is free."""
        return self.renew() or self._take()

    def renew(self) -> bool:
        """Renews the lease, and tells whether this process still holds it."""
        if self._term and not self._update(ready=self.ready):
            self._term = None
        return self.is_held

    def release(self) -> None:
        """Gives the lease up, so that another process can take it at once."""
        if self._term:
            self._update(term=None)
            self._term = None

    def guard(self) -> Guard:
        """Returns a check that the present term still runs. Nobody takes over during a transaction that passed it."""
        # FOR KEY SHARE holds up a successor's DELETE, but not the holder's own renewals.
        query = select(LeaseRow.id).where(self._is_ours()).with_for_update(read=True, key_share=True)

        def check(session: Session) -> None:
            if session.exec(query).first() is None:
                raise LeaseLostError("Another process has taken over the planning, so this plan was not published.")

        return check

    def _update(self, **values: object) -> bool:
        with self.database.writing() as session:
            update = sa.update(LeaseRow).where(self._is_ours()).values(renewed_at=_shared_now(session), **values)
            return session.exec(update).rowcount > 0

    def _is_ours(self) -> sa.ColumnElement[bool]:
        return col(LeaseRow.term) == (self._term or "")

    def _take(self) -> bool:
        with self.database.reading() as session:
            last = read_lease(session)
            if last and is_alive(session, last):
                return False
        term = uuid.uuid4().hex
        try:
            with self.database.writing() as session:
                if last:
                    self._remove(session, last)
                session.add(self._row(term, _shared_now(session)))
        except IntegrityError:
            return False  # Its holder woke up, or another standby was quicker.
        self._term = term
        return True

    def _remove(self, session: Session, last: LeaseRow) -> None:
        if not self.database.is_sqlite:
            # A process that is paused, or whose host is gone, may be inside a transaction and hold its locks.
            names = {"prefix": _HOLDER_PREFIX, "own": self._holder, "last": last.holder}
            session.connection().execute(_END_STUCK_SESSIONS, names | {"seconds": last.takeover_seconds})
        unchanged = (col(LeaseRow.holder) == last.holder, col(LeaseRow.renewed_at) == last.renewed_at)
        session.exec(sa.delete(LeaseRow).where(*unchanged))

    def _row(self, term: str, now: datetime) -> LeaseRow:
        return LeaseRow(
            holder=self._holder,
            term=term,
            is_daemon=self._is_daemon,
            ready=self.ready,
            host=socket.gethostname(),
            process_id=os.getpid(),
            process_space=_process_space(),
            renewed_at=now,
            takeover_seconds=self._settings.takeover_seconds,
            fresh_seconds=fresh_seconds(self._settings),
        )


def fresh_seconds(settings: Settings) -> float:
    """Returns the age up to which a plan counts as current.

    A plan bears the time when its cycle began, and stands until the next has ended. A minute is added for the rest.
    """
    return settings.interval_seconds + 2 * settings.time_limit_seconds + 60


def read_lease(session: Session) -> LeaseRow | None:
    """Reads the lease, if a process has ever taken it."""
    return session.exec(select(LeaseRow)).first()


def is_alive(session: Session, lease: LeaseRow) -> bool:
    """Tells whether the lease's holder still runs and renews it."""
    # A renewal in the future means that the clock was set back since; a live holder soon writes a new one.
    silence = abs(_shared_now(session) - lease.renewed_at).total_seconds()
    return lease.term is not None and silence < lease.takeover_seconds and not _has_exited(lease)


def _shared_now(session: Session) -> datetime:
    """Reads the clock of the database's host, since those of two daemons may differ."""
    if session.get_bind().dialect.name == "sqlite":
        return utc_now()
    now: datetime = session.connection().execute(sa.select(sa.func.clock_timestamp())).scalar_one()
    return now


def _has_exited(lease: LeaseRow) -> bool:
    """Tells whether a holder on this host has exited, so that a daemon restarted after a crash need not wait."""
    if lease.process_space is None or lease.process_space != _process_space():
        return False
    try:
        os.kill(lease.process_id, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _process_space() -> str | None:
    """Identifies this boot of this host, and the container in it. Only Linux tells."""
    try:
        return f"{Path('/proc/sys/kernel/random/boot_id').read_text().strip()} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return None
