"""How the planning cycle scales with the plant: `python tests/benchmarks/plant_scale.py [--machines 50 500]`.

Each size runs in a process of its own, on a made-up plant with 100 open jobs a machine. It measures a first cycle, a
cycle in which only time has passed, one with nothing to do, and how long a rush job that arrives in the middle of a
search takes to reach the list. The rush job's time includes waiting for the change to be noticed.

The machines share no job, unless --connected makes them one shop: groups of five, and orders of five steps.
`--connected --machines 50` has 5,000 operations in one cell.
"""

import argparse
import multiprocessing
import random
import resource
import tempfile
import threading
import time
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from dueline.db.admin.schema import migrate
from dueline.db.database import Database
from dueline.db.queries.changes import data_version
from dueline.db.tables.jobs import JobRow
from dueline.db.tables.plans import MachinePlan
from dueline.db.tables.plant import Calendar, MachineRow, MaintenanceMode, SetupTime, Shift
from dueline.optimizer import warm_up
from dueline.planning.cycle import run_cycle
from dueline.planning.policy.search import SearchLimits

MONDAY = datetime(2026, 3, 2, 8, tzinfo=UTC)
JOBS_PER_MACHINE = 100
FAMILIES = "ABCDEF"
GROUP_SIZE = 5
STEPS = 5
POLL_SECONDS = 0.5


def fill(database, machines, connected):
    draw = random.Random(0)
    names = [f"M{number:03}" for number in range(machines)]
    groups = {name: f"G{number // GROUP_SIZE}" for number, name in enumerate(names)} if connected else {}
    rows = {
        Calendar: [{"id": "two-shift"}],
        Shift: [
            {"calendar_id": "two-shift", "weekday": day, "start_minute": 360, "end_minute": 1320} for day in range(5)
        ],
        MachineRow: [{"id": name, "calendar_id": "two-shift", "machine_group": groups.get(name)} for name in names],
        MaintenanceMode: [
            {"machine_id": name, "max_run_minutes": run, "duration_minutes": stop}
            for name in names
            for run, stop in ((480, 30), (720, 50))
        ],
        SetupTime: [
            {"machine_id": name, "from_family": one, "to_family": other, "minutes": draw.randint(10, 45)}
            for name in names
            for one in FAMILIES
            for other in FAMILIES.replace(one, "")
        ],
        JobRow: routed_jobs(draw, list(groups.values())) if connected else separate_jobs(draw, names),
    }
    with database.writing() as session:
        for table, values in rows.items():
            session.connection().execute(sa.insert(table), values)


def separate_jobs(draw, names):
    return [
        {
            "id": f"{name}-{number}",
            "machine_id": name,
            "duration_minutes": draw.randint(20, 180),
            "due_at": MONDAY + timedelta(minutes=draw.randrange(240, 20 * 1440)),
            "family": draw.choice(FAMILIES),
            "late_cost": draw.randint(5, 30),
        }
        for name in names
        for number in range(JOBS_PER_MACHINE)
    ]


def routed_jobs(draw, groups):
    """Orders whose steps go to random groups. `groups` has an item for each machine, so the load is even."""
    jobs = []
    for number in range(len(groups) * JOBS_PER_MACHINE // STEPS):
        order = {
            "order_id": f"O{number}",
            "due_at": MONDAY + timedelta(minutes=draw.randrange(1440, 20 * 1440)),
            "family": draw.choice(FAMILIES),
            "late_cost": draw.randint(5, 30),
        }
        for step in range(1, STEPS + 1):
            work = {"step": step, "machine_group": draw.choice(groups), "duration_minutes": draw.randint(20, 180)}
            jobs.append({"id": f"O{number}-{step}", **order, **work})
    return jobs


def write(database, statement):
    with database.writing() as session:
        session.connection().execute(statement)


def rush_seconds(database, effort, now):
    """Cycles run as in the daemon, and the job arrives when the first of them is well into its long search."""
    changed, done = threading.Event(), threading.Event()

    def plan():
        while not done.is_set():
            changed.clear()
            run_cycle(database, effort, clock=lambda: now, interrupted=changed.is_set, stopping=done.is_set)
            changed.wait()

    def query(statement):
        with database.reading() as session:
            return session.connection().exec_driver_sql(statement).first()

    write(database, sa.update(MachinePlan).values(searched_out=False))
    planner = threading.Thread(target=plan)
    planner.start()
    while not query(f"SELECT 1 FROM planning_run WHERE confirmed_at >= '{now:%Y-%m-%d %H:%M}'"):
        time.sleep(0.05)
    write(
        database, sa.insert(JobRow).values(id="rush", machine_id="M000", duration_minutes=45, due_at=now, late_cost=500)
    )
    began = time.monotonic()
    time.sleep(POLL_SECONDS)
    changed.set()
    while not query("SELECT 1 FROM dispatch_list WHERE job_id = 'rush'"):
        time.sleep(0.05)
    seconds = time.monotonic() - began
    done.set()
    changed.set()
    planner.join()
    return seconds


def measure(machines, seconds, connected):
    warm_up()
    effort = SearchLimits(seconds=seconds)
    with tempfile.TemporaryDirectory() as folder, Database(f"sqlite:///{folder}/plant.db") as database:
        migrate(database)
        fill(database, machines, connected)
        first = run_cycle(database, effort, clock=lambda: MONDAY)
        assert first.error is None and not first.set_aside
        write(database, sa.update(MachinePlan).values(searched_out=True))
        retimed, quiet = (run_cycle(database, effort, clock=lambda: MONDAY + timedelta(hours=1)) for _ in range(2))
        with database.reading() as session:
            began = time.monotonic()
            data_version(session)
            watch = time.monotonic() - began
        return {
            "jobs": machines * JOBS_PER_MACHINE,
            "first cycle, s": first.seconds,
            "  outside the search, s": first.seconds - first.search_seconds,
            "retiming every list, s": retimed.seconds,
            "a quiet cycle, ms": 1000 * quiet.seconds,
            "looking for a change, ms": 1000 * watch,
            "rush job in the list, s": rush_seconds(database, effort, MONDAY + timedelta(hours=1, minutes=1)),
            "peak memory, MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, nargs="+", help="default: 50 and 500, or 50 if connected")
    parser.add_argument("--connected", action="store_true", help="one shop with routings and machine groups")
    parser.add_argument("--seconds", type=float, default=55, help="the cycle's search budget")
    arguments = parser.parse_args()
    arguments.machines = arguments.machines or ([50] if arguments.connected else [50, 500])
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        results = [
            pool.apply(measure, (machines, arguments.seconds, arguments.connected)) for machines in arguments.machines
        ]
    print(f"{'machines':28}{''.join(f'{count:>12}' for count in arguments.machines)}  last / first")
    for name in results[0]:
        figures = [result[name] for result in results]
        print(f"{name:28}{''.join(f'{figure:12.1f}' for figure in figures)}{figures[-1] / figures[0]:14.1f}")


if __name__ == "__main__":
    main()
