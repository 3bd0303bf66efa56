import gzip
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from dueline.db.admin import retention
from dueline.db.admin.retention import prune_runs
from dueline.db.queries.history import last_run_in_each
from dueline.db.queries.plans import read_problem
from dueline.db.tables.plans import PlanningRun, RunMachine, RunProblem
from support.plants import MONDAY, set_plant, sql

ZONE = ZoneInfo("Asia/Kolkata")


def add_runs(database, times):
    """Every seventh fails, and every fifth has a problem of its own. Ids count from 1."""
    numbered = list(enumerate(times, start=1))
    runs = [{"id": n, "planned_at": time, "confirmed_at": time, "failed": n % 7 == 0} for n, time in numbered]
    problems = [{"run_id": n, "content": gzip.compress(b"%d" % n)} for n, _ in numbered if n % 5 == 1]
    with database.writing() as session:
        session.exec(sa.insert(PlanningRun), params=runs)
        session.exec(sa.insert(RunMachine), params=[{"run_id": n, "machine_id": "M1"} for n, _ in numbered])
        session.exec(sa.insert(RunProblem), params=problems)


def run_ids(database):
    return [number for (number,) in sql(database, "SELECT id FROM planning_run ORDER BY id")]


def test_old_runs_are_thinned_and_the_trends_stay_whole(database):
    set_plant(database, timezone=ZONE.key)
    times = [MONDAY + timedelta(minutes=20 * step) for step in range(60 * 72)]
    add_runs(database, times)
    now = times[-1]
    days = [datetime(2026, 3, 2, tzinfo=ZONE) + timedelta(days=day) for day in range(62)]
    hours = [days[-8] + timedelta(hours=hour) for hour in range(6 * 24)]

    def trends():
        with database.reading() as session:
            return last_run_in_each(session, days), last_run_in_each(session, hours)

    before = trends()
    assert prune_runs(database, now) > 2000
    assert trends() == before
    kept = run_ids(database)
    assert kept[-144:] == list(range(len(times) - 143, len(times) + 1))
    assert len([number for number in kept if times[number - 1] < now - timedelta(days=31)]) <= 2 * 30
    assert sql(database, "SELECT count(*) FROM run_machine") == [(len(kept),)]
    with database.reading() as session:
        for number in kept[::9]:
            age = now - times[number - 1]
            if age < timedelta(days=7):
                assert read_problem(session, number) == b"%d" % (number - (number - 1) % 5)
            elif age > timedelta(days=8):
                assert read_problem(session, number) is None
    assert prune_runs(database, now) == 0


def test_a_storm_of_runs_is_bounded_too(sqlite_database, monkeypatch):
    monkeypatch.setattr(retention, "ALL_RUNS_UP_TO", 50)
    add_runs(sqlite_database, [MONDAY + timedelta(seconds=step) for step in range(500)])
    prune_runs(sqlite_database, MONDAY + timedelta(hours=1))
    assert run_ids(sqlite_database) == list(range(451, 501))


def test_the_latest_run_and_its_problem_outlast_any_pause(sqlite_database):
    add_runs(sqlite_database, [MONDAY + timedelta(minutes=step) for step in range(9)])
    prune_runs(sqlite_database, MONDAY + timedelta(days=9999))
    assert run_ids(sqlite_database) == [6, 7, 9]
    with sqlite_database.reading() as session:
        assert read_problem(session, 9) == b"6"
