"""The daemon: periodic tasks on APScheduler's threads, and a main thread that acts as their watchdog."""

import logging
import os
import queue
import signal
import sys
import time
from concurrent.futures import wait
from contextlib import suppress
from typing import NoReturn

import dueline
from dueline.config.errors import DuelineError
from dueline.config.settings import Settings
from dueline.daemon.inbox import Inbox
from dueline.daemon.service.alerts import Alerts
from dueline.daemon.service.background import in_background
from dueline.daemon.service.cluster import cluster_for
from dueline.daemon.service.monitor import Monitor
from dueline.daemon.service.planner import Planner
from dueline.daemon.service.systemd import notify_systemd
from dueline.daemon.service.task_scheduler import TaskScheduler
from dueline.db.admin.lease import Lease, LeaseLostError
from dueline.db.admin.retention import prune_runs
from dueline.db.admin.schema import check_schema
from dueline.db.clock import utc_now
from dueline.db.database import Database
from dueline.db.errors import DatabaseError, SchemaError
from dueline.optimizer import warm_up
from dueline.planning.cycle import CycleResult
from dueline.planning.outcomes import close_days

_POLL_SECONDS = 0.5
_INBOX_SECONDS = 2
_REFRESH_SECONDS = 5
_RETENTION_SECONDS = 3600
_LONGEST_RETRY_SECONDS = 15
_SHUTDOWN_SECONDS = 1
_HANDOVER_SECONDS = 10

log = logging.getLogger(__name__)


