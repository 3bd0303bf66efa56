import pytest

from dueline.config.errors import FileError
from dueline.db.commands.plant_imports import import_changeovers
from dueline.db.files.plant.table_file import TableOptions
from dueline.db.files.report import EDITED_SINCE, REPLACES_EDIT
from dueline.db.queries.changes import data_version
from dueline.db.queries.plant import read_machines
from support.files.job_files import PLANT, load_plant, workbook
from support.plants import SUPERVISOR, add_job, read, sql

TIMES = {"red": {"blue": 30}, "blue": {"red": 45}}
LIST = "Machine,From,To,Minutes\nSAW,red,blue,30\nSAW,blue,red,45\n"
MATRIX = ",red,blue\nred,0,30\nblue,45,0\n"
SAW = ["SAW"]
PRESSES = ["PRESS-1", "PRESS-2"]
FORMS = {
    "a list": (LIST, SAW),
    "a list for a group": (LIST.replace("SAW", "Presses"), PRESSES),
    "a list by a machine's name": (LIST.replace("SAW", "band saw"), SAW),
    "a list for all": ("From,To,Time\nred,blue,30\nblue,red,45\n", PRESSES + SAW),
    "a list of colours": (LIST.replace("From,To", "From colour,To colour"), SAW),
    "a list in hours": ("Maschine;Von;Nach;Rüstzeit (Std.)\nSAW;red;blue;0,5\nSAW;blue;red;0,75\n", SAW),
    "a list with a unit column": ("Machine,From,To,Time,Unit\nSAW,red,blue,0.5,h\nSAW,blue,red,45,min\n", SAW),
    "a list with a column for a machine": ("From,To,SAW (h)\nred,blue,0.5\nblue,red,0.75\n", SAW),
    "a matrix": (MATRIX, PRESSES + SAW),
    "a matrix in hours": ("From \\ To (h),red,blue\nred,x,0.5\nblue,0.75,x\n", PRESSES + SAW),
    "a matrix under a title": ("Changeover times in hours\n\n;red;blue\nred;-;0,5\nblue;0,75;-\n", PRESSES + SAW),
    "a matrix with its header in capitals": (MATRIX.replace(",red,blue", ",RED,BLUE"), PRESSES + SAW),
    "a list pasted from a chat": (f"```csv\n{LIST}```\n", SAW),
    "a matrix with Machine in the corner": ("Machine" + MATRIX, PRESSES + SAW),
    "a transposed matrix": ("To/From,red,blue\nred,,45\nblue,30,\n", PRESSES + SAW),
    "a matrix with its machine in the corner": ("SAW" + MATRIX, SAW),
    "a matrix with a column of machines": ("Machine,From,red,blue\nSAW,red,,30\n,blue,45,\n", SAW),
    "a matrix under another": (f"SAW\n{MATRIX}\nPRESS-2\n{MATRIX}", ["PRESS-2", "SAW"]),
    "a matrix on a group's sheet": (
        workbook(
            [[], [None, None, "red", "blue"], [None, "red", None, (0.5, '0.0" h"')], [None, "blue", 45]],
            lambda sheet: setattr(sheet, "title", "presses"),
        ),
        PRESSES,
    ),
}


@pytest.fixture
def plant(sqlite_database):
    load_plant(sqlite_database)
    return sqlite_database


def load(database, content, dry_run=False, overwrite=False, **options):
    content = content.encode() if isinstance(content, str) else content
    options = TableOptions(**options)
    return import_changeovers(database, content, "t.csv", options, by=SUPERVISOR, dry_run=dry_run, overwrite=overwrite)


def stored(database):
    return {name: each.setup_times for name, each in read(database, read_machines).items() if each.setup_times}


@pytest.mark.parametrize("form", FORMS)
def test_lists_and_matrices_mean_the_same(plant, form):
    content, machines = FORMS[form]
    load(plant, content)
    assert stored(plant) == dict.fromkeys(machines, TIMES)


def test_the_report_says_what_was_assumed_and_the_options_settle_it(plant):
    notes = "\n".join(load(plant, MATRIX, dry_run=True).notes)
    assert "from the family of a row to the family of a column" in notes
    assert "minutes, since the file names none" in notes
    assert "For all machines (--machine chooses some): 2 changeovers of 30m to 45m." in notes
    load(plant, MATRIX, machines=("presses",), duration_unit="hours")
    assert stored(plant) == {name: {"red": {"blue": 1800}, "blue": {"red": 2700}} for name in PRESSES}


