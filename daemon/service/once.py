"""One cycle on demand: by the daemon if one is alive, and otherwise by this process."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from dueline.config.errors import DuelineError
from dueline.config.settings import Settings
from dueline.db.admin.lease import Lease, LeaseLostError, read_lease
from dueline.db.commands.permissions import Author
from dueline.db.commands.plan_requests import request_plan
from dueline.db.database import Database
from dueline.db.errors import DatabaseError
from dueline.db.queries.plan_requests import read_request
from dueline.db.writers.plan_requests import withdraw_request

_POLL_SECONDS = 0.1


def plan_once(
    database: Database,
    settings: Settings,
    now: datetime | None = None,
    say: Callable[[str], None] = lambda _: None,
    *,
    by: Author,
) -> None:
    """Requests a cycle and waits until its lists are published. Raises a DuelineError if they are not.

    `say` receives the reason for a wait.
    """
    lease = Lease(database, settings, is_daemon=False)
    with database.writing() as session:
        request_id = request_plan(session, now, by=by)
    try:
        waiting = False
        while not _is_answered(database, request_id):
            if lease.hold():
                with suppress(LeaseLostError), _renewing(lease):
                    _plan_here(lease, settings, say)
                continue
            if not waiting:
                _say_who_plans(database, say)
            waiting = True
            time.sleep(_POLL_SECONDS)
    finally:
        with lease.database, suppress(DatabaseError), database.writing() as session:
            withdraw_request(session, request_id)


def _is_answered(database: Database, request_id: int) -> bool:
    with database.reading() as session:
        request = read_request(session, request_id)
    if request is None or request.failure:
        reason = request.failure if request else "the database was replaced meanwhile."
        raise DuelineError(f"Nothing was published, and the last lists stand: {reason}")
    return request.answered


def _say_who_plans(database: Database, say: Callable[[str], None]) -> None:
    with database.reading() as session:
        if holder := read_lease(session):
            say(f"Waiting for {'the daemon' if holder.is_daemon else 'another `dueline plan`'} on {holder.host}.")


@contextmanager
def _renewing(lease: Lease) -> Iterator[None]:
    over = threading.Event()

    def renew() -> None:
        while not over.wait(lease.renewal_seconds):
            with suppress(DatabaseError):
                lease.renew()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        over.set()
        with suppress(DatabaseError):
            lease.release()


def _plan_here(lease: Lease, settings: Settings, say: Callable[[str], None]) -> None:
    # Imported here, since asking a daemon needs no optimizer.
    from dueline.daemon.service.cluster import cluster_for
    from dueline.daemon.service.planner import Planner
    from dueline.optimizer import warm_up

    cluster = cluster_for(settings)
    planner = Planner(lease, settings, cluster)
    try:
        if cluster:
            cluster.refresh_workers()
        warm_up(lambda: say("Compiling the search. This takes a minute or two, and happens once."))
        planner.cycle()
    finally:
        planner.stopping.set()
        if cluster:
            cluster.close()
