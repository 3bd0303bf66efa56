import pytest

from dueline.config.errors import DuelineError
from dueline.config.mapping import ColumnMapping
from dueline.config.toml_file import parse_model
from dueline.db.commands.job_imports import delete_mapping, save_mapping
from dueline.db.files.jobs.mappings import read_mappings
from support.files.job_files import PLAIN, PLAIN_JOBS, berlin, essentials, load_plant, preview
from support.plants import SUPERVISOR

EXPORT = """Head_Num,Op_Seq,Cell,Op_SetHrs,Op_ProdHrs,Op_Due,Op_Closed
810,10,700,0.25,1.00,4/2/2027 4:00 PM,False
810,20,700,,0.50,4/6/2027 7:00 AM,True
"""
MAPPING = {
    "date_order": "month-first",
    "duration_unit": "hours",
    "columns": {
        "id": ["Head_Num", "Op_Seq"],
        "machine": "Cell",
        "duration": ["Op_SetHrs", "Op_ProdHrs"],
        "due": "op due",
        "status": "Op_Closed",
    },
    "statuses": {"False": "open", "True": "done"},
    "machines": {"700": "SAW"},
}
JOBS = {
    "810-10": ("SAW", 75, berlin("2027-04-02 16:00"), None),
    "810-20": ("SAW", 30, berlin("2027-04-06 07:00"), None),
}


def save(database, name, mapping):
    with database.writing() as session:
        save_mapping(session, name, ColumnMapping.model_validate(mapping), by=SUPERVISOR)


def test_joined_ids_added_hours_and_the_files_own_words(empty_shop):
    report = preview(empty_shop, EXPORT, MAPPING)
    assert essentials(report) == JOBS
    assert [job["status"] for job in report.added.values()] == ["open", "done"]
    hours = preview(empty_shop, "id,machine,duration\nA,SAW,1.5\n", {"duration_unit": "hours"})
    assert hours.added["A"]["duration_minutes"] == 90


def test_setup_plus_quantity_times_run_time_in_each_rows_unit(empty_shop):
    columns = {"duration": "Setup", "time_per_piece": "Run", "quantity": "Qty"}
    text = 'id,machine,Setup,Run,Qty,Time Unit\nA,SAW,30,0.75,"1,600",MINUTES\nB,SAW,0.1,0.07,20,HOURS\n'
    jobs = preview(empty_shop, text, {"columns": columns}).added
    assert [job["duration_minutes"] for job in jobs.values()] == [1230, 90]
    faults = preview(empty_shop, f"{text}C,SAW,1,1,,HOURS\nD,SAW,1,,,\nE,SAW,1,,,PCS\n", {"columns": columns}).faults
    assert [fault.column for fault in faults] == ["Qty", "Setup", "Time Unit"]


def test_a_saved_mapping_is_used_for_the_files_that_it_fits(database):
    load_plant(database)
    save(database, "erp", MAPPING | {"encoding": "cp1251"})
    report = preview(database, EXPORT.replace("810", "Ж810").encode("cp1251"))
    assert (report.mapping_name, list(report.added)) == ("erp", ["Ж810-10", "Ж810-20"])
    assert essentials(preview(database, PLAIN)) == PLAIN_JOBS
    assert preview(database, EXPORT, {"date_order": "day-first"}).added["810-10"]["due_at"] == berlin(
        "2027-02-04 16:00"
    )
    with database.writing() as session:
        delete_mapping(session, "erp", by=SUPERVISOR)
        assert read_mappings(session) == {}


def test_two_saved_mappings_that_fit_alike_are_not_chosen_between(shop):
    save(shop, "one", MAPPING)
    save(shop, "other", MAPPING | {"date_order": "day-first"})
    with pytest.raises(DuelineError, match="'one', 'other' all fit"):
        preview(shop, EXPORT)


def test_a_previews_mapping_can_be_changed_and_used(empty_shop):
    text = "Auftrag;Vorgang;Maschine;Dauer (h);Termin;Uhrzeit;Familie\n7;10;SAW;1,5;02.04.2027;16:00;Blech\n"
    detected = preview(empty_shop, text)
    assert preview(empty_shop, text, detected.mapping).added == detected.added
    changed = detected.mapping.model_dump()
    changed["columns"]["family"] = []
    assert preview(empty_shop, text, changed).ignored_columns == ["Familie"]


def test_faults_in_a_mapping(empty_shop):
    assert "did you mean 'Cell'?" in str(preview(empty_shop, EXPORT, {"columns": {"machine": "Cel"}}).faults[0])
    with pytest.raises(DuelineError, match=r"(?s)unknown key 'machin'; did you mean 'machine'.*no encoding 'ansy'"):
        parse_model(b'encoding = "ansy"\ncolumns.machin = "Cell"', "mapping.toml", ColumnMapping)
