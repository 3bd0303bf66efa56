import pytest

from dueline.config.errors import FileError
from dueline.db.commands.plant_edits import save_machine
from dueline.db.commands.plant_imports import import_machines
from dueline.db.files.plant.table_file import TableOptions
from dueline.db.files.report import EDITED_SINCE, REPLACES_EDIT
from dueline.db.queries.changes import data_version
from dueline.db.queries.plant import read_calendars, read_machines
from support.files.job_files import load_plant, workbook
from support.plants import SUPERVISOR, read

TABLE = """Machine,Name,Group,Calendar,Efficiency,T1 (h),W1 (min),T2 (h),W2 (min)
P1,Große Presse,presses,two-shift,85%,7.5,30,12,50
P2,,presses,24/7,1.1,,,,
"""
MEANT = {
    "P1": ("Große Presse", "presses", "two-shift", 0.85, [(450, 30), (720, 50)]),
    "P2": (None, "presses", None, 1.1, []),
}
FORMS = {
    "plain": TABLE,
    "German Excel": (
        "Maschinenliste\r\n\r\n"
        "Maschine;Bezeichnung;Gruppe;Kalender;Effizienz (%);T1 [Std.];W1 [Min];T2 [Std.];W2 [Min]\r\n"
        "P1;Große Presse;presses;2;85;7,5;30;12;50\r\nP2;;Presses;24/7;110;;;;\r\nSumme;;;;;;;;\r\nStand: 4.1.2027\r\n"
    ).encode("cp1252"),
    "units in the cells": TABLE.replace(" (h)", "").replace("7.5", "7h 30m").replace(",12,", ",12 h,"),
    "the plant file's keys": TABLE.replace("T1 (h)", "max_run_hours").replace("W1 (min)", "stop_minutes"),
    "a repeated row": TABLE + TABLE,
    "a workbook": workbook(
        [
            ["Machine", "Name", "Group", "Shifts", "Efficiency", "T1", "W1", "T2 (h)", "W2"],
            ["P1", "Große Presse", "presses", 2, (0.85, "0%"), (7.5, '0.0" h"'), 30, 12, 50],
            ["P2", None, "presses", None, (1.1, "0%")],
        ]
    ),
}


def load(database, content, dry_run=False, overwrite=False, **options):
    content = content.encode() if isinstance(content, str) else content
    options = TableOptions(**options)
    return import_machines(database, content, "t.csv", options, by=SUPERVISOR, dry_run=dry_run, overwrite=overwrite)


def stored(database):
    return {
        name: (
            *(each.name, each.machine_group, each.calendar and each.calendar.id, each.efficiency),
            [(mode.max_run_minutes, mode.duration_minutes) for mode in each.modes],
        )
        for name, each in read(database, read_machines).items()
    }


def groups(database):
    return {name: (each.machine_group, each.stands_for_group) for name, each in read(database, read_machines).items()}


@pytest.mark.parametrize("form", FORMS)
def test_saved_and_typed_forms_mean_the_same(sqlite_database, form):
    load(sqlite_database, FORMS[form])
    assert stored(sqlite_database) == MEANT


def test_a_dry_run_stores_nothing_and_a_repetition_changes_nothing(database):
    report = load(database, TABLE, dry_run=True)
    assert set(report.added) == {"machines.P1", "machines.P2", "calendars.two-shift"}
    assert "Unit of 'T1 (h)': hours, as the file says." in report.notes
    assert (stored(database), read(database, read_calendars)) == ({}, {})
    load(database, TABLE)
    version = read(database, data_version)
    assert load(database, TABLE).summary() == "t.csv: 0 added, 0 changed, 2 unchanged."
    assert (stored(database), read(database, data_version)) == (MEANT, version)


def test_an_edit_stays_until_the_table_changes_that_value(sqlite_database):
    load(sqlite_database, TABLE)
    with sqlite_database.writing() as session:
        save_machine(session, "P1", {"efficiency": 0.5}, by=SUPERVISOR)
    assert [(each.field, each.remark) for each in load(sqlite_database, TABLE).kept] == [("efficiency", EDITED_SINCE)]
    assert stored(sqlite_database)["P1"][3] == 0.5
    assert [each.remark for each in load(sqlite_database, TABLE.replace("85%", "90%")).changed] == [REPLACES_EDIT]
    load(sqlite_database, "Machine,Name\nP1,\n")
    assert stored(sqlite_database)["P1"] == (None, "presses", "two-shift", 0.9, [(450, 30), (720, 50)])


def test_a_plant_file_and_a_table_leave_each_others_values_alone(sqlite_database):
    plant = '[calendars.days]\nmon = "8-16"\n[machines.P1]\ncalendar = "days"\n'
    table = "Machine,Group,Calendar,T1,W1\np1,presses,,8h,30\n"
    for _ in range(2):
        reports = [load_plant(sqlite_database, plant), load(sqlite_database, table)]
        assert stored(sqlite_database) == {"P1": (None, "presses", "days", 1, [(480, 30)])}
    assert [(report.changed, report.kept) for report in reports] == [([], [])] * 2


