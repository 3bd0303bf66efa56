"""Every command: the role that it needs, its line in the change log, and whether it starts a cycle."""

import importlib
import inspect
import pkgutil
from typing import NamedTuple

import pytest
from sqlmodel import SQLModel

import dueline.db.commands
from dueline.config.mapping import ColumnMapping
from dueline.config.plant import parse_plant
from dueline.config.roles import Role
from dueline.db.commands import reports
from dueline.db.commands.permissions import REQUIRED_ROLES, Author, NotAllowedError, may_run
from dueline.db.commands.undo import deciding_command, undo_report
from dueline.db.commands.work_centres import WorkCentre
from dueline.db.files.jobs.job_import import Options
from dueline.db.queries.changes import data_version, last_report
from dueline.db.records.plans import Snapshot
from dueline.db.records.plant import CalendarRecord, DowntimeRecord, ModeRecord, PlantRecord, SpanRecord
from dueline.db.records.resources import ResourceSpanRecord
from support.plants import at

MODULES = [
    importlib.import_module(module.name)
    for module in pkgutil.iter_modules(dueline.db.commands.__path__, "dueline.db.commands.")
]
COMMANDS = {command.__name__: command for command in REQUIRED_ROLES}
NOW = at("mon 09:00")
TUESDAY = {"start_at": at("tue 08:00"), "end_at": at("tue 09:00")}
PASSWORD = "long enough"


class Call(NamedTuple):
    name: str
    arguments: tuple = ()
    role: Role = Role.SUPERVISOR
    affects_plan: bool = True


def by_operator(name, *arguments):
    return Call(name, arguments, Role.OPERATOR)


def by_supervisor(name, *arguments, affects_plan=True):
    return Call(name, arguments, Role.SUPERVISOR, affects_plan)


# In a sequence in which each succeeds. A function among the arguments is given the shop.
CALLS = [
    by_supervisor("import_plant", parse_plant(b"[machines.M1]", "plant.toml"), "plant.toml"),
    by_supervisor("import_machines", b"machine,group\nM2,mills\n", "machines.csv"),
    by_supervisor("import_changeovers", b"machine,from,to,minutes\nM2,red,blue,10\n", "changeovers.csv"),
    by_supervisor("add_work_centres", [WorkCentre("Saw")]),
    by_supervisor("edit_plant", {"late_cost": 20}),
    by_supervisor("save_calendar", CalendarRecord(id="closed")),
    by_supervisor("save_machine", "M1", {"efficiency": 0.9}),
    by_supervisor("set_modes", "M1", [ModeRecord(max_run_minutes=240, duration_minutes=30)]),
    by_supervisor("add_downtime", "M1", DowntimeRecord(**TUESDAY)),
    by_supervisor("remove_downtime", 1),
    by_supervisor("add_extra_shift", "M1", SpanRecord(**TUESDAY)),
    by_supervisor("remove_extra_shift", 1),
    by_supervisor("save_resource", "setters", {"capacity": 2}),
    by_supervisor("add_absence", "setters", ResourceSpanRecord(**TUESDAY)),
    by_supervisor("remove_absence", 1),
    by_supervisor("add_resource_shift", "setters", ResourceSpanRecord(**TUESDAY)),
    by_supervisor("remove_resource_shift", 1),
    by_supervisor("remove_resource", "setters"),
    by_supervisor("save_resource", "mould", {}),
    by_supervisor("set_family_needs", "lid", {"mould": 1}),
    by_supervisor("import_jobs", b"id,machine,minutes\nB,M2,30\n", "jobs.csv", Options()),
    by_supervisor("save_mapping", "erp", ColumnMapping(), affects_plan=False),
    by_supervisor("delete_mapping", "erp", affects_plan=False),
    by_supervisor("add_job", {"id": "A", "machine_id": "M1", "duration_minutes": 60}),
    by_supervisor("edit_job", "A", {"duration_minutes": 90}),
    by_supervisor("pin_job", "A"),
    by_supervisor("unpin_job", "A"),
    by_supervisor("hold_job", "A"),
    by_supervisor("cancel_job", "A"),
    by_supervisor("release_job", "A"),
    by_operator("start_job", "A"),
    by_operator("report_progress", "A", 10),
    by_operator("finish_job", "A"),
    by_operator("start_stop", "M1"),
    by_operator("finish_stop", "M1"),
    by_operator("machine_down", "M1"),
    by_operator("machine_up", "M1"),
    by_operator("undo_report", lambda shop: shop.read(last_report).id),
    by_supervisor("correct_run", "M1", 15),
    by_supervisor("save_scenario", "Plan B", {}, affects_plan=False),
    by_supervisor("delete_scenario", "Plan B", affects_plan=False),
    by_supervisor("apply_scenario", Snapshot(now=NOW), Snapshot(now=NOW, plant=PlantRecord(late_cost=77))),
    by_supervisor("request_plan", affects_plan=False),
    by_supervisor("add_account", "sam", Role.VIEWER, PASSWORD, affects_plan=False),
    by_supervisor("set_password", "sam", PASSWORD, affects_plan=False),
    by_supervisor("set_role", "sam", Role.OPERATOR, affects_plan=False),
    by_supervisor("revoke_sign_ins", "sam", affects_plan=False),
    by_supervisor("remove_account", "sam", affects_plan=False),
]


