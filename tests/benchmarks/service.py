"""How prompt and quiet the real daemon is: `python tests/benchmarks/service.py`. Takes three minutes.

It runs with the default settings on SQLite, on the made-up plant of plant_scale.py.
"""

import signal
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))

from benchmarks import plant_scale

from dueline.config.settings import Settings
from dueline.db.admin.schema import migrate
from dueline.db.database import Database
from dueline.optimizer import warm_up
from support.processes.daemons import Daemons
from support.processes.live_plant import insert_jobs, query

DEFAULTS = {name: getattr(Settings(), name) or "" for name in ("interval_seconds", "time_limit_seconds", "threads")}
QUIET_SECONDS = 60


@contextmanager
def plant(machines):
    with (
        tempfile.TemporaryDirectory() as folder,
        Database(url := f"sqlite:///{folder}/plant.db") as database,
        Daemons(folder) as daemons,
    ):
        migrate(database)
        plant_scale.MONDAY = datetime.now(UTC)
        plant_scale.fill(database, machines)
        yield database, lambda **settings: daemons.start(url, **DEFAULTS, **settings)


def timed(action):
    began = time.monotonic()
    action()
    return time.monotonic() - began


def seconds_to_list(daemon, database, name):
    insert_jobs(database, name, machine="M000", hours=1)
    found = f"SELECT 1 FROM dispatch_list WHERE job_id = '{name}'"
    return timed(lambda: daemon.wait_for(lambda: query(database, found)))


def during_compilation():
    with plant(1) as (database, start):
        for delay in (1, 4, 9):
            daemon = start(cache_dir=Path(database.path.parent, f"kernels-{delay}"))
            daemon.wait_for_log("Compiling")
            time.sleep(delay)
            yield "SIGTERM during the first compilation, s", timed(daemon.stop)


def during_search():
    with plant(50) as (database, start):
        for number in range(3):
            daemon = start()
            seconds_to_list(daemon, database, f"first-{number}")
            time.sleep(4 + number / 3)
            yield "a rush job among 5,000, during a search, s", seconds_to_list(daemon, database, f"rush-{number}")
            time.sleep(4)
            yield "SIGTERM during a search, s", timed(daemon.stop)


def when_quiet():
    with plant(2) as (database, start):
        daemon = start()
        daemon.wait_for(lambda: query(database, "SELECT min(searched_out) FROM machine_plan") == [(1,)])
        process = psutil.Process(daemon.process.pid)
        before = sum(process.cpu_times()[:2])
        time.sleep(QUIET_SECONDS)
        yield "a quiet plant, % of one core", 100 * (sum(process.cpu_times()[:2]) - before) / QUIET_SECONDS

        standby = start()
        standby.wait_for_log("Standing by")
        # Paused, it is as silent as a leader whose host has died.
        with database.writing() as session:
            session.connection()
            daemon.send(signal.SIGSTOP)
        yield "a standby publishes after the leader falls silent, s", seconds_to_list(standby, database, "new")


def main():
    warm_up()
    worst = {}
    for measure in (during_compilation, during_search, when_quiet):
        for name, figure in measure():
            worst[name] = max(figure, worst.get(name, 0))
    for name, figure in worst.items():
        print(f"{name:56}{figure:6.2f}")


if __name__ == "__main__":
    main()
