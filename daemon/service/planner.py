"""Runs planning cycles under the lease, answers the requests for them, and detects when the next is needed."""

import threading
from collections.abc import Set

from dueline.config.settings import Settings
from dueline.db.admin.lease import Lease
from dueline.db.clock import utc_now
from dueline.db.database import lock_floor
from dueline.db.errors import DatabaseError
from dueline.db.queries.changes import data_version
from dueline.db.queries.plan_requests import open_requests
from dueline.db.queries.snapshot import Guard
from dueline.db.writers.plan_requests import answer_requests
from dueline.db.writers.publishing import record_failure
from dueline.planning.cycle import CycleResult, run_cycle
from dueline.planning.executor import Executor
from dueline.planning.policy.search import SearchLimits


class Planner:
    """Runs this process's cycles. Set `interrupted` to cut a search short, and `stopping` to end it at once."""

    def __init__(self, lease: Lease, settings: Settings, executor: Executor | None) -> None:
        self._lease = lease
        self._executor = executor
        self._effort = SearchLimits(seconds=settings.time_limit_seconds, threads=settings.threads)
        self._version: int | None = None
        self._answering: Set[int] = set()
        self.interrupted = threading.Event()
        self.stopping = threading.Event()

    def has_pending_work(self) -> bool:
        """Tells whether the data has changed, or a cycle was requested, since the latest cycle began."""
        with self._lease.database.reading() as session:
            return data_version(session) != self._version or not open_requests(session).keys() <= self._answering

    def cycle(self) -> CycleResult:
        """Runs one cycle, and answers the requests that asked for its start time."""
        database = self._lease.database
        guard = self._lease.guard()
        with database.reading() as session:
            self._version = data_version(session)
            requests = open_requests(session)
        now = next(iter(requests.values()), None)
        self._answering = {number for number, wanted in requests.items() if wanted == now}
        self.interrupted.clear()
        try:
            result = run_cycle(
                database,
                self._effort,
                clock=lambda: now or utc_now(),
                executor=self._executor,
                guard=guard,
                interrupted=self.interrupted.is_set,
                stopping=self.stopping.is_set,
            )
        except DatabaseError as error:
            self._answer(guard, str(error))
            raise
        self._answer(guard, result.error if result.failed else None)
        return result

    def record_hang(self, reason: str) -> None:
        """Records a cycle that will never end as failed."""
        with self._lease.database.writing() as session:
            self._lease.guard()(session)
            lock_floor(session)
            record_failure(session, utc_now(), reason)
            answer_requests(session, self._answering, reason)

    def _answer(self, guard: Guard, failure: str | None) -> None:
        # A daemon that is stopping leaves the requests to whoever comes next.
        if self._answering and not self.stopping.is_set():
            with self._lease.database.writing() as session:
                guard(session)
                answer_requests(session, self._answering, failure)
