import pytest

from dueline.config.errors import FileError
from dueline.db.commands.plant_imports import import_machines
from dueline.db.commands.resource_edits import add_absence, save_resource
from dueline.db.files.plant.plant_export import export_plant
from dueline.db.queries.plant import read_families, read_machines
from dueline.db.queries.resources import read_resources
from dueline.db.records.resources import ResourceSpanRecord
from support.files.job_files import load_plant
from support.plants import SUPERVISOR, add_machine, at, read

LEAVE = 'absences = [{ from = 2026-03-02, to = 2026-03-03, reason = "leave" }]'
PLANT = f"""
calendars.days.mon-fri = ["06:00-22:00"]

[resources.setters]
capacity = 2
calendar = "days"
capacity_by_shift = {{ "14:00-22:00" = 1 }}
{LEAVE}

[resources.mould-7]
kept_over_breaks = true

[families.lid]
needs = {{ mould-7 = 1 }}

[machines.PRESS]
needs = {{ setters = 0.5 }}
setups.needs = ["setters"]
maintenance.needs = "setters: 2"
"""


def setters(database):
    return read(database, read_resources)["setters"]


def test_resources_and_needs_are_stored_and_a_repeat_changes_nothing(database):
    assert not [note for note in load_plant(database, PLANT).notes if "Warning" in note]
    crew = setters(database)
    assert (crew.capacity, crew.calendar.id, crew.capacity_by_shift) == (2, "days", {"14:00-22:00": 1})
    assert [(each.start_at, each.end_at, each.units) for each in crew.absences] == [(at("mon 0:0"), at("wed 0:0"), 1)]
    press = read(database, read_machines)["PRESS"]
    assert (press.needs, press.setup_needs, press.maintenance_needs) == tuple({"setters": n} for n in (0.5, 1, 2))
    assert read(database, read_families)["lid"].needs == {"mould-7": 1}
    again = load_plant(database, PLANT)
    assert (again.added, again.changed, again.kept) == ({}, [], [])


def test_edits_stay_until_the_file_brings_another_value(sqlite_database):
    load_plant(sqlite_database, PLANT)
    with sqlite_database.writing() as session:
        save_resource(session, "setters", {"capacity": 3}, by=SUPERVISOR)
        ill = ResourceSpanRecord(start_at=at("thu 06:00"), end_at=at("thu 14:00"), reason="ill")
        add_absence(session, "setters", ill, by=SUPERVISOR)
    assert [kept.field for kept in load_plant(sqlite_database, PLANT).kept] == ["capacity"]
    assert setters(sqlite_database).capacity == 3
    later = PLANT.replace("capacity = 2", "capacity = 4").replace(LEAVE, "").replace("needs = { setters = 0.5 }", "")
    load_plant(sqlite_database, later)
    assert setters(sqlite_database).capacity == 4
    assert [absence.reason for absence in setters(sqlite_database).absences] == ["ill"]
    assert read(sqlite_database, read_machines)["PRESS"].needs == {}


def test_a_file_may_need_a_resource_that_only_the_plant_has(sqlite_database):
    load_plant(sqlite_database, PLANT)
    report = load_plant(sqlite_database, "machines.SAW.needs = { setters = 1 }")
    assert "Resources that the file lacks stay as they are: mould-7, setters." in report.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["setters"]', '["seters"]', "PRESS.setups.needs: there is no resource 'seters'; did you mean 'setters'?"),
        ("mould-7 = 1", "tray = 1", "families.lid.needs: there is no resource 'tray'"),
        ('calendar = "days"', 'calendar = "day"', "setters.calendar: there is no calendar 'day'; did you mean 'days'?"),
        ('"14:00-22:00"', '"late"', ': it is not hours like "14:00-22:00"'),
        ("capacity = 2", "capacity = 1.5", "resources.setters.capacity: should be a valid integer"),
        ("setters = 0.5", "setters = -1", "machines.PRESS.needs.setters: "),
        ("to = 2026-03-03", "to = 2026-03-01", "resources.setters.absences.1: it must end after it starts"),
    ],
)
def test_a_fault_is_named_and_nothing_is_stored(sqlite_database, old, new, message):
    with pytest.raises(FileError) as refusal:
        load_plant(sqlite_database, PLANT.replace(old, new))
    assert message in str(refusal.value)
    assert read(sqlite_database, read_resources) == {}


def test_a_table_of_machines_may_give_their_needs(sqlite_database):
    def load(rows):
        content = f"Machine;Needs;Setup needs;maintenance.needs\n{rows}".encode()
        import_machines(sqlite_database, content, "machines.csv", by=SUPERVISOR)
        saw = read(sqlite_database, read_machines)["SAW"]
        return saw.needs, saw.setup_needs, saw.maintenance_needs

    load_plant(sqlite_database, PLANT)
    assert load("SAW;setters: 1/3;setters;\n") == ({"setters": 0.333333}, {"setters": 1}, {})
    assert load("SAW;;setters;mould-7\n") == ({}, {"setters": 1}, {"mould-7": 1})
    with pytest.raises(FileError, match="column 'Needs': 'seters' cannot be used: there is no resource 'seters'; did"):
        load("SAW;seters;;\n")


def test_what_can_never_hold_is_warned_of(sqlite_database):
    text = PLANT.replace("mould-7 = 1", "mould-7 = 2").replace("14:00-22:00", "22:00-06:00")
    assert [note for note in load_plant(sqlite_database, text).notes if "Warning" in note] == [
        "Warning: families.lid.needs: it takes 2 of mould-7, but no regular shift has more than 1.",
        "Warning: resources.setters: the capacity for 22:00-06:00 never holds, since its calendar has no shift then.",
    ]


def test_the_export_warns_of_a_need_that_sql_has_left_without_its_resource(sqlite_database):
    add_machine(sqlite_database, needs={"gone": 1})
    assert export_plant(sqlite_database).warnings == ["an import will refuse the unknown resource 'gone'."]