def run(shop, call, role):
    """Commits even after a refusal, so that no rollback hides a write."""
    command = COMMANDS[call.name]
    arguments = [each(shop) if inspect.isfunction(each) else each for each in call.arguments]
    author = Author(f"author of {call.name}", NOW, role=role)
    if "database" in inspect.signature(command).parameters:
        command(shop.database, *arguments, by=author)
        return
    with shop.database.writing() as session:
        try:
            command(session, *arguments, by=author)
            return
        except NotAllowedError as error:
            refusal = error
    raise refusal


def all_rows(session):
    return {
        name: session.connection().execute(table.select()).all() for name, table in SQLModel.metadata.tables.items()
    }


def test_the_calls_cover_every_function_that_takes_an_author():
    edits = {
        name
        for module in MODULES
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__ and not name.startswith("_")
        if "by" in inspect.signature(function).parameters
    }
    assert edits - {"log_change"} == set(COMMANDS) == {call.name for call in CALLS}


def test_each_command_refuses_lower_roles_and_logs_its_success(any_shop):
    shop = any_shop
    roles = [None, *Role]
    for call in CALLS:
        before = shop.read(all_rows)
        version = shop.read(data_version)
        allowed = roles[roles.index(call.role) :]
        assert [role for role in roles if may_run(role, COMMANDS[call.name])] == allowed, call.name
        for role in roles[: -len(allowed)]:
            with pytest.raises(NotAllowedError, match=f"Nothing was changed: this needs a sign-in as {call.role}"):
                run(shop, call, role)
        assert shop.read(all_rows) == before, call.name
        run(shop, call, call.role)
        assert shop.sql("SELECT id FROM change_log WHERE who = :who", who=f"author of {call.name}"), call.name
        assert (shop.read(data_version) > version) == call.affects_plan, call.name
    assert PASSWORD not in str(shop.read(all_rows))


@pytest.mark.parametrize(
    "report",
    [(reports.hold_job, "A"), (reports.cancel_job, "A"), (reports.release_job, "B"), (reports.correct_run, "M1", 5)],
)
def test_an_operator_cannot_undo_what_only_a_supervisor_can_report(shop, report):
    shop.machine()
    shop.job("A")
    shop.job("B", status="held")
    change = shop.do(NOW, *report)
    assert not may_run(Role.OPERATOR, deciding_command(change))
    with pytest.raises(NotAllowedError, match="supervisor"):
        run(shop, by_operator("undo_report", change.id), Role.OPERATOR)
    assert shop.do(NOW, undo_report, change.id).action == "undo"
