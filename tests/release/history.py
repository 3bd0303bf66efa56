"""Gives a blank database a made-up history through the product's own calls, and reads what it then holds.

The tests expect this history in every release's database, so only ever add to it.
"""

import json
from datetime import date, timedelta

from pydantic_core import to_jsonable_python
from release.files import KINDS

from dueline.config.roles import Role
from dueline.config.settings import Settings
from dueline.db.admin import accounts
from dueline.db.admin.lease import Lease
from dueline.db.admin.retention import prune_runs
from dueline.db.admin.schema import migrate
from dueline.db.commands import job_edits, plant_edits, reports
from dueline.db.commands.accounts import add_account
from dueline.db.commands.job_imports import import_jobs, save_mapping
from dueline.db.commands.permissions import Author
from dueline.db.commands.plan_requests import request_plan
from dueline.db.commands.plant_imports import import_plant
from dueline.db.commands.scenarios import save_scenario
from dueline.db.commands.undo import undo_report
from dueline.db.files.export.tables import export_dispatch, export_jobs
from dueline.db.files.jobs.job_import import Options
from dueline.db.files.jobs.mappings import read_mappings
from dueline.db.queries import history
from dueline.db.queries.activities import find_activities
from dueline.db.queries.outcomes import foreseen
from dueline.db.queries.plans import read_set_aside
from dueline.db.queries.plant import read_families, read_machines, read_plant
from dueline.db.queries.scenarios import saved_scenarios
from dueline.db.writers.alerts import save_sent_alerts
from dueline.db.writers.plan_requests import answer_requests
from dueline.planning.cycle import run_cycle
from dueline.planning.outcomes import close_days, realised
from dueline.planning.policy.search import SearchLimits
from dueline.planning.whatif.scenario import Scenario, parse_section
from support.plants import at, sql

PASSWORD = "sample password"
END = at("tue 09:00", week=2)
DAYS = [date(2026, 3, 2) + timedelta(days=number) for number in range(16)]


def do(database, time, action, *arguments, **options):
    with database.writing() as session:
        return action(session, *arguments, by=Author("supervisor", time, role=Role.SUPERVISOR), **options)


def plan(database, time):
    result = run_cycle(database, SearchLimits(iterations=10, threads=1), clock=lambda: time)
    assert result.error is None, result.error
    return result


def import_files(database, folder, time):
    by = Author("inbox", time, role=Role.SUPERVISOR)
    jobs = (folder / "jobs.csv").read_bytes()
    plant = import_plant(database, KINDS["plant"].open(folder), "plant.toml", by=by)
    return plant, import_jobs(database, jobs, "jobs.csv", Options(), by=by)


def make_history(database, folder):
    migrate(database)
    import_files(database, folder, at("mon 05:00"))
    plan(database, at("mon 05:30"))
    _work_first_day(database)
    plan(database, at("mon 15:00"))
    _work_last_day(database)
    close_days(database, END)
    plan(database, END)
    prune_runs(database, END)
    _add_the_rest(database, folder)


def _work_first_day(database):
    for time, action, *arguments in (
        ("mon 06:00", reports.start_job, "0070"),
        ("mon 06:40", reports.report_progress, "0070", 40),
        ("mon 07:30", reports.finish_job, "0070"),
        ("mon 07:30", reports.start_stop, "MILL-1"),
        ("mon 08:00", reports.finish_stop, "MILL-1"),
        ("mon 08:00", reports.start_job, "O1-10"),
        ("mon 08:20", reports.machine_down, "MILL-1"),
        ("mon 09:00", reports.machine_up, "MILL-1"),
        ("mon 10:00", reports.finish_job, "O1-10"),
        ("mon 10:00", reports.correct_run, "MILL-2", 45),
        ("mon 11:00", reports.start_job, "O1-20"),
        ("mon 13:00", reports.finish_job, "O1-20"),
        ("mon 14:00", reports.cancel_job, "D-4"),
    ):
        do(database, at(time), action, *arguments)


def _work_last_day(database):
    time = at("tue 06:00", week=2)
    do(database, time, plant_edits.edit_plant, {"late_cost": 14.5})
    do(database, time, job_edits.edit_job, "B-2", {"duration_minutes": 50})
    rush = {"id": "Rush 'ü'", "machine_id": "MILL-1", "duration_minutes": 45, "due_at": END}
    do(database, time, job_edits.add_job, rush)
    do(database, time, job_edits.pin_job, rush["id"])
    do(database, time, undo_report, do(database, time, reports.hold_job, "B-2").id)
    do(database, time, reports.machine_down, "MILL-2", until=END + timedelta(hours=3), reason="coolant pump")
    do(database, END - timedelta(minutes=20), reports.start_job, "B-2")
    sql(database, "INSERT INTO job (id, machine_id, duration_minutes) VALUES ('ERP-1', 'LASER', 30)")


def _add_the_rest(database, folder):
    scenario = Scenario.of(KINDS["scenario"].open(folder).parts)
    do(database, END, save_scenario, "longer runs", scenario.to_json())
    do(database, END, save_mapping, "erp", KINDS["mapping"].open(folder))
    for role in (Role.SUPERVISOR, Role.OPERATOR):
        do(database, END, add_account, role.value, role, PASSWORD)
    request_id = do(database, END, request_plan)
    with database.writing() as session:
        accounts.sign_in(session, "supervisor", END, timedelta(hours=16))
        answer_requests(session, [request_id], None)
        save_sent_alerts(session, {"late 0123456789abcdef0123"})
    lease = Lease(database, Settings(), is_daemon=True)
    with lease.database:
        lease.hold()
    # Nothing of the computer that ran this stays, and an ERP's report is still to be taken in.
    stamp = "'2026-03-17 09:00:00+00:00'"
    sql(database, f"UPDATE lease SET host = 'planner', process_id = 1, process_space = NULL, renewed_at = {stamp}")
    sql(database, f"UPDATE plan_request SET requested_at = {stamp}")
    sql(database, "UPDATE job SET done_minutes = 15 WHERE id = 'B-2'")


def contents(database):
    """What the product reads in it, the same on both kinds of database."""
    with database.reading() as session:
        plant = read_plant(session)
        runs = history.runs(session, slice(0, 100))[0]
        changes = history.changes(session, "", slice(0, 100))[0]
        found = {
            "plant": plant,
            "machines": read_machines(session),
            "families": read_families(session),
            "jobs": json.loads(export_jobs(session, "json")),
            "dispatch": json.loads(export_dispatch(session, "json")),
            "set_aside": read_set_aside(session),
            "activities": [activity._asdict() for activity in find_activities(session)],
            "changes": [(change.at, change.who, change.summary) for change in changes],
            "runs": [(run.planned_at, run.jobs, run.tardy_jobs, run.cost) for run in runs],
            "realised": realised(session, plant, DAYS),
            "foreseen": foreseen(session, plant.zone, DAYS),
            "accounts": [tuple(row) for row in accounts.overview(session, END)],
            "mappings": read_mappings(session),
            "scenarios": {
                name: parse_section(Scenario, row.content).to_json() for name, row in saved_scenarios(session).items()
            },
        }
    return to_jsonable_python(found)
