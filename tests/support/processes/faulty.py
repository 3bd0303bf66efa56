"""`python faulty.py FAULT daemon` runs the real command, with a fault that cannot be caused from outside."""

import itertools
import os
import random
import signal
import sys
import threading
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path


def stepped_clock():
    """At each SIGUSR1, this process's clock jumps by the seconds that the file `step` holds."""
    import time_machine

    clock = time_machine.travel(time.time()).start()
    signal.signal(signal.SIGUSR1, lambda *_: clock.shift(float(Path("step").read_text())))


def cycle_trap():
    """The next cycle hangs for ever, or fails, if it finds a file `hang` or `fail`. It removes the first."""
    from dueline.planning import cycle

    real = cycle.take_snapshot

    def trapped(*arguments):
        if Path("hang").exists():
            Path("hang").unlink()
            threading.Event().wait()
        if Path("fail").exists():
            raise RuntimeError("a planted fault")
        return real(*arguments)

    cycle.take_snapshot = trapped


def endless_search():
    """A long search goes on, holding its result, until it is cancelled: as on a problem that always improves."""
    from dueline.planning import executor

    real = executor.search_cell

    def endless(task, cancelled, *rest):
        is_long = task.effort.seconds > 10
        result = real(replace(task, effort=replace(task.effort, seconds=0.05)), cancelled, *rest)
        if is_long:
            print('{"message": "searching"}', file=sys.stderr, flush=True)
            while not cancelled():
                time.sleep(0.02)
        return replace(result, searched_out=not task.problem.jobs)

    executor.search_cell = endless


def endless_worker():
    """A Dask worker with endless searches, instead of a `dueline` command."""
    from distributed.cli.dask_worker import main

    from dueline.daemon.service import cluster
    from dueline.planning import executor

    endless_search()
    cluster.search_cell = executor.search_cell
    main()


def racing_plant():
    """Each cycle comes a simulated quarter of an hour later. In every second, a job arrives and the oldest is done."""
    from dueline.config.roles import Role
    from dueline.daemon.service import daemon, planner
    from dueline.db.commands import reports
    from dueline.db.commands.permissions import Author
    from dueline.db.tables.jobs import JobRow

    real = planner.run_cycle
    numbers = itertools.count()
    now = daemon.utc_now()

    def cycle(database, *arguments, **options):
        nonlocal now
        now += timedelta(minutes=15)
        job, is_odd = divmod(next(numbers), 2)
        with database.writing() as session:
            if not is_odd:
                due = now + timedelta(minutes=job * 37 % 300)
                session.add(
                    JobRow(id=f"J{job}", machine_id=f"M{job % 2 + 1}", duration_minutes=20 + job % 40, due_at=due)
                )
            elif job >= 8:
                reports.finish_job(session, f"J{job - 8}", by=Author("operator", now, role=Role.OPERATOR))
                if job % 5 == 0:
                    reports.finish_stop(session, f"M{job % 2 + 1}", by=Author("operator", now, role=Role.OPERATOR))
        return real(database, *arguments, **options)

    planner.run_cycle = cycle
    daemon._RETENTION_SECONDS = 2
    planner.utc_now = daemon.utc_now = lambda: now


def kills():
    """Forks a daemon for each seed on standard input, so that the start-up is paid once. Says when it was killed."""
    import dueline.cli.main
    import dueline.daemon.service.daemon  # noqa: F401
    from dueline.optimizer import warm_up

    warm_up()
    for line in sys.stdin:
        if not (child := os.fork()):
            _arrange_kill(int(line))
            return
        print("ended", os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


def _arrange_kill(seed):
    """An odd seed kills at a random time, and an even one just after a random statement that writes."""
    import sqlalchemy as sa

    chance = random.Random(seed)
    writes = itertools.count()
    touched = set()
    last_write = chance.randrange(20)

    def kill():
        print("publishing" if touched else "elsewhere", end=" ", flush=True)
        os.kill(os.getpid(), signal.SIGKILL)

    @sa.event.listens_for(sa.Engine, "after_cursor_execute")
    def count(connection, _cursor, statement, *_):
        if statement.startswith(("INSERT", "UPDATE", "DELETE")):
            if "dispatch_entry" in statement:
                touched.add(connection)
            if seed % 2 == 0 and next(writes) == last_write:
                kill()

    sa.event.listen(sa.Engine, "commit", touched.discard)
    if seed % 2:
        threading.Timer(chance.uniform(0, 1), kill).start()


if __name__ == "__main__":
    from dueline.cli.main import main

    globals()[sys.argv.pop(1)]()
    main()