def test_slips_in_the_names_of_families_are_reported(plant):
    add_job(plant, "A", family="Red")
    notes = load(plant, ",red,bleu\nred,0,\nblue,45,0\n", machines=("SAW",)).notes
    assert {
        "Warning: these families have a column, but no row: 'bleu'.",
        "Open jobs have families that the file lacks: 'Red'.",
        "Warning: 'Red' and 'red' are two families, since letter case counts.",
        "For SAW, there is no time for 'red to bleu'.",
    } <= set(notes)


def test_families_may_be_words_for_from_and_to(plant):
    load(plant, "SAW,A,Z\nA,0,20\nZ,10,0\n")
    assert stored(plant) == {"SAW": {"A": {"Z": 20}, "Z": {"A": 10}}}


def test_families_may_be_numbers(plant):
    load(plant, "Dies\n\nSAW,10,20\n10,0,20\n20,10,0\n")
    assert stored(plant) == {"SAW": {"10": {"20": 20}, "20": {"10": 10}}}


def test_a_machine_wins_over_its_group_and_that_over_all(plant):
    load(plant, "Machine,From,To,Minutes\nPRESS-2,a,b,3\npresses,a,b,2\nall,a,b,1\nSAW,*,*,9\n")
    assert {name: times["a"]["b"] for name, times in stored(plant).items()} == {"SAW": 1, "PRESS-1": 2, "PRESS-2": 3}
    assert read(plant, read_machines)["SAW"].default_setup_minutes == 9


def test_each_pair_is_merged_on_its_own(database):
    load_plant(database)
    load(database, LIST)
    version = read(database, data_version)
    assert (load(database, LIST).changed, load_plant(database, PLANT).changed) == ([], [])
    assert (stored(database), read(database, data_version)) == ({"SAW": TIMES}, version)

    sql(database, "UPDATE setup_time SET minutes = 7 WHERE from_family = 'red'")
    report = load(database, LIST.replace("45", "50"))
    assert [(each.old, each.new, each.remark) for each in report.kept + report.changed] == [
        ("red to blue 7m", "red to blue 30m", EDITED_SINCE),
        ("blue to red 45m", "blue to red 50m", ""),
    ]
    assert [each.remark for each in load(database, LIST.replace("45", "50"), overwrite=True).changed] == [REPLACES_EDIT]
    load(database, "Machine,From,To,Minutes\nSAW,red,blue,\nSAW,red,green,5\n")
    assert stored(database) == {"SAW": {"red": {"green": 5}, "blue": {"red": 50}}}


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        (MATRIX.replace("30", "0.5"), "Is '0.5' in the matrix in hours or in minutes"),
        ("From/To (TU)" + MATRIX, "Which unit is 'tu'"),
        (f"SAW (min)\n{MATRIX}PRESS-1 (h)\n{MATRIX}", "names another unit"),
        (LIST.replace("Minutes", "Time (TU)"), "Which unit is 'tu'"),
        (LIST.replace("SAW", "SAWW"), r"'SAWW' is an unknown machine; did you mean 'SAW'\?; 2 rows in all"),
        (LIST + "SAW,red,blue,31\n", "row 4: gives a second time"),
        (LIST + "SAW,,blue,31\n", "names no family"),
        (LIST + "SAW,*,blue,31\n", "on one side only"),
        (LIST.replace("30", "-30"), "must not be negative"),
        (LIST.replace("Minutes", "Colour"), "no column of times"),
        (MATRIX.replace("30", "x"), "column 'blue': 'x' is not a duration"),
        (MATRIX.replace("30", "0,5"), "more cells than the header"),
        ("Machine,Group\nSAW,saws\n", "has no changeovers"),
    ],
)
def test_a_fault_is_named_and_nothing_is_stored(plant, table, complaint):
    with pytest.raises(FileError, match=complaint):
        load(plant, table)
    assert stored(plant) == {}


def test_changeovers_need_their_machines(sqlite_database):
    with pytest.raises(FileError, match="no machines yet"):
        load(sqlite_database, MATRIX)
    load_plant(sqlite_database)
    with pytest.raises(FileError, match="unknown machine"):
        load(sqlite_database, MATRIX, machines=("drills",))