class Daemon:
    """Keeps the plan up to date while it holds the lease, and stands by while another process does."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._lease = Lease(Database(settings.database_url), settings, is_daemon=True)
        self._database = self._lease.database
        self._cluster = cluster_for(settings)
        self._planner = Planner(self._lease, settings, self._cluster)
        self._inbox = Inbox(self._database, settings)
        self._alerts = Alerts(self._database, settings) if settings.alert_urls else None
        self._monitor = Monitor(self._lease)
        self._tasks = TaskScheduler()
        # A signal's number, or an error that no retry can fix. Only this queue is safe in a signal handler.
        self._stop_causes: queue.SimpleQueue[int | SchemaError] = queue.SimpleQueue()
        self._is_leader: bool | None = None
        self._last_run_id: int | None = None
        self._retry_seconds = 0.0
        self._retry_at: float | None = None

    def run(self) -> NoReturn:
        """Runs until a signal or a fatal error.

        It ends the process itself, since neither a compilation nor a hung call can be waited for.
        """
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda number, _: self._stop_causes.put(number))
        self._start()
        while True:
            with suppress(queue.Empty):
                self._shut_down(self._stop_causes.get(timeout=_POLL_SECONDS))
            self._tasks.detect_clock_step()
            if task := self._tasks.find_hung(self._settings.time_limit_seconds + self._settings.hang_seconds):
                self._restart(task)
            notify_systemd("WATCHDOG=1")

    def _start(self) -> None:
        log.info("Started", extra={"version": dueline.__version__, "database": self._database, "pid": os.getpid()})
        if self._settings.health_port:
            self._monitor.serve(self._settings.health_host, self._settings.health_port)
        self._tasks.add(self.hold_lease, self._lease.renewal_seconds)
        self._tasks.add(self.plan, self._settings.interval_seconds)
        self._tasks.add(self.poll_for_changes, _POLL_SECONDS)
        self._tasks.add(self.apply_retention, _RETENTION_SECONDS)
        if self._settings.inbox_dir:
            self._tasks.add(self.read_inbox, _INBOX_SECONDS)
        if self._alerts:
            self._tasks.add(self._alerts.send_pending, self._settings.interval_seconds)
        if self._cluster:
            self._tasks.add(self._cluster.refresh_workers, _REFRESH_SECONDS)
        self._tasks.start()
        in_background(self._load_kernels)
        notify_systemd("READY=1")

    def _load_kernels(self) -> None:
        try:
            warm_up(lambda: log.warning("Compiling the search. This takes a minute or two, and happens once."))
        except Exception:
            log.exception("The search could not be loaded; each cycle tries again")
        self._lease.ready = True
        self._tasks.run_soon(self.hold_lease, self.plan)

    def hold_lease(self) -> None:
        """Takes or renews the lease, and switches between leader and standby."""
        try:
            check_schema(self._database)
            is_leader = self._lease.hold()
        except SchemaError as error:
            self._stop_causes.put(error)
            return
        except DatabaseError as error:
            # The leader's next cycle alerts on the fault and on the recovery. At start-up there may be no leader.
            self._retry_at = self._retry_at or time.monotonic()
            if self._is_leader is None:
                self._record_outcome(error)
            raise
        if is_leader == self._is_leader:
            return
        self._is_leader = is_leader
        log.info("Leading" if is_leader else "Standing by: another process leads")
        if self._alerts:
            self._alerts.change_role(is_leader=is_leader)
        if is_leader:
            self._tasks.run_soon(self.plan, self.apply_retention)
        else:
            self._planner.interrupted.set()

    def poll_for_changes(self) -> None:
        """Starts a cycle early if the data has changed, a plan was requested, or a retry is due."""
        if not (self._lease.is_held and self._lease.ready):
            return
        if self._retry_at and time.monotonic() >= self._retry_at:
            self._tasks.run_if_idle(self.plan)
        if self._planner.has_pending_work():
            self._planner.interrupted.set()
            self._tasks.run_if_idle(self.plan)

    def plan(self) -> None:
        """Runs one planning cycle, and after a failure schedules a retry with exponential backoff."""
        if not (self._lease.is_held and self._lease.ready):
            return
        started = time.monotonic()
        failed = True
        self._retry_at = None
        try:
            result = self._planner.cycle()
        except LeaseLostError as error:
            log.warning(str(error))
        except Exception as error:
            self._record_outcome(error)
            raise
        else:
            failed = result.failed
            self._record_outcome(DuelineError(result.error) if result.error else None)
            if not failed:
                self._log_cycle(result)
        finally:
            self._monitor.count_cycle(time.monotonic() - started, failed=failed)
            self._retry_seconds = min(2 * self._retry_seconds + 1, _LONGEST_RETRY_SECONDS) if failed else 0
            self._retry_at = time.monotonic() + self._retry_seconds if failed else None
        if self._planner.has_pending_work():
            self._tasks.run_soon(self.plan)

    def apply_retention(self) -> None:
        """Deletes old runs, and stores the totals of past days for the trends."""
        if not self._lease.is_held:
            return
        if removed := prune_runs(self._database, utc_now()):
            log.info("Thinned old runs", extra={"removed": removed})
        close_days(self._database, utc_now())

    def read_inbox(self) -> None:
        """Imports the job files that have arrived in the inbox."""
        if self._lease.is_held:
            self._inbox.poll(utc_now())

    def _log_cycle(self, result: CycleResult) -> None:
        is_new_run = result.run_id != self._last_run_id
        self._last_run_id = result.run_id
        figures = {
            "run": result.run_id,
            "seconds": round(result.seconds, 3),
            "search_seconds": round(result.search_seconds, 3),
            "searched_cells": result.searched_cells,
            "set_aside": len(result.set_aside),
        }
        log.log(
            logging.INFO if is_new_run else logging.DEBUG, "Published" if is_new_run else "Confirmed", extra=figures
        )

    def _record_outcome(self, failure: Exception | None) -> None:
        if self._alerts:
            self._alerts.record_outcome(failure)
            self._tasks.run_soon(self._alerts.send_pending)

    def _shut_down(self, cause: int | SchemaError) -> NoReturn:
        notify_systemd("STOPPING=1")
        self._tasks.stop()
        self._planner.stopping.set()
        if isinstance(cause, SchemaError):
            log.error(str(cause))
            os._exit(1)

        def release() -> None:
            log.info("Stopping", extra={"signal": signal.Signals(cause).name})
            self._lease.release()
            self._database.close()  # SQLite then folds its write-ahead log into the one file.

        wait([in_background(release)], _SHUTDOWN_SECONDS)
        os._exit(0)

    def _restart(self, task: str) -> NoReturn:
        """Replaces the program with a new one under the same process id, since a hung thread cannot be killed."""
        reason = f"The daemon's task {task!r} hung, so the daemon restarted itself."
        log.error(reason, extra={"stack": self._tasks.stack_of(task)})
        self._tasks.stop()
        self._planner.stopping.set()
        self._record_outcome(DuelineError(reason))

        def hand_over() -> None:
            self._planner.record_hang(reason)
            self._lease.release()

        handover = [in_background(hand_over), *([in_background(self._alerts.send_pending)] if self._alerts else [])]
        deadline = time.monotonic() + _HANDOVER_SECONDS
        while wait(handover, _POLL_SECONDS).not_done and time.monotonic() < deadline and self._stop_causes.empty():
            pass
        if not self._stop_causes.empty():
            self._shut_down(self._stop_causes.get())
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
