"""A plant on the real clock, for tests with a daemon: its jobs come by plain SQL."""

import random
from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise

import sqlalchemy as sa

from support.plants import add_machine

INSERT_JOB = "INSERT INTO job (id, machine_id, duration_minutes, due_at) VALUES (:id, :machine, :minutes, :due)"


def add_machines(database, count=2):
    """Adds the machines M1, M2 and so on, each with two maintenance modes."""
    for number in range(1, count + 1):
        add_machine(database, f"M{number}", modes=[(480, 30), (720, 50)])


def insert_jobs(database, *names, machine="M1", hours=None):
    """Inserts jobs that are due so soon that the search has something to do."""
    rng = random.Random(names[0])
    now = datetime.now(UTC)
    dues = [(now + timedelta(hours=hours or rng.uniform(0, len(names)))).isoformat() for _ in names]
    rows = [
        {"id": name, "machine": machine, "minutes": rng.randint(20, 180), "due": due}
        for name, due in zip(names, dues, strict=True)
    ]
    with database.writing() as session:
        session.connection().execute(sa.text(INSERT_JOB), rows)


def many(count, prefix="J"):
    """Returns so many job names."""
    return [f"{prefix}{number}" for number in range(count)]


def query(database, statement):
    """Runs a statement without waiting for any writer."""
    with database.reading() as session:
        return session.connection().exec_driver_sql(statement).all()


def listed(database):
    """Returns the jobs in `dispatch_list`, and asserts that it has no gap, no overlap and no job twice."""
    rows = query(database, "SELECT * FROM dispatch_list ORDER BY machine_id, position")
    for _, group in groupby(rows, key=lambda row: row.machine_id):
        entries = list(group)
        assert [entry.position for entry in entries] == list(range(1, len(entries) + 1))
        assert all(earlier.end_at <= later.start_at for earlier, later in pairwise(entries))
    jobs = [row.job_id for row in rows if row.kind == "job"]
    assert len(jobs) == len(set(jobs))
    return set(jobs)


def unfinished(database):
    """Returns the open and running jobs."""
    return {name for (name,) in query(database, "SELECT id FROM job WHERE status IN ('open', 'running')")}


def plans_a_new_job(daemon, database, name):
    """Waits until the list holds exactly the unfinished jobs, a new one among them."""
    insert_jobs(database, name)
    return daemon.wait_for(lambda: listed(database) == unfinished(database))
