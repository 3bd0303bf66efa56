import queue
import threading
from datetime import UTC, datetime, timedelta

import pytest
import time_machine

from dueline.daemon.service.task_scheduler import TaskScheduler
from support.processes.daemons import PATIENCE, wait_for

NEVER = 86_400


@pytest.fixture
def tasks():
    tasks = TaskScheduler()
    yield tasks
    tasks.stop()


def test_a_wake_up_during_a_run_is_not_lost(tasks):
    started = threading.Semaphore(0)
    may_end = threading.Event()

    def task():
        started.release()
        may_end.wait(PATIENCE)

    tasks.add(task, NEVER)
    tasks.start()
    assert started.acquire(timeout=PATIENCE)
    tasks.run_soon(task)
    may_end.set()
    assert started.acquire(timeout=PATIENCE)


def test_a_failing_task_runs_again_and_is_logged_once(tasks, caplog):
    runs = threading.Semaphore(0)

    def faulty():
        runs.release()
        raise OSError("no luck")

    tasks.add(faulty, 0.01)
    tasks.start()
    assert all(runs.acquire(timeout=PATIENCE) for _ in range(5))
    (record,) = wait_for(lambda: [record for record in caplog.records if record.name.startswith("dueline")])
    assert (record.task, str(record.error)) == ("faulty", "no luck")
    assert "OSError: no luck" in caplog.handler.format(record)


@pytest.mark.parametrize("years", [-1, 50])
def test_tasks_go_on_after_the_clock_is_stepped(tasks, years):
    times = queue.Queue()

    def task():
        times.put(datetime.now(UTC))

    tasks.add(task, 0.01)
    tasks.start()
    stepped = times.get(timeout=PATIENCE) + timedelta(days=365 * years)
    with time_machine.travel(stepped):
        tasks.detect_clock_step()
        runs = 0
        while runs < 3:
            runs += abs(times.get(timeout=PATIENCE) - stepped) < timedelta(days=1)