def test_a_count_makes_a_work_centre_that_can_grow(sqlite_database):
    report = load(sqlite_database, "Work centre,Machines\nSaw,1\nMill,2\n")
    assert groups(sqlite_database) == {"Mill-1": ("Mill", False), "Mill-2": ("Mill", False), "Saw": ("Saw", True)}
    assert any("around the clock: Mill-1, Mill-2, Saw" in note for note in report.notes)
    report = load(sqlite_database, "Work centre,Machines\nSaw,2\nMill,1\n")
    assert (list(report.added), report.changed) == (["machines.Saw-2"], [])
    assert groups(sqlite_database)["Saw-2"] == ("Saw", False)
    assert "Mill keeps its 2 machines, since an import removes none." in report.notes


def test_a_row_neither_shadows_a_group_nor_takes_a_machine_out_of_it(sqlite_database):
    load_plant(sqlite_database)
    before = groups(sqlite_database)
    load(sqlite_database, "Machine,Efficiency\npresses,80%\n")
    load(sqlite_database, "Machine,Count\nPRESS-1,1\n")
    assert groups(sqlite_database) == before
    assert [values[3] for values in stored(sqlite_database).values()] == [0.8, 0.8, 1]


def test_a_count_within_a_group_is_safe_to_repeat(sqlite_database):
    table = "Machine,Group,Count\nDMU,mills,2\nHermle,mills,1\n"
    load(sqlite_database, table)
    assert load(sqlite_database, table).counts() == {"added": 0, "changed": 0, "unchanged": 3}
    assert groups(sqlite_database) == dict.fromkeys(["DMU-1", "DMU-2", "Hermle"], ("mills", False))


@pytest.mark.parametrize(
    ("table", "machines"),
    [
        ("Machine name,Group\nP1,presses\nS1,saws\n", ["P1", "S1"]),
        ("Name,Group\nP1,presses\nP2,presses\n", ["P1", "P2"]),
        ("Name\nP1\n", ["P1"]),
        ("Work centre,Description\n4100,Turning\n4200,Milling\n", ["4100", "4200"]),
    ],
)
def test_a_table_without_ids_has_names_or_work_centres(sqlite_database, table, machines):
    load(sqlite_database, table)
    assert list(groups(sqlite_database)) == machines


def test_a_unit_in_doubt_is_asked_for(sqlite_database):
    with pytest.raises(FileError, match="Is '8' in 'T1' in hours or in minutes"):
        load(sqlite_database, "Machine,T1,W1 (min)\nP1,8,30\n")
    load(sqlite_database, "Machine,T1,W1 (min)\nP1,8,30\n", duration_unit="hours")
    assert stored(sqlite_database)["P1"][4] == [(480, 30)]


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("Machine,T1 (h),W1\nP1,8,0.5\n", "Is '0.5' in 'W1' in hours or in minutes"),
        ("Machine,T1 (cycles),W1\nP1,800,5\n", "Which unit is 'cycles'"),
        ("Machine,T1 (h)\nP1,8\n", "The column W1 is missing"),
        ("Machine,T1 (h),W1\nP1,8,\n", "needs both the longest run"),
        (TABLE.replace(",12,", ",6,"), r"T2 = 6h\) must be longer"),
        (TABLE.replace("85%", "0"), "'0' must be between 5% and 500%"),
        (TABLE.replace("two-shift", "nights"), "'nights' is no calendar of the plant"),
        ("Machine,Group\nP1,a\nP1,b\n", "repeats 'P1' of row 2"),
        ("Machine,Group\n,a\n", "names no machine"),
        ("Machine,Efficiency\nP1,0,85\n", "more cells than the header"),
        ("Machine,Count\nP1,1.5\n", "is no number of machines"),
        ("Machine,Group\n", "has no row with a machine"),
        ("id,machine,duration\nA,P1,30\n", "is no table of machines"),
        ("Machine,From,To,Minutes\nP1,a,b,3\n", "is no table of machines"),
    ],
)
def test_a_fault_is_named_and_nothing_is_stored(sqlite_database, table, complaint):
    with pytest.raises(FileError, match=complaint):
        load(sqlite_database, table)
    assert (stored(sqlite_database), read(sqlite_database, read_calendars)) == ({}, {})


def test_faults_of_one_kind_are_told_once(sqlite_database):
    with pytest.raises(FileError) as caught:
        load(sqlite_database, "Machine,Efficiency\n" + "".join(f"P{number},good{number}\n" for number in range(40)))
    _, line = str(caught.value).splitlines()
    assert "'good0' is not a number; 40 rows like this in all (also 'good1' in row 3," in line
