"""What each release stored still opens whole."""

import json
import os
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from release import dumps, files, history
from release.history import END
from sqlmodel import SQLModel

from dueline.db.admin import accounts
from dueline.db.admin.schema import check_schema, migrate
from dueline.db.commands import reports
from dueline.db.commands.undo import undo_report
from dueline.db.database import Database
from dueline.db.queries import board
from dueline.db.queries.changes import last_report
from dueline.db.queries.plans import latest_run, read_lists, read_problem
from dueline.db.queries.scenarios import read_scenario
from dueline.db.queries.snapshot import take_snapshot
from dueline.optimizer import Problem, solve
from dueline.planning.whatif.scenario import Scenario, parse_section
from support.plants import sql


@pytest.fixture(params=files.releases(), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def stored(release, blank_url):
    """The release's database as it was stored."""
    with Database(blank_url, durable=False) as database:
        dumps.load(database, (release / dumps.dump_name(database)).read_text("utf-8"))
        yield database


def as_far_as(old, new):
    """`new` without the keys that `old` lacks, since later releases may add some."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: as_far_as(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [as_far_as(*pair) for pair in zip(old, new, strict=True)]
    return new


def test_its_files_use_every_key_and_mean_what_they_meant(release, monkeypatch):
    for name in [name for name in os.environ if name.startswith("DUELINE_")]:
        monkeypatch.delenv(name)
    meant = json.loads((release / "meanings.json").read_text("utf-8"))
    assert files.unused_keys(release) == []
    assert files.meanings(release) == meant


def test_its_problem_is_solved(release):
    problem = Problem.from_file(release / "problem.json")
    order = solve(problem, iterations=10, threads=1).order
    assert sorted(name for names in order.values() for name in names) == sorted(job.id for job in problem.jobs)


def test_its_database_migrates_with_every_value(release, stored):
    before = dumps.stored_values(stored)
    assert all(before.values())
    migrate(stored)
    check_schema(stored)
    assert as_far_as(before, dumps.stored_values(stored)) == before
    held = json.loads((release / "contents.json").read_text("utf-8"))
    assert as_far_as(held, history.contents(stored)) == held
    with stored.reading() as session:
        context = MigrationContext.configure(session.connection(), opts={"version_table": "dueline_version"})
        assert compare_metadata(context, SQLModel.metadata) == []


def test_the_plant_works_on_with_its_database(release, stored):
    migrate(stored)
    now = END + timedelta(minutes=10)
    with stored.reading() as session:
        assert accounts.password_is_right(session, "operator", history.PASSWORD)
        last_run = latest_run(session)
        start = last_report(session)
        assert Problem.from_dict(json.loads(read_problem(session, last_run.id))).jobs
        scenario = parse_section(Scenario, read_scenario(session, "longer runs").content)

    for report in history.import_files(stored, release, now):
        assert (report.added, report.changed, len(report.kept)) == ({}, [], 1)

    sql(stored, "INSERT INTO job (id, machine_id, duration_minutes) VALUES ('ERP-2', 'OVEN', 30)")
    result = history.plan(stored, now)
    assert (result.run_id, list(result.set_aside)) == (last_run.id + 1, ["ERP-1"])
    assert "Q-1" in scenario.edit(take_snapshot(stored, now)).jobs
    with stored.reading() as session:
        assert [entry.job_id for entry in read_lists(session)["MILL-1"] if entry.job_id][:2] == ["B-2", "Rush 'ü'"]
        assert "ERP-2" in board.entries_of(session, ["ERP-2"])
        assert board.find_jobs(session, "Done", "", slice(0, 10))[1] == 4
        under_way = {(each.machine_id, each.kind, each.done_minutes) for each in board.activities_under_way(session)}
        assert under_way == {("MILL-1", "job", 15), ("MILL-2", "down", 0)}

    history.do(stored, now, undo_report, start.id)
    version = take_snapshot(stored, now).data_version
    sql(stored, "UPDATE job SET status = 'running', done_minutes = 5 WHERE id = 'ERP-2'")
    snapshot = take_snapshot(stored, now)
    assert (snapshot.data_version > version, snapshot.activities["OVEN"][-1].done_minutes) == (True, 5)
    history.do(stored, now + timedelta(minutes=25), reports.finish_job, "ERP-2")
    history.plan(stored, now + timedelta(minutes=30))
    assert sql(stored, "SELECT job_id FROM dispatch_list WHERE running OR job_id = 'ERP-2'") == []
    assert sql(stored, "SELECT count(*) FROM activity WHERE job_id = 'ERP-2' AND completed") == [(1,)]
