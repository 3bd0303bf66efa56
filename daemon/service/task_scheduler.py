"""Periodic tasks on APScheduler, safe against a stepped clock, a hung task, and a trigger while a task runs."""

import logging
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from apscheduler.events import EVENT_JOB_ERROR, EVENT_JOB_EXECUTED, JobExecutionEvent
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from dueline.config.errors import DuelineError

Work = Callable[[], None]

_CLOCK_STEP_SECONDS = 1.0

log = logging.getLogger(__name__)


class _IntervalFromNow(BaseTrigger):  # type: ignore[misc]
    """An interval trigger that counts from now.

    The stock trigger lists every missed time: billions, when a clock is set years ahead.
    """

    def __init__(self, seconds: float) -> None:
        self._period = timedelta(seconds=seconds)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now if previous_fire_time is None else now + self._period


@dataclass
class _Task:
    work: Work
    run_again: bool = False
    running_since: float | None = None
    thread: int = 0
    fault: str | None = None

    def run(self) -> None:
        self.run_again = False
        self.running_since = time.monotonic()
        self.thread = threading.get_ident()
        try:
            self.work()
        finally:
            self.running_since = None


class TaskScheduler:
    """Runs each task at once and then periodically, never twice at a time. A task has its function's name."""

    def __init__(self) -> None:
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})
        self._scheduler.add_listener(self._on_finished, EVENT_JOB_EXECUTED | EVENT_JOB_ERROR)
        self._tasks: dict[str, _Task] = {}
        self._clock_offset = _clock_offset()

    def add(self, work: Work, every_seconds: float) -> None:
        """Adds a periodic task."""
        task = self._tasks[work.__name__] = _Task(work)
        self._scheduler.add_job(task.run, _IntervalFromNow(every_seconds), id=work.__name__)

    def start(self) -> None:
        """Starts running the tasks."""
        self._scheduler.start()

    def stop(self) -> None:
        """Starts no further task, and does not wait for those that are running."""
        self._scheduler.pause()

    def run_soon(self, *works: Work) -> None:
        """Runs each task now, or again as soon as its current run ends."""
        for work in works:
            self._tasks[work.__name__].run_again = True
            self.run_if_idle(work)

    def run_if_idle(self, work: Work) -> None:
        """Runs the task now, unless it is running."""
        self._scheduler.modify_job(work.__name__, next_run_time=datetime.now(UTC))

    def detect_clock_step(self) -> None:
        """Runs every task at once if the clock was stepped, since a step back would stall them all."""
        offset = _clock_offset()
        step = offset - self._clock_offset
        self._clock_offset = offset
        if abs(step) > _CLOCK_STEP_SECONDS:
            log.warning("The clock was stepped", extra={"seconds": round(step)})
            self.run_soon(*(task.work for task in self._tasks.values()))

    def find_hung(self, seconds: float) -> str | None:
        """Returns the name of a task that has been running for longer than this, if there is one."""
        now = time.monotonic()
        return next((name for name, task in self._tasks.items() if now - (task.running_since or now) > seconds), None)

    def stack_of(self, name: str) -> str:
        """Formats the call stack of a running task."""
        return "".join(traceback.format_stack(sys._current_frames().get(self._tasks[name].thread)))

    def _on_finished(self, event: JobExecutionEvent) -> None:
        """Logs a fault when it begins and when it ends, not at each run in between."""
        name = event.job_id
        error = event.exception
        task = self._tasks[name]
        fault = repr(error) if error else None
        if error and fault != task.fault:
            unexpected = None if isinstance(error, DuelineError) else error
            log.error("A task failed", exc_info=unexpected, extra={"task": name, "error": error})
        elif task.fault and not error:
            log.info("A task works again", extra={"task": name})
        task.fault = fault
        if task.run_again:
            self.run_if_idle(task.work)


def _clock_offset() -> float:
    return time.time() - time.monotonic()
