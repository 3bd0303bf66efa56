"""The daemon: its periodic tasks, each on a thread of APScheduler, and a main thread that only watches over them."""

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
from dueline.daemon.service.timetable import Timetable
from dueline.db.admin.lease import Lease, LeaseLostError
from dueline.db.admin.retention import thin_runs
from dueline.db.admin.schema import check_schema
from dueline.db.clock import utc_now
from dueline.db.database import Database
from dueline.db.errors import DatabaseError, SchemaError
from dueline.optimizer import warm_up
from dueline.planning.cycle import CycleResult
from dueline.planning.outcomes import close_days

_WATCH_SECONDS = 0.5
_INBOX_SECONDS = 2
_SURVEY_SECONDS = 5
_THIN_SECONDS = 3600
_LONGEST_RETRY_SECONDS = 15
_FAREWELL_SECONDS = 1
_LAST_WORDS_SECONDS = 10

log = logging.getLogger(__name__)


class Daemon:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._lease = Lease(Database(settings.database_url), settings, is_daemon=True)
        self._database = self._lease.database
        self._cluster = cluster_for(settings)
        self._planner = Planner(self._lease, settings, self._cluster)
        self._inbox = Inbox(self._database, settings)
        self._alerts = Alerts(self._database, settings) if settings.alert_urls else None
        self._monitor = Monitor(self._lease)
        self._timetable = Timetable()
        # A signal's number, or a fault that no retry mends. Only this queue is safe in a signal handler.
        self._endings: queue.SimpleQueue[int | SchemaError] = queue.SimpleQueue()
        self._leads: bool | None = None
        self._last_run_id: int | None = None
        self._retry_seconds = 0.0
        self._retry_at: float | None = None

    def run(self) -> NoReturn:
        """Ends the process itself, since neither a compilation nor a hung call can be waited for."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda number, _: self._endings.put(number))
        self._start()
        while True:
            with suppress(queue.Empty):
                self._end(self._endings.get(timeout=_WATCH_SECONDS))
            self._timetable.follow_clock()
            if task := self._timetable.overdue(self._settings.time_limit_seconds + self._settings.hang_seconds):
                self._restart(task)
            notify_systemd("WATCHDOG=1")

    def _start(self) -> None:
        log.info("Started", extra={"version": dueline.__version__, "database": self._database, "pid": os.getpid()})
        if self._settings.health_port:
            self._monitor.serve(self._settings.health_host, self._settings.health_port)
        self._timetable.add(self.hold_lease, self._lease.renewal_seconds)
        self._timetable.add(self.plan, self._settings.interval_seconds)
        self._timetable.add(self.watch, _WATCH_SECONDS)
        self._timetable.add(self.thin, _THIN_SECONDS)
        if self._settings.inbox_dir:
            self._timetable.add(self.read_inbox, _INBOX_SECONDS)
        if self._alerts:
            self._timetable.add(self._alerts.tell, self._settings.interval_seconds)
        if self._cluster:
            self._timetable.add(self._cluster.survey, _SURVEY_SECONDS)
        self._timetable.start()
        in_background(self._load_kernels)
        notify_systemd("READY=1")

    def _load_kernels(self) -> None:
        try:
            warm_up(lambda: log.warning("Compiling the search. This takes a minute or two, and happens once."))
        except Exception:
            log.exception("The search could not be loaded; each cycle tries again")
        self._lease.ready = True
        self._timetable.wake(self.hold_lease, self.plan)

    def hold_lease(self) -> None:
        try:
            check_schema(self._database)
            leads = self._lease.hold()
        except SchemaError as error:
            self._endings.put(error)
            return
        except DatabaseError as error:
            # The leader's next cycle tells of the fault and of its end. At start-up there may be no leader to do so.
            self._retry_at = self._retry_at or time.monotonic()
            if self._leads is None:
                self._note(error)
            raise
        if leads == self._leads:
            return
        self._leads = leads
        log.info("Leading" if leads else "Standing by: another process leads")
        if self._alerts:
            self._alerts.change_role(leads=leads)
        if leads:
            self._timetable.wake(self.plan, self.thin)
        else:
            self._planner.interrupted.set()

    def watch(self) -> None:
        if not (self._lease.is_held and self._lease.ready):
            return
        if self._retry_at and time.monotonic() >= self._retry_at:
            self._timetable.nudge(self.plan)
        if self._planner.has_news():
            self._planner.interrupted.set()
            self._timetable.nudge(self.plan)

    def plan(self) -> None:
        if not (self._lease.is_held and self._lease.ready):
            return
        began, failed, self._retry_at = time.monotonic(), True, None
        try:
            result = self._planner.cycle()
        except LeaseLostError as error:
            log.warning(str(error))
        except Exception as error:
            self._note(error)
            raise
        else:
            failed = result.failed
            self._note(DuelineError(result.error) if result.error else None)
            if not failed:
                self._log_cycle(result)
        finally:
            self._monitor.count_cycle(time.monotonic() - began, failed=failed)
            self._retry_seconds = min(2 * self._retry_seconds + 1, _LONGEST_RETRY_SECONDS) if failed else 0
            self._retry_at = time.monotonic() + self._retry_seconds if failed else None
        if self._planner.has_news():
            self._timetable.wake(self.plan)

    def thin(self) -> None:
        if not self._lease.is_held:
            return
        if removed := thin_runs(self._database, utc_now()):
            log.info("Thinned old runs", extra={"removed": removed})
        close_days(self._database, utc_now())

    def read_inbox(self) -> None:
        if self._lease.is_held:
            self._inbox.poll(utc_now())

    def _log_cycle(self, result: CycleResult) -> None:
        is_news, self._last_run_id = result.run_id != self._last_run_id, result.run_id
        figures = {
            "run": result.run_id,
            "seconds": round(result.seconds, 3),
            "search_seconds": round(result.search_seconds, 3),
            "searched_cells": result.searched_cells,
            "set_aside": len(result.set_aside),
        }
        log.log(logging.INFO if is_news else logging.DEBUG, "Published" if is_news else "Confirmed", extra=figures)

    def _note(self, failure: Exception | None) -> None:
        if self._alerts:
            self._alerts.note(failure)
            self._timetable.wake(self._alerts.tell)

    def _end(self, cause: int | SchemaError) -> NoReturn:
        notify_systemd("STOPPING=1")
        self._timetable.stop()
        self._planner.stopping.set()
        if isinstance(cause, SchemaError):
            log.error(str(cause))
            os._exit(1)

        def leave() -> None:
            log.info("Stopping", extra={"signal": signal.Signals(cause).name})
            self._lease.release()
            self._database.close()  # SQLite then folds its write-ahead log into the one file.

        wait([in_background(leave)], _FAREWELL_SECONDS)
        os._exit(0)

    def _restart(self, task: str) -> NoReturn:
        """A thread cannot be killed, so the whole program is replaced by a new one under the same process id."""
        reason = f"The daemon's task {task!r} hung, so the daemon restarted itself."
        log.error(reason, extra={"stack": self._timetable.stack_of(task)})
        self._timetable.stop()
        self._planner.stopping.set()
        self._note(DuelineError(reason))

        def hand_over() -> None:
            self._planner.give_up(reason)
            self._lease.release()

        last_words = [in_background(hand_over), *([in_background(self._alerts.tell)] if self._alerts else [])]
        deadline = time.monotonic() + _LAST_WORDS_SECONDS
        while wait(last_words, _WATCH_SECONDS).not_done and time.monotonic() < deadline and self._endings.empty():
            pass
        if not self._endings.empty():
            self._end(self._endings.get())
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
