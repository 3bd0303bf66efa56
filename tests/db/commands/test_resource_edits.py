"""Resources through commands and through plain SQL."""

from functools import partial

import pytest

from dueline.db.commands import resource_edits
from dueline.db.commands.job_edits import add_job, edit_job
from dueline.db.commands.plant_edits import save_machine
from dueline.db.commands.resource_edits import remove_resource, save_resource, set_family_needs
from dueline.db.commands.scenarios import apply_scenario
from dueline.db.errors import ConflictError, EditError
from dueline.db.queries.changes import data_version
from dueline.db.queries.plant import read_machines
from dueline.db.queries.resources import read_resources
from dueline.db.queries.snapshot import take_snapshot
from dueline.db.records.resources import ResourceSpanRecord
from dueline.planning.whatif.scenario import Scenario
from support.plants import SUPERVISOR, add_machine, at, read, sql

ABSENCE = "INSERT INTO resource_absence (resource_id, start_at, end_at) VALUES ('setters', :start, :end)"


def run(database, command, *arguments, **options):
    with database.writing() as session:
        command(session, *arguments, by=SUPERVISOR, **options)


@pytest.fixture
def edit(database):
    add_machine(database)
    run(database, save_resource, "setters", {"capacity": 2})
    return partial(run, database)


def test_an_unknown_resource_is_refused_wherever_it_is_needed(edit):
    edit(add_job, {"id": "A", "machine_id": "M1", "duration_minutes": 5})
    needs = {"seters": 1}
    for call in (
        (save_machine, "M1", {"setup_needs": needs}),
        (set_family_needs, "lid", needs),
        (edit_job, "A", {"needs": needs}),
        (add_job, {"id": "B", "machine_id": "M1", "duration_minutes": 5, "needs": needs}),
        (resource_edits.add_absence, "seters", ResourceSpanRecord(start_at=at("mon 8:00"), end_at=at("mon 9:00"))),
    ):
        with pytest.raises(EditError, match=r"There is no resource 'seters'; did you mean 'setters'\?"):
            edit(*call)


def test_a_resource_is_removed_only_once_nothing_to_do_needs_it(edit, database):
    needs = {"setters": 1}
    edit(save_machine, "M1", {"maintenance_needs": needs})
    edit(set_family_needs, "lid", needs)
    edit(add_job, {"id": "A", "machine_id": "M1", "duration_minutes": 5, "needs": needs})
    sql(database, ABSENCE, start="2026-03-02T08:00Z", end="2026-03-02T09:00Z")
    with pytest.raises(EditError, match="still needed by maintenance of M1; family lid; job A"):
        edit(remove_resource, "setters")
    edit(save_machine, "M1", {"maintenance_needs": {}})
    edit(set_family_needs, "lid", {})
    sql(database, "UPDATE job SET status = 'cancelled'")
    edit(remove_resource, "setters")
    assert (read(database, read_resources), sql(database, "SELECT * FROM resource_absence")) == ({}, [])


def test_two_editors_collide_only_on_the_same_field(edit, database):
    seen = read(database, read_resources)["setters"]
    edit(save_resource, "setters", {"capacity": 3})
    edit(save_resource, "setters", {"capacity": 2, "kept_over_breaks": True}, seen=seen)
    with pytest.raises(ConflictError):
        edit(save_resource, "setters", {"capacity": 4}, seen=seen)
    assert sql(database, "SELECT capacity FROM resource WHERE kept_over_breaks") == [(3,)]


def test_a_what_if_stores_its_capacities_and_the_needs_of_its_stops(edit, database):
    edit(save_resource, "setters", {"capacity_by_shift": {"14:00-22:00": 1}})
    policy = {"machine": "M1", "modes": [{"max_run": "8h", "duration": "1h"}], "needs": {"setters": 1}}
    scenario = Scenario.model_validate({"resources": [{"resource": "setters", "capacity": 3}], "maintenance": [policy]})
    current = take_snapshot(database, at("mon 08:00"))
    edit(apply_scenario, current, scenario.edit(current))
    setters = read(database, read_resources)["setters"]
    assert (setters.capacity, setters.capacity_by_shift) == (3, {"14:00-22:00": 2})
    assert read(database, read_machines)["M1"].maintenance_needs == {"setters": 1}


def test_each_write_by_sql_starts_a_cycle(edit, database):
    for statement in (
        "INSERT INTO resource (id) VALUES ('mould')",
        ABSENCE,
        ABSENCE.replace("absence", "extra_shift"),
        "DELETE FROM resource_absence",
        """UPDATE machine SET needs = '{"setters": 0.5}'""",
    ):
        before = read(database, data_version)
        sql(database, statement, start="2026-03-02T08:00Z", end="2026-03-02T09:00Z")
        assert read(database, data_version) > before, statement
    assert read(database, read_resources)["mould"].capacity == 1
    assert read(database, read_machines)["M1"].needs == {"setters": 0.5}


def test_bad_rows_spoil_nothing_else_and_saving_mends_them(edit, database):
    add_machine(database, "M2")
    sql(database, """INSERT INTO resource (id, capacity, capacity_by_shift) VALUES ('mould', -1, '{"late": 1}')""")
    sql(database, ABSENCE, start="2026-03-02T09:00Z", end="2026-03-02T08:00Z")
    sql(database, ABSENCE, start="2026-03-03T08:00Z", end="2026-03-03T09:00Z")
    sql(database, """UPDATE machine SET setup_needs = '{"setters": "many"}' WHERE id = 'M2'""")
    mould, setters = read(database, read_resources).values()
    assert mould.unreadable == ("capacity", "capacity_by_shift")
    assert (setters.fault, len(setters.absences)) == (None, 1)
    assert setters.ignored == ("row 1 of resource_absence: it must end after it starts",)
    assert [bool(machine.fault) for machine in read(database, read_machines).values()] == [False, True]
    edit(save_resource, "mould", {})
    edit(save_machine, "M2", {"setup_needs": {}})
    assert not read(database, read_resources)["mould"].fault
    assert not read(database, read_machines)["M2"].fault
